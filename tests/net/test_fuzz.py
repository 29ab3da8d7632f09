"""Whatever comes down a socket, the other end lives on and serves the next client."""

import socket
from contextlib import suppress

import pytest
import zmq
from hypothesis import given
from hypothesis import strategies as st

import noii
from noii.net.access.gate import read_access
from noii.net.access.keys import write_key_pair
from noii.net.publishing.publisher import Publisher
from noii.net.subscribing import receiver, repair
from tests.fuzz.damage import examples, hostile
from tests.net.feeds import HEADER, SESSION, opening, packet, send, subscribe, sweep, unpack
from tests.wire.samples import arbitrary_messages

EDGES = st.sampled_from([0, 1, 2, 4, 5, 2**63 - 1, 2**63, 2**64 - 1])
HEADERS = st.builds(HEADER.pack, st.just(SESSION), EDGES, st.sampled_from([0, 1, 3, 0xFFFE, 0xFFFF]))
PACKETS = st.builds(packet, EDGES, st.integers(0, 99).map(lambda seed: arbitrary_messages(3, seed)))
GREETING = b"\xff" + bytes(8) + b"\x7f\3\1"
HANDSHAKES = (
    GREETING + b"NULL".ljust(52, b"\0") + b"\4\x19\5READY\x0bSocket-Type\0\0\0\3SUB\0\1\1",
    GREETING + b"CURVE".ljust(52, b"\0") + b"\4\xc8\5HELLO\1\0" + bytes(192),
)


def messages(frames):
    return st.lists(st.lists(frames, min_size=1, max_size=3), min_size=1, max_size=6)


@examples(150)
@given(requests=messages(hostile(HEADER.pack(SESSION, 1, 3), b"latest") | HEADERS | st.just(b"latest")))
def test_the_recovery_socket(publisher, connect, requests):
    sent = send(publisher, sweep(1))
    with connect(zmq.DEALER, publisher.addresses.recovery) as client:
        for frames in requests:
            client.send_multipart([frame[:1024] for frame in frames])
            *_, before, reply = [b"", *client.recv_multipart()]
            assert before == b"refused" or reply.startswith(SESSION)
        client.send(HEADER.pack(SESSION, 1, 3))
        assert unpack(client.recv())[2] == sent


@pytest.mark.parametrize("name", ["feed", "symbols"])
@examples(60)
@given(junk=messages(hostile(b"\1AA      ", b"\0AA      ", b"\1", b"\1!WIRE   ")))
def test_what_subscribers_send(publisher, connect, name, junk):
    sent = send(publisher, sweep(1))
    with connect(zmq.XSUB, getattr(publisher.addresses, name), linger=20) as client:
        for frames in junk:
            client.send_multipart(frames)
    with subscribe(connect, publisher.addresses.symbols, b"MSFT    ") as next_client:
        assert next_client.recv() == b"MSFT    " + sent[2]


@pytest.mark.parametrize("keyed", [False, True])
def test_bytes_that_are_not_zeromq(address, tmp_path, keyed):
    @examples(100)
    @given(place=st.integers(0, 2), data=hostile(*HANDSHAKES))
    def call(place, data):
        with socket.socket(socket.AF_UNIX) as caller, suppress(ConnectionError):
            caller.connect(server.addresses[place].removeprefix("ipc://"))
            caller.sendall(data)
            caller.shutdown(socket.SHUT_WR)
            while caller.recv(4096):
                pass

    public, secret = write_key_pair(tmp_path / "key") if keyed else (None, None)
    with Publisher(address, access=read_access(secret, public, None)) as server:
        server.start()
        call()
        sent = send(server, opening())
        with noii.Subscriber(address, types="all", key=secret, server_key=public) as feed:
            assert bytes(next(feed)) == sent[0]


@examples(80)
@given(
    heard=messages(PACKETS | HEADERS | PACKETS.flatmap(hostile)).map(lambda sent: [each[0] for each in sent]),
    replies=messages(PACKETS | HEADERS | st.sampled_from([b"latest", b"refused", b""])),
    start=st.sampled_from(["beginning", "latest", "now", 3]),
)
def test_the_subscriber(address, connect, monkeypatch, heard, replies, start):
    monkeypatch.setattr(repair, "RETRY_NS", 1)
    monkeypatch.setattr(receiver, "TURN_MS", 1)
    with (
        connect(zmq.XPUB, address, bind=True) as source,
        connect(zmq.ROUTER, f"{address}.recovery", bind=True) as recovery,
        noii.Subscriber(address, types="all", start=start, timeout=0.03, on_gap=lambda _: None) as feed,
    ):
        if source.poll(100) and recovery.poll(100):
            client = recovery.recv_multipart()[0]
            for data in heard:
                source.send(data)
            for frames in replies:
                recovery.send_multipart([client, *frames])
        with suppress(noii.FeedError):
            assert all(message.to_dict()["type"] for message in feed)
