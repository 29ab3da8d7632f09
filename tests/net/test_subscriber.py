"""`noii.Subscriber` against real sockets."""

import asyncio
import random
import threading
from itertools import islice

import pytest
import zmq

import noii
from noii.net.publishing.publisher import Publisher
from noii.net.subscribing import backlog, repair
from noii_codecs.binaryfile import frame
from noii_codecs.errors import InputError
from tests.net.feeds import HEADER, LAST, SESSION, opening, packet, send, subscribe, sweep, unpack, until


def finish(publisher):
    send(publisher, [LAST])
    publisher.end(0, lambda: False)


def raw(messages):
    return [bytes(message) for message in messages]


def test_a_late_joiner_catches_up_from_the_beginning_and_then_is_live(publisher, address):
    early = send(publisher, opening() + sweep(1))
    with noii.Subscriber(address, types="all") as feed:
        assert raw(islice(feed, 7)) == early and not feed.live
        until(lambda: publisher.subscribers)
        later = send(publisher, sweep(2))
        assert bytes(next(feed)) == later[0] and feed.live
        finish(publisher)
        assert raw(feed) == [*later[1:], LAST]
    assert (feed.complete, feed.session, feed.counters.recovered) == (True, SESSION.decode(), 7)


@pytest.mark.parametrize(
    ("start", "paired"), [("beginning", [1, 2, 3]), (8, [2, 3]), ("latest", [2, 3]), ("now", [3])]
)
def test_start_modes(publisher, address, start, paired):
    send(publisher, opening() + sweep(1) + sweep(2))
    with noii.Subscriber(address, symbols=["AA"], start=start) as feed:
        until(lambda: feed.session)
        seen = list(islice(feed, len(paired) - 1))
        send(publisher, sweep(3))
        finish(publisher)
        assert [(m.symbol, m.paired) for m in [*seen, *feed]] == [("AA", shares) for shares in paired]
    assert feed.complete


def test_async_iteration_and_batches(publisher, address):
    async def read():
        async with noii.Subscriber(address) as one, noii.Subscriber(address) as other:
            return [m.paired async for m in one], [
                n async for rows in other.abatches() for n in rows["paired"]
            ]

    send(publisher, opening() + sweep(1) + sweep(2))
    finish(publisher)
    with noii.Subscriber(address) as feed:
        paired = [shares for rows in feed.batches() for shares in rows["paired"]]
    assert paired == [1, 1, 1, 2, 2, 2]
    assert asyncio.run(read()) == (paired, paired)


def test_a_cancelled_wait_loses_nothing(publisher, address):
    async def read(feed):
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(anext(aiter(feed)), 0.01)
        sent = send(publisher, sweep(1))
        finish(publisher)
        assert [bytes(message) async for message in feed] == sent

    with noii.Subscriber(address) as feed:
        asyncio.run(read(feed))


def test_a_stalled_socket_loses_packets_and_slows_nobody(publisher, address, connect):
    stalled = subscribe(connect, address, rcvhwm=1)
    with noii.Subscriber(address) as feed:
        until(lambda: publisher.subscribers == 2)
        frames = frame(sweep(1) * 20)
        for _ in range(3000):
            publisher.messages(frames, 60)
        finish(publisher)
        assert len(feed.to_numpy()) == 180_000
    received = 0
    while (count := unpack(stalled.recv())[1]) != 0xFFFF:
        received += count
    assert received < 180_000


def test_a_reader_may_be_slower_than_the_publisher_lives(address, monkeypatch):
    monkeypatch.setattr(backlog, "MAX_MEMORY_BYTES", 1000)
    with noii.Subscriber(address) as feed:
        with Publisher(address) as publisher:
            publisher.start()
            until(lambda: publisher.subscribers)
            sent = [message for paired in range(200) for message in send(publisher, sweep(paired))]
            finish(publisher)
            until(lambda: not publisher.subscribers)
        assert raw(feed) == sent and not feed.live


@pytest.mark.parametrize("handled", [False, True])
def test_a_gap_that_cannot_be_repaired_is_reported_in_its_place(address, connect, monkeypatch, handled):
    monkeypatch.setattr(repair, "RETRY_NS", 1)
    source, seen = connect(zmq.XPUB, address, bind=True), []
    with noii.Subscriber(address, on_gap=seen.append if handled else None) as feed:
        source.recv()
        cut = packet(4, sweep(2))[:-1]
        for data in packet(1, sweep(1)), b"noise", cut, packet(7, sweep(3)), HEADER.pack(SESSION, 10, 0xFFFF):
            source.send(data)
        try:
            seen.extend(message.paired for message in feed)
        except noii.MessagesLost as gap:
            assert not handled
            seen += [gap, *(message.paired for message in feed)]
    assert seen[:3] + seen[4:] == [1, 1, 1, 3, 3, 3] and (seen[3].first, seen[3].last) == (4, 6)
    assert (feed.counters.lost, feed.counters.malformed) == (3, 2)


def test_damaged_packets_are_dropped_and_the_rest_are_read(address, connect):
    chance, source = random.Random(1), connect(zmq.XPUB, address, bind=True)
    whole = packet(1, sweep(1))
    with noii.Subscriber(address) as feed:
        source.recv()
        for _ in range(150):
            source.send(whole[: chance.randrange(len(whole))])
            source.send(whole[:20] + chance.randbytes(chance.randrange(200)))
        source.send(whole)
        source.send(HEADER.pack(SESSION, 4, 0xFFFF))
        assert raw(feed) == sweep(1) and feed.counters.malformed == 300


def test_a_new_session_on_the_address_is_an_error(address):
    with noii.Subscriber(address) as feed:
        with Publisher(address) as first:
            first.start()
            send(first, sweep(1))
            assert len(list(islice(feed, 3))) == 3
        with Publisher(address) as second, pytest.raises(noii.SessionChanged, match="before sequence 4"):
            second.start()
            next(feed)


def test_a_timeout_bounds_the_wait(address):
    with noii.Subscriber(address, timeout=0.05) as feed, pytest.raises(noii.PublisherSilent):
        next(feed)


def test_closing_from_another_thread_ends_the_loop(address):
    feed = noii.Subscriber(address)
    threading.Thread(target=feed.close).start()
    assert list(feed) == []


@pytest.mark.parametrize("options", [{"start": 0}, {"start": "soon"}, {"timeout": 0}])
def test_bad_options_are_refused(address, options):
    with pytest.raises(InputError, match=next(iter(options))):
        noii.Subscriber(address, **options)
