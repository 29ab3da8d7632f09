"""Messages in flight that are dropped, or that meet another writer's."""

import asyncio

import pytest
from nats.aio.client import Client

from noii import NoiiError
from noii_tools.bridge import pipeline
from tests.bridge.streams import ask, contents, copy, copying, end, expected, session_of

MESSAGES = session_of(30)


@pytest.fixture
def meddle(monkeypatch):
    """Call `action(client, subject)` before a record first goes out. It goes only if that gives True."""
    actions, publish = {}, Client.publish

    async def meddling(client, subject, payload=b"", reply="", headers=None):
        action = actions.pop((headers or {}).get("Nats-Msg-Id"), None)
        if not action or await action(client, subject):
            await publish(client, subject, payload, reply, headers)

    monkeypatch.setattr(Client, "publish", meddling)
    yield lambda sequence, action: actions.update({f"TESTSESSIO.{sequence}": action})
    assert not actions


async def drop(client, subject):
    return False


async def intrude(client, subject):
    await client.publish(subject, b"stray", headers={"Nats-Msg-Id": "stray"})
    return True


def test_nothing_overtakes_a_dropped_message(url, stream, start_publisher, meddle, caplog):
    meddle(20, drop)
    copy(end(start_publisher(), MESSAGES), url, stream)
    assert "wrong last sequence: 19" in caplog.text
    assert contents(url, stream) == expected(MESSAGES)


def test_a_dropped_last_message_is_missed_and_sent_again(url, stream, start_publisher, meddle, monkeypatch):
    monkeypatch.setattr(pipeline, "ANSWER_SECONDS", 0.1)
    meddle(len(MESSAGES), drop)
    copy(end(start_publisher(), MESSAGES), url, stream)
    assert contents(url, stream) == expected(MESSAGES)


def test_no_more_than_the_limit_is_in_flight(url, stream, start_publisher, monkeypatch):
    monkeypatch.setattr(pipeline, "MAX_IN_FLIGHT", 16)
    monkeypatch.setattr(pipeline, "_AT_ONCE", 4)
    in_flight, send = [], pipeline.Pipeline._send

    async def counting(self, *arguments):
        before = self.stored
        await send(self, *arguments)
        in_flight.append(self.sent - before)

    monkeypatch.setattr(pipeline.Pipeline, "_send", counting)
    copy(end(start_publisher(), MESSAGES), url, stream)
    assert 4 <= max(in_flight) <= 16


def test_a_stray_message_between_batches_is_passed_over(url, stream, start_publisher, meddle):
    copy(end(start_publisher(), MESSAGES[:9]), url, stream)
    meddle(10, intrude)
    copy(end(start_publisher(), MESSAGES), url, stream)
    assert contents(url, stream)[10:] == [("stray", b"stray"), *expected(MESSAGES)[9:]]


def test_a_stray_message_that_displaces_one_is_reported(url, stream, start_publisher, meddle):
    meddle(20, intrude)
    with pytest.raises(NoiiError, match="lacks sequence 20: something else published"):
        copy(end(start_publisher(), MESSAGES), url, stream)
    assert [name for name, _ in contents(url, stream)[18:21]] == ["TESTSESSIO.19", "stray", "TESTSESSIO.21"]


def test_two_bridges_at_once_store_each_message_once(url, stream, start_publisher):
    messages = session_of(1000)
    publisher = end(start_publisher(), messages)

    async def both():
        await asyncio.gather(copying(publisher, url, stream), copying(publisher, url, stream))

    asyncio.run(both())
    assert contents(url, stream) == expected(messages)


def test_a_stream_that_loses_what_it_held_is_reported(url, stream, start_publisher, meddle):
    async def replace_stream(client, subject):
        config = (await client.jsm().stream_info(stream)).config
        await client.jsm().delete_stream(stream)
        await client.jsm().add_stream(config)
        return True

    meddle(f"{len(MESSAGES) + 1}.end", replace_stream)
    publisher = end(start_publisher(), MESSAGES)
    with pytest.raises(NoiiError, match=f"has lost messages that it held, up to sequence {len(MESSAGES)}"):
        copy(publisher, url, stream, patience=0.3)
    assert ask(url, lambda jetstream: jetstream.stream_info(stream)).state.messages == 0
    copy(publisher, url, stream)
    assert contents(url, stream) == expected(MESSAGES)
