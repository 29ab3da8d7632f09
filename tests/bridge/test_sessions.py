"""What the stream holds after sessions that end well and badly, and bridges that start at any point."""

import asyncio

import pytest

from noii import NoiiError
from noii.net.protocol import PACKET_BYTES
from noii_codecs import mold
from noii_codecs.binaryfile import frame
from tests.bridge.streams import ask, contents, copy, copying, end, expected, session_of, wait_until_holds
from tests.net.feeds import LAST, SESSION, send, until

MESSAGES = session_of(5)
OTHER = b"OTHER"


def copy_part(publisher, messages, url, stream):
    """A bridge that goes away in the middle of a session."""

    async def run():
        bridge = asyncio.create_task(copying(publisher, url, stream))
        await asyncio.to_thread(until, lambda: publisher.subscribers or bridge.done())
        send(publisher, messages)
        await asyncio.to_thread(wait_until_holds, url, stream, len(messages))
        bridge.cancel()

    asyncio.run(run())


def test_the_stream_is_created_with_its_limits_and_holds_the_session(url, stream, start_publisher):
    copy(end(start_publisher(), MESSAGES), url, stream)
    assert contents(url, stream) == expected(MESSAGES)
    config = ask(url, lambda jetstream: jetstream.stream_info(stream)).config
    assert (config.num_replicas, config.max_bytes, config.max_age) == (1, 4 << 30, 7 * 86_400)
    assert (config.subjects, config.storage, config.discard) == ([f"{stream}.>"], "file", "old")


def test_messages_that_we_cannot_read_keep_their_sequences(url, stream, start_publisher):
    messages = [b"?new type", b"I too short", LAST]
    copy(end(start_publisher(), messages), url, stream)
    assert contents(url, stream) == expected(messages)


def test_resuming_does_not_depend_on_the_duplicate_window(url, stream, start_publisher):
    ask(
        url,
        lambda jetstream: jetstream.add_stream(name=stream, subjects=[f"{stream}.>"], duplicate_window=0.1),
    )
    publisher = start_publisher()
    copy_part(publisher, MESSAGES[:9], url, stream)

    def forgotten():
        """A message with a known id is a duplicate before its position is looked at."""
        headers = {"Nats-Msg-Id": "TESTSESSIO.9", "Nats-Expected-Last-Sequence": "999"}

        async def probe(jetstream):
            return await asyncio.gather(
                jetstream.publish(f"{stream}.x", headers=headers), return_exceptions=True
            )

        return "wrong last sequence" in str(ask(url, probe)[0])

    until(forgotten)
    end(publisher, MESSAGES[9:])
    for _ in range(2):
        copy(publisher, url, stream)
        assert contents(url, stream) == expected(MESSAGES)


def test_sessions_follow_one_another_and_an_old_one_is_not_added_again(url, stream, start_publisher):
    first, second = end(start_publisher(), MESSAGES), end(start_publisher(OTHER), MESSAGES)
    for publisher in first, second, first:
        copy(publisher, url, stream)
    assert contents(url, stream) == expected(MESSAGES) + expected(MESSAGES, session=OTHER)


def test_a_stopped_session_is_marked_once_and_can_go_on(url, stream, start_publisher):
    stopped = end(start_publisher(), MESSAGES[:9])
    for publisher in stopped, stopped, end(start_publisher(), MESSAGES):
        copy(publisher, url, stream)
    assert contents(url, stream) == expected(MESSAGES[:9], "stopped") + expected(MESSAGES)[9:]


def test_a_session_that_never_ended_is_abandoned_for_the_next(url, stream, start_publisher):
    first = start_publisher()
    copy_part(first, MESSAGES[:9], url, stream)
    copy(end(start_publisher(OTHER), MESSAGES), url, stream)
    with pytest.raises(NoiiError, match=r"TESTSESSIO cannot go on .* another has followed it"):
        copy(end(first, MESSAGES[9:]), url, stream)
    assert contents(url, stream) == expected(MESSAGES[:9], "abandoned") + expected(MESSAGES, session=OTHER)


def test_a_gap_is_marked_in_its_place_and_only_once(url, stream, start_publisher, monkeypatch):
    monkeypatch.setattr("noii.net.subscribing.repair.RETRY_NS", 1_000_000)
    publisher = start_publisher()
    packets = [
        *mold.build_packets(SESSION, 1, frame(MESSAGES[:6]), PACKET_BYTES),
        *mold.build_packets(SESSION, 10, frame(MESSAGES[9:]), PACKET_BYTES),
        mold.end_marker(SESSION, len(MESSAGES) + 1),
    ]

    async def run():
        bridge = asyncio.create_task(copying(publisher, url, stream))
        await asyncio.to_thread(until, lambda: publisher.subscribers or bridge.done())
        with publisher.stream._lock:  # past the spool, so that none can be sent again
            for packet in packets:
                publisher.stream._socket.send(packet)
        await bridge

    with pytest.raises(NoiiError, match="3 of its messages could not be recovered"):
        asyncio.run(run())
    copy(end(start_publisher(), MESSAGES), url, stream)
    whole = expected(MESSAGES)
    assert contents(url, stream) == [*whole[:6], ("TESTSESSIO.7.gap", {"first": 7, "last": 9}), *whole[9:]]


def test_a_stream_of_latest_values_only_can_be_resumed(url, stream, start_publisher):
    settings = {"name": stream, "subjects": [f"{stream}.>"], "max_msgs_per_subject": 1}
    ask(url, lambda jetstream: jetstream.add_stream(**settings))
    for publisher in end(start_publisher(), MESSAGES[:9]), end(start_publisher(), MESSAGES):
        copy(publisher, url, stream)
    whole = expected(MESSAGES)
    assert contents(url, stream) == whole[1:4] + whole[-5:]
