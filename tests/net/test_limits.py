"""A client past a limit is refused, and the others carry on."""

import pytest
import zmq

import noii
from noii.net.access import limits
from noii.net.access.limits import Allowance, Refusals
from noii.net.publishing import bysymbol, outbox, recovery, stream
from noii.net.publishing.publisher import Publisher
from noii_codecs.binaryfile import frame
from noii_codecs.units import SECOND
from tests.net.feeds import HEADER, SESSION, FakeClock, opening, send, subscribe, sweep, unpack, until

AA = b"AA      "


@pytest.fixture
def small(address, monkeypatch):
    """A publisher with small limits, whose clock stands still."""
    monkeypatch.setattr(recovery, "REQUEST_BURST", 100)
    monkeypatch.setattr(stream, "SUBSCRIPTION_BURST", 500)
    monkeypatch.setattr(bysymbol, "SUBSCRIPTION_BURST", 500)
    monkeypatch.setattr(bysymbol, "MAX_TOPICS", 300)
    monkeypatch.setattr(bysymbol, "BURST_MESSAGES", 5000)
    monkeypatch.setattr(outbox, "MAX_QUEUED_MESSAGES", 1000)
    with Publisher(address, SESSION, FakeClock()) as publisher:
        publisher.start()
        yield publisher


def hang_ups(client):
    watcher = client.get_monitor_socket(zmq.EVENT_DISCONNECTED)
    watcher.rcvtimeo = 60_000
    return watcher


def test_an_allowance_has_a_burst_and_then_a_rate_for_each_client():
    allowance = Allowance(rate=10, burst=3)
    assert [allowance.spend("a", 0) for _ in range(4)] == [True, True, True, False]
    assert allowance.spend("b", 0, 3) and not allowance.spend("c", 0, 4)
    assert [allowance.spend("a", SECOND // 10) for _ in range(2)] == [True, False]
    assert not allowance.spend("a", 100 * SECOND, 4)


def test_refusals_are_all_counted_and_seldom_logged(caplog):
    refusals = Refusals()
    for now_ns in *[0] * 500, limits.LOG_INTERVAL_NS:
        refusals.note(now_ns, "it")
    assert refusals.count == 501
    assert caplog.messages == ["refused it", "refused it (and 499 more since the last)"]


def test_a_client_that_asks_too_often_is_refused_for_a_while(small, connect):
    def ask(client):
        client.send(HEADER.pack(SESSION, 1, 1))
        return client.recv_multipart()[0] != b"refused"

    send(small, opening())
    greedy, modest = (connect(zmq.REQ, small.addresses.recovery) for _ in range(2))
    assert [ask(greedy) for _ in range(102)] == [True] * 100 + [False] * 2
    assert ask(modest) and small.refusals["request"] == 2
    small.clock.time_ns += SECOND
    until(lambda: ask(greedy))


@pytest.mark.parametrize("parts", [[b"x"] * 500, [b"x"] * 500 + [b"", b"latest"], [b""]])
def test_a_request_of_many_frames_or_none_is_refused(publisher, connect, parts):
    client = connect(zmq.DEALER, publisher.addresses.recovery)
    client.send_multipart(parts)
    assert client.recv_multipart()[0] == b"refused"


def test_a_relays_envelope_comes_back(publisher, connect):
    sent = send(publisher, opening())
    relay = connect(zmq.DEALER, publisher.addresses.recovery)
    relay.send_multipart([b"relay", b"client", HEADER.pack(SESSION, 1, 4)])
    *envelope, reply = relay.recv_multipart()
    assert envelope == [b"relay", b"client"] and unpack(reply) == (1, 4, sent)


def assert_only_one_is_dropped(publisher, addresses, connect, name, kind, frames, **options):
    listed = send(publisher, opening())
    innocent = subscribe(connect, addresses.symbols, AA, reconnect_ivl=-1)
    assert innocent.recv() == AA + listed[1]
    client = connect(kind, getattr(addresses, name), reconnect_ivl=-1, **options)
    watcher = hang_ups(client)
    for each in frames:
        client.send(each)
    assert watcher.recv_multipart()
    sent = send(publisher, sweep(1))
    assert innocent.recv() == AA + sent[0]
    with noii.Subscriber(addresses.feed) as feed:
        assert bytes(next(feed)) == sent[0]


@pytest.mark.parametrize(
    ("name", "kind", "frames"),
    [
        ("recovery", zmq.DEALER, [bytes(1025)]),
        ("feed", zmq.XSUB, [b"\1" * 1100]),
        ("feed", zmq.XSUB, [b"junk"] * 10),
        ("feed", zmq.XSUB, [b"\1"] * 501),
        ("symbols", zmq.XSUB, [b"junk"] * 10),
        ("symbols", zmq.XSUB, [b"\1Z"] * 501),
        ("symbols", zmq.XSUB, [b"\1%d" % number for number in range(301)]),
    ],
)
def test_the_publisher_hangs_up_on_one_client_and_no_other(small, connect, name, kind, frames):
    assert_only_one_is_dropped(small, small.addresses, connect, name, kind, frames)


def test_junk_gives_nobody_the_subscription_of_another(address, connect):
    with Publisher(address, SESSION) as publisher:
        listed = send(publisher, opening())
        connect(zmq.XSUB, publisher.addresses.symbols).send(b"junk")
        clients = [connect(zmq.XSUB, publisher.addresses.symbols) for _ in listed[1:]]
        for client, message in zip(clients, listed[1:], strict=True):
            client.send(b"junk")
            client.send(b"\1" + message[11:19])
        publisher.start()
        assert [client.recv()[8:] for client in clients] == listed[1:]


def test_the_by_symbol_socket_works_behind_a_proxy(publisher, connect, address):
    def relay_until_heard(client):
        while not client.poll(1):
            for source, target in (front, back), (back, front):
                if source.poll(0):
                    target.send(source.recv())
        return client.recv()[8:]

    listed = send(publisher, opening())
    back = connect(zmq.XSUB, publisher.addresses.symbols)
    front = connect(zmq.XPUB, f"{address}.relay", bind=True, xpub_verbose=1)
    first = subscribe(connect, f"{address}.relay", AA)
    assert relay_until_heard(first) == listed[1]
    second = subscribe(connect, f"{address}.relay", AA)
    assert relay_until_heard(second) == listed[1]
    first.close()
    sent = send(publisher, sweep(1))
    assert relay_until_heard(second) == sent[0]


def join(publisher, connect, topic=b"", **options):
    """A by-symbol subscriber that is known to be attached, since it has had a latest value."""
    client = subscribe(connect, publisher.addresses.symbols, topic, **options)
    client.recv()
    return client


def test_a_burst_waits_for_a_by_symbol_reader(small, connect):
    send(small, opening(["AA"]))
    reader = join(small, connect, rcvhwm=10)
    burst = send(small, [message for paired in range(300) for message in sweep(paired, ["AA"]) * 100])
    until(lambda: small._by_symbol.outbox.blocked_ns is not None)
    assert [reader.recv()[8:] for _ in burst] == burst
    assert small.refusals["overflow"] == 0


@pytest.mark.parametrize("burst", [False, True])
def test_a_frozen_by_symbol_reader_is_passed_over_and_counted(small, connect, caplog, burst):
    send(small, opening()[:2])
    frozen = join(small, connect, AA, rcvhwm=10)
    send(small, opening()[2:3])
    other = join(small, connect, b"AAPL    ")
    frames, times = frame(sweep(1)[:1] * (20_000 if burst else 1000) + sweep(1)[1:2]), 1 if burst else 20
    for _ in range(times):
        small.messages(frames, len(frames) // 52)
        while not other.poll(5):
            small.clock.time_ns += outbox.PATIENCE_NS * burst
        assert other.recv()[8:] == sweep(1)[1]
    assert small.refusals["overflow"] and "misses messages" in caplog.text
    send(small, sweep(2))
    received = 0
    while frozen.poll(100) and frozen.recv()[8:] == sweep(1)[0]:
        received += 1
    assert 0 < received < 20_000


def test_the_publisher_stays_while_a_by_symbol_reader_may_be_reading(small, connect):
    send(small, opening(["AA"]))
    reader = join(small, connect)
    assert [reader.recv()[8:] for _ in send(small, sweep(1, ["AA"]) * 900)] == sweep(1, ["AA"]) * 900
    small.end(SECOND // 100, lambda: False)
    assert small.clock.time_ns >= 900 * SECOND // outbox.SLOWEST_READER
