"""`soup://` against a server that the test plays, and the addresses of both transports."""

import socket
from contextlib import closing

import pytest

import noii
from noii_codecs import soup
from tests.transports.peers import HOST, MESSAGES, Line, accepted, login, port_of, soup_packet

DATA = [b"S" + message for message in MESSAGES]


@pytest.fixture
def server(stack):
    server = stack.enter_context(socket.create_server((HOST, 0)))
    server.settimeout(60)
    return server


@pytest.fixture
def answer(stack, server):
    def answer(expected):
        line = stack.enter_context(closing(Line(server.accept()[0])))
        assert soup_packet(line.read()) == expected
        return line

    return answer


@pytest.fixture
def subscribe(stack, server):
    return lambda names="", **options: stack.enter_context(
        noii.Subscriber(f"soup://{names}{HOST}:{port_of(server)}", types="all", **options)
    )


def test_it_resumes_after_a_break_drops_repeats_and_names_what_is_skipped(subscribe, answer, caplog):
    gaps = []
    feed = subscribe("desk:p%40ss@", on_gap=gaps.append)
    line = answer(login("desk", "p@ss"))
    line.send(b"+welcome", accepted("DAY1", 1), *DATA[:3], b"H", b"S", DATA[4], b"+bye, P@SS")
    line.socket.sendall(soup_packet(DATA[5])[:-4])
    line.socket.shutdown(socket.SHUT_WR)
    line = answer(login("desk", "p@ss", "DAY1", 6))
    line.send(accepted("DAY1", 5), *DATA[4:8])
    line.socket.shutdown(socket.SHUT_WR)
    line = answer(login("desk", "p@ss", "DAY1", 9))
    line.send(accepted("DAY1", 20), *DATA[19:], b"Z")
    assert [bytes(message) for message in feed] == MESSAGES[:3] + MESSAGES[4:8] + MESSAGES[19:]
    assert [(gap.first, gap.last) for gap in gaps] == [(9, 19)]
    assert (feed.session, feed.complete, feed.counters.duplicates, line.rest()) == ("DAY1", True, 1, [b"O"])
    assert "lost the connection" in caplog.text and "p@ss" not in caplog.text.lower()


def test_it_beats_and_calls_a_silent_server_again(subscribe, answer, monkeypatch):
    monkeypatch.setattr("noii.net.subscribing.soupreceiver.HEARTBEAT_NS", 1)
    monkeypatch.setenv("NOII_SOUP_PASSWORD", "secret")
    feed = subscribe("desk@", start="now")
    line = answer(login("desk", "secret", sequence=0))
    line.send(accepted("DAY1", 50), DATA[49])
    assert line.read() == b"R" and bytes(next(feed)) == MESSAGES[49]
    monkeypatch.setattr(soup, "SILENCE_NS", 1)
    assert line.rest() == []
    monkeypatch.undo()
    answer(login("desk", "secret", "DAY1", 51)).send(b"JS")
    with pytest.raises(noii.SessionChanged, match="'DAY1' is gone; the feed stops before sequence 51"):
        next(feed)


@pytest.mark.parametrize(
    ("reply", "error", "why"),
    [
        (soup_packet(b"JA"), noii.AccessRefused, "rejected the login: not authorised"),
        (soup_packet(b"JS"), noii.FeedError, "no session is available"),
        (soup_packet(b"J\x1b"), noii.AccessRefused, r"code '\\x1b'"),
        (b"HTTP/1.1 400", noii.FeedError, "does not speak SoupBinTCP 3.0"),
        (soup_packet(accepted("DAY1", 0)), noii.FeedError, "at sequence 0"),
    ],
)
def test_a_failed_login_is_named(subscribe, answer, reply, error, why):
    feed = subscribe()
    answer(login()).socket.sendall(reply)
    with pytest.raises(error, match=why):
        next(feed)


def test_a_server_that_never_answers_times_out(subscribe):
    with pytest.raises(noii.PublisherSilent):
        next(subscribe(timeout=0.05))


@pytest.mark.parametrize(
    ("address", "why"),
    [
        ("soup://desk:hunter2", "expected an address"),
        ("soup://desk:hunter2@127.0.0.1", "expected an address"),
        ("soup://desk:hunter2hunter2@127.0.0.1:1", "password is at most 10"),
        ("sopu://desk:hunter2@127.0.0.1:1", "only a SoupBinTCP address"),
        ("mold://127.0.0.1:1?request=2", "expected mold://"),
        ("mold://127.0.0.1:1?interface=lo", "for a multicast group"),
        ("mold://127.0.0.1", "expected mold://"),
        ("mold://26400?requests=udp://127.0.0.1:26401", "expected mold://"),
        ("udp://127.0.0.1:26400", "mold://HOST:PORT or soup://HOST:PORT"),
        ("soup://239.192.0.1:26402", "is a multicast group"),
    ],
)
def test_a_bad_address_is_explained_without_its_password(address, why):
    with pytest.raises(noii.InputError, match=why) as raised:
        noii.Subscriber(address)
    assert "hunter2" not in str(raised.value)


def test_latest_values_are_only_for_zeromq(subscribe):
    with pytest.raises(noii.InputError, match="no latest values"):
        subscribe(start="latest")
