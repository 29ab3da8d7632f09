"""Behind relays, each socket does what the publisher's does."""

from collections import Counter

import msgpack
import pytest
import zmq

import noii
from noii.net.addresses import reaches
from noii.net.publishing.publisher import Publisher
from noii.net.relaying.lane import Lane
from noii_codecs.units import SECOND
from tests.net.feeds import HEADER, LAST, SESSION, opening, send, subscribe, sweep, unpack, until

AA, AAPL, WIRE = b"AA      ", b"AAPL    ", b"!WIRE   "


def test_a_late_joiner_recovers_through_a_chain_and_then_is_live(publisher, relay):
    sent = send(publisher, opening()) + send(publisher, sweep(1) * 5000)
    with noii.Subscriber(relay(3).feed, types="all") as feed:
        received = [next(feed) for _ in sent]
        until(lambda: publisher.subscribers)
        sent += send(publisher, [*sweep(2), LAST])
        publisher.end(0, lambda: False)
        assert list(map(bytes, [*received, *feed])) == sent
    assert feed.complete and feed.counters.recovered == 15_004


def test_a_subscriber_can_start_from_the_latest_values(publisher, relay):
    send(publisher, opening() + sweep(1) + sweep(2))
    until(lambda: not publisher._latest.lag)
    with noii.Subscriber(relay().feed, start="latest") as feed:
        assert [bytes(next(feed)) for _ in range(3)] == sweep(2)
        assert [bytes(next(feed)) for _ in send(publisher, sweep(3))] == sweep(3)


@pytest.mark.parametrize("envelope", [[], [b""], [b"a", b"b"], [b"x" * 1024] * 14 + [b""]])
def test_recovery_replies_are_the_publishers_own(publisher, relay, connect, envelope):
    send(publisher, opening())
    until(lambda: not publisher._latest.lag)
    clients = [connect(zmq.DEALER, each.recovery) for each in (publisher.addresses, relay(2))]
    for request in HEADER.pack(SESSION, 2, 2), HEADER.pack(b"", 0, 0), b"latest", b"junk":
        for client in clients:
            client.send_multipart([*envelope, request])
        assert clients[0].recv_multipart() == clients[1].recv_multipart()


def test_each_by_symbol_subscriber_gets_the_latest_value_and_only_its_symbol(publisher, relay, connect):
    listed, symbols = send(publisher, opening()), relay(2).symbols
    until(lambda: not publisher._latest.lag)
    first, apple = subscribe(connect, symbols, AA), subscribe(connect, symbols, AAPL)
    assert (first.recv(), apple.recv()) == (AA + listed[1], AAPL + listed[2])
    second = subscribe(connect, symbols, AA)
    assert second.recv() == AA + listed[1]
    first.close()
    for paired in 1, 2:
        sent = send(publisher, sweep(paired))
        assert (second.recv(), apple.recv()) == (AA + sent[0], AAPL + sent[1])
    both = subscribe(connect, symbols, b"AA")
    assert {both.recv(), both.recv()} == {AA + sent[0], AAPL + sent[1]}
    for client in second, both, apple:
        client.close()
    until(lambda: not publisher._by_symbol._topics.wanted and not publisher.subscribers)


@pytest.mark.parametrize("padding", [8, 0])
def test_five_thousand_subscriptions(publisher, relay, connect, padding):
    symbols = [f"S{number}X" for number in range(6000)]
    send(publisher, opening(symbols))
    topics = [symbol.ljust(padding).encode() for symbol in symbols[:5000]]
    until(lambda: not publisher._latest.lag)
    client = subscribe(connect, relay(2).symbols, *topics, sndhwm=0)
    assert {client.recv()[:8] for _ in topics} == {topic.ljust(8) for topic in topics}
    assert [client.recv()[8:] for _ in send(publisher, sweep(1, symbols))[:5000]] == sweep(1, symbols[:5000])
    assert not any(publisher.refusals.values())


def test_the_newswire_is_carried_and_given_again(publisher, relay, connect):
    snapshot, symbols = {"symbol": "AA", "paired": 1}, relay().symbols
    publisher.snapshots([snapshot])
    for _ in range(2):
        assert subscribe(connect, symbols, WIRE).recv() == WIRE + msgpack.packb(snapshot)


def test_the_publisher_counts_subscribers_and_not_relays(publisher, relay, connect):
    far, other = relay(2), relay()
    until(lambda: len(publisher._by_symbol._topics._relays) == 2)
    assert publisher.subscribers == 0
    readers = [subscribe(connect, each.feed) for each in (far, far, far, other)]
    until(lambda: publisher.subscribers == 4)
    choosers = [subscribe(connect, each.symbols, AA) for each in (far, far, other)]
    until(lambda: publisher.subscribers == 7)
    readers[0].close()
    readers[1].unsubscribe(b"")
    until(lambda: publisher.subscribers == 5)
    sent = send(publisher, opening())
    while (packet := unpack(readers[2].recv()))[1] == 0:
        pass
    assert packet == (1, 4, sent) and publisher.stream.subscribers == 2
    for client in readers + choosers:
        client.close()
    until(lambda: publisher.subscribers == 0)


def test_a_relay_serves_one_session_after_another_with_no_phantom_subscriber(address, relay, connect):
    ours = relay()
    patient = connect(zmq.REQ, ours.recovery)
    patient.send(HEADER.pack(b"", 0, 0))
    for name in b"MONDAY    ", b"TUESDAY   ":
        with noii.Subscriber(ours.feed, types="all") as feed, Publisher(address, name) as publisher:
            publisher.start()
            until(lambda: publisher.subscribers)
            sent = send(publisher, [*opening(), LAST])
            publisher.end(SECOND // 100, lambda: False)
            assert list(map(bytes, feed)) == sent
            until(lambda: not publisher.subscribers)
    assert patient.recv()[:10] == b"MONDAY    "


@pytest.mark.parametrize(
    ("target", "bound", "expected"),
    [
        ("tcp://127.0.0.1:5555", "tcp://*:5555", True),
        ("tcp://127.0.0.2:5555", "tcp://0.0.0.0:5555", True),
        ("tcp://*:5555", "tcp://lo:5555", True),
        ("tcp://127.0.0.2:5555", "tcp://127.0.0.1:5555", False),
        ("tcp://192.0.2.1:5555", "tcp://*:5555", False),
        ("tcp://127.0.0.1:5555", "tcp://*:5556", False),
        ("ipc://feed", "ipc://./feed", True),
        ("ipc://feed", "tcp://*:5555", False),
    ],
)
def test_an_address_that_leads_back_to_us_is_known(target, bound, expected):
    assert reaches(target, bound) == expected


def test_the_proxies_can_be_stopped_more_often_than_a_socket_has_room_for_answers(
    publisher, relay, connect, monkeypatch
):
    turns, steer, carry = Counter(), Lane.steer, Lane._carry
    monkeypatch.setattr(Lane, "steer", lambda lane, now_ns: steer(lane, now_ns + SECOND) * 0)
    monkeypatch.setattr(Lane, "_carry", lambda lane: turns.update([lane]) or carry(lane))
    listed, ours = send(publisher, opening()), relay()
    until(lambda: len(turns) == 2 and min(turns.values()) > 2500)
    assert subscribe(connect, ours.symbols, AA).recv() == AA + listed[1]
    assert subscribe(connect, ours.feed).recv().startswith(SESSION)
