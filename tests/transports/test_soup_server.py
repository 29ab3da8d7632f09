"""The SoupBinTCP server, as a client written from the specification sees it."""

import threading

import pytest

from noii.net.transports import soupserver
from noii.net.transports.conversation import Conversation
from noii.net.transports.logins import read_logins
from noii_codecs.errors import InputError
from noii_codecs.units import SECOND
from tests.net.feeds import SESSION, send, until
from tests.transports.peers import MESSAGES, accepted, login, soup_packet

NAME = SESSION.decode()


def data(messages):
    return [b"S" + message for message in messages]


@pytest.mark.parametrize(("asked", "given"), [(1, 1), (40, 40), (0, 100), (101, 101), (10**20 - 1, 101)])
def test_a_login_resumes_where_it_asks_and_runs_to_the_end(publish, call, asked, given):
    publisher = publish()
    send(publisher, MESSAGES[:100])
    line = call(login(session=NAME, sequence=asked))
    assert line.read() == accepted(NAME, given) and publisher.subscribers == 1
    line.send(b"R", b"+hello", b"Uorder")
    send(publisher, MESSAGES[100:])
    publisher.end(0, lambda: True)
    assert line.rest() == [*data(MESSAGES[given - 1 :]), b"Z"]
    assert publisher.transports.soup.retransmitted == 101 - given


def test_logins_ignore_case_and_a_rejection_gives_its_code(publish, call, tmp_path, caplog):
    (path := tmp_path / "logins").write_text("# desks\n\ndesk:Se:cret\nother:x\n")
    publisher = publish(logins=read_logins(str(path)))
    assert call(login("DESK", "se:CRET")).read() == accepted(NAME, 1)
    for user, password in ("desk", "hunter2"), ("other", "Se:cret"), ("", ""):
        assert call(login(user, password, "OLD")).rest() == [b"JA"]
    assert call(login("other", "x", "OLD")).rest() == [b"JS"]
    assert (publisher.refusals["login"], publisher.subscribers) == (4, 1)
    assert "wrong user name or password" in caplog.text and "hunter2" not in caplog.text


@pytest.mark.parametrize(
    ("greeting", "why"),
    [
        (b"GET / HTTP/1.1\r\n", b"length is 18,245"),
        (b"\0\0", b"length is 0"),
        (soup_packet(b"Uearly"), b"type is 'U'"),
        (soup_packet(login()[2:] + b"15000"), b"46 bytes after its type, not 51"),
        (login(sequence="-1"), b"not a number"),
        (login() * 2, b"type is 'L'"),
        (soup_packet(b"R") * 1300, b"too many packets"),
    ],
    ids=range(7),
)
def test_a_client_that_breaks_the_protocol_is_told_why_and_dropped(publish, call, greeting, why):
    publisher = publish()
    (said,) = call(greeting).rest()
    assert said.startswith(b"+") and why in said and publisher.refusals["soup"] == 1


def test_a_logout_ends_the_connection(publish, call):
    publisher, line = publish(), call(login())
    assert line.read() == accepted(NAME, 1)
    line.send(b"O")
    assert line.rest() == [] and publisher.subscribers == publisher.refusals["soup"] == 0


def test_heartbeats_and_time_limits(publish):
    stream = publish(start=False).stream
    quiet, talk = (Conversation(stream, None, None, 0) for _ in range(2))
    for byte in login():
        talk.hear(bytes([byte]), 0)
    assert talk.say(0) == soup_packet(accepted(NAME, 1))
    assert [talk.say(now_ns) for now_ns in (SECOND - 1, SECOND, SECOND + 1)] == [b"", b"\0\1H", b""]
    for each, limit, why in (talk, 20, "no heartbeat for 15 s"), (quiet, 30, "no login within 30 s"):
        each.hear(soup_packet(b"R"), 5 * SECOND)
        each.check(limit * SECOND - 1)
        with pytest.raises(InputError, match=why):
            each.check(limit * SECOND)
    assert quiet.say(9 * SECOND) == b""


def test_connections_that_never_log_in_make_way_and_a_full_server_says_so(publish, call, monkeypatch):
    monkeypatch.setattr(soupserver, "MAX_CLIENTS", 2)
    publish()
    idle = call()
    assert [call(login()).read() for _ in range(2)] == [accepted(NAME, 1)] * 2
    assert idle.rest() == call().rest() == [b"+there are 2 connections already"]


def test_a_stalled_client_holds_up_nobody_loses_nothing_and_is_waited_for(publish, call, monkeypatch):
    monkeypatch.setattr(soupserver, "SEND_BUFFER_BYTES", 16_000)
    publisher = publish()
    stalled, brisk = call(login()), call(login())
    until(lambda: publisher.subscribers == 2)
    whole = [accepted(NAME, 1), *data(send(publisher, MESSAGES * 10)), b"Z"]
    (ending := threading.Thread(target=publisher.end, args=(0, lambda: False))).start()
    assert brisk.rest() == whole
    brisk.close()
    until(lambda: publisher.subscribers == 1)
    (client,) = publisher.transports.soup._clients
    assert client.blocked and len(client.unsent) < 1.1 * soupserver.CHUNK_BYTES and ending.is_alive()
    assert stalled.rest() == whole
    stalled.close()
    ending.join()


@pytest.mark.parametrize(
    ("text", "why"),
    [("hunter2", "line 1: expected USER"), ("a:b\nc:hunter2hunter2", "line 2: .* 10"), ("#", "no login")],
)
def test_a_bad_file_of_logins_is_named_but_not_quoted(tmp_path, text, why):
    (path := tmp_path / "logins").write_text(text)
    with pytest.raises(InputError, match=why) as raised:
        read_logins(str(path))
    assert "hunter2" not in str(raised.value).replace(str(path), "")
