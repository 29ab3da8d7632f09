"""The publisher's three sockets, as a client with plain pyzmq sees them."""

import random
import socket
from pathlib import Path

import msgpack
import pytest
import zmq
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from noii.net.addresses import addresses_of
from noii.net.publishing.publisher import Publisher
from noii.net.publishing.spool import Spool
from noii_codecs.binaryfile import frame
from noii_codecs.errors import NoiiError
from noii_codecs.units import SECOND
from tests.net.feeds import HEADER, SESSION, FakeClock, opening, send, subscribe, sweep, unpack, until


def test_the_other_sockets_lie_beside_the_feed():
    assert addresses_of("tcp://localhost:7000") == tuple(f"tcp://127.0.0.1:{7000 + n}" for n in range(4))
    assert addresses_of("ipc://f") == ("ipc://f", "ipc://f.recovery", "ipc://f.symbols", "ipc://f.orders")


@pytest.mark.parametrize("bad", ["5555", "tcp://host", "tcp://host:0", "tcp://h:65535", "ipc://" + "x" * 99])
def test_a_bad_address_is_named(bad):
    with pytest.raises(NoiiError, match=bad):
        addresses_of(bad)


def test_an_address_in_use_is_refused_and_left_to_its_owner(publisher, address, connect):
    with pytest.raises(NoiiError, match="already in use"):
        Publisher(address)
    subscribe(connect, address)
    until(lambda: publisher.subscribers == 1)
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(NoiiError, match="already in use"):
        Publisher(f"tcp://127.0.0.1:{taken.getsockname()[1]}")


def test_a_stale_socket_is_replaced_but_a_file_is_not(address):
    path = Path(address.removeprefix("ipc://"))
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(str(path))
    Publisher(address).close()
    assert not list(path.parent.iterdir())
    path.write_text("mine")
    with pytest.raises(NoiiError, match="not a socket"):
        Publisher(address)
    assert path.read_text() == "mine"


def test_the_feed_has_packets_heartbeats_and_an_end_marker(address, connect):
    clock = FakeClock()
    with Publisher(address, SESSION, clock) as publisher:
        publisher.start()
        feed = subscribe(connect, address)
        until(lambda: publisher.subscribers)
        sent = send(publisher, opening())
        assert feed.recv() == HEADER.pack(SESSION, 1, 4) + frame(sent)
        clock.time_ns += SECOND
        assert feed.recv() == HEADER.pack(SESSION, 5, 0)
        publisher.end(0, lambda: False)
        assert feed.recv() == HEADER.pack(SESSION, 5, 0xFFFF)


@pytest.mark.parametrize(("fetching_seconds", "leaves_at"), [(0, 2), (10, 12), (1000, 120)])
def test_the_publisher_stays_while_someone_fetches_but_not_for_ever(address, fetching_seconds, leaves_at):
    def fetch():
        publisher.recovery.retransmitted += clock.time_ns <= fetching_seconds * SECOND

    clock = FakeClock()
    clock.on_sleep = fetch
    with Publisher(address, SESSION, clock) as publisher:
        publisher.end(2 * SECOND, lambda: False)
    assert clock.time_ns == leaves_at * SECOND


def test_the_spool_gives_any_range():
    chance, spool = random.Random(1), Spool()
    messages = [chance.randbytes(chance.randint(1, 60)) for _ in range(600)]
    for first in range(0, 600, 20):
        spool.append(frame(messages[first : first + 20]), 20)
    for _ in range(500):
        sequence, count, room = chance.randint(1, 610), chance.randint(1, 120), chance.randint(62, 4000)
        expected = messages[sequence - 1 :][:count]
        while len(frame(expected)) > room:
            expected.pop()
        block = spool.read(sequence, count, room)
        assert block.frames() == block.data.tobytes() == frame(expected)
    spool.close()


@pytest.mark.parametrize("kind", [zmq.REQ, zmq.DEALER])
def test_a_bare_header_is_answered_with_an_ordinary_packet(publisher, connect, kind):
    def ask(*header):
        client.send(HEADER.pack(*header))
        return unpack(client.recv())

    sent = send(publisher, opening()) + send(publisher, sweep(1) * 3000)
    client = connect(kind, publisher.addresses.recovery)
    assert ask(SESSION, 3, 4) == ask(b" " * 10, 3, 4) == (3, 4, sent[2:6])
    assert ask(SESSION, 5, 0xFFFF) == (5, 4922, sent[4:4926])
    assert ask(SESSION, 9004, 10) == (9004, 1, sent[-1:])
    for nothing in (
        (SESSION, 9005, 1),
        (SESSION, 0, 1),
        (SESSION, 1, 0),
        (b"OTHER", 1, 1),
        (SESSION, 2**64 - 1, 9),
    ):
        assert ask(*nothing) == (9005, 0, [])
    assert publisher.recovery.retransmitted == 4931


def test_the_latest_values_come_with_their_sequence(publisher, connect):
    def ask():
        client.send(b"latest")
        return client.recv_multipart()

    send(publisher, opening() + sweep(1) + sweep(2)[:1])
    client = connect(zmq.REQ, publisher.addresses.recovery)
    until(lambda: unpack(ask()[1])[0] == 9)
    assert ask() == [b"latest", HEADER.pack(SESSION, 9, 3) + frame(sweep(1)[1:] + sweep(2)[:1])]


@settings(max_examples=100, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(request=st.lists(st.binary(max_size=30) | st.binary(min_size=20, max_size=20), min_size=1, max_size=3))
def test_any_request_gets_a_reply(publisher, connect, request):
    send(publisher, sweep(1))
    with connect(zmq.REQ, publisher.addresses.recovery) as client:
        client.send_multipart(request)
        reply = client.recv_multipart()
    assert reply[0] in (b"refused", b"latest") or reply[0].startswith(SESSION)


def test_a_topic_gets_its_latest_value_and_then_only_its_own(publisher, connect):
    send(publisher, opening() + sweep(1))
    until(lambda: not publisher._latest.lag)
    first = subscribe(connect, publisher.addresses.symbols, b"AA      ")
    assert first.recv() == b"AA      " + sweep(1)[0]
    second = subscribe(connect, publisher.addresses.symbols, b"AA      ")
    assert second.recv() == first.recv() == b"AA      " + sweep(1)[0]
    send(publisher, sweep(2) + sweep(3))
    for each in first, second:
        assert [each.recv()[8:], each.recv()[8:]] == [sweep(2)[0], sweep(3)[0]]


def test_a_subscription_to_everything_has_the_newswire_too(publisher, connect):
    everything = subscribe(connect, publisher.addresses.symbols)
    until(lambda: publisher.subscribers == 1)
    sent = send(publisher, opening() + sweep(1))
    publisher.snapshots([snapshot := {"symbol": "AA", "imbalance": 5}])
    assert [everything.recv()[8:] for _ in sent[1:]] == sent[1:]
    late = subscribe(connect, publisher.addresses.symbols, b"!WIRE   ")
    assert everything.recv() == late.recv() == b"!WIRE   " + msgpack.packb(snapshot)


def test_five_thousand_subscriptions_all_work(publisher, connect):
    symbols = [f"S{number}" for number in range(6000)]
    topics = [symbol.ljust(8).encode() for symbol in symbols[:5000]]
    listed = send(publisher, opening(symbols))[1:5001]
    client = subscribe(connect, publisher.addresses.symbols, *topics, sndhwm=0)
    assert {client.recv()[8:] for _ in topics} == set(listed)
    sent = send(publisher, sweep(1, symbols))
    assert [client.recv()[8:] for _ in topics] == sent[:5000]
    assert not client.poll(0)
