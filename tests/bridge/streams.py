"""A bridge in this process, and plain nats-py clients that know only the documented stream."""

import asyncio
import json
from functools import partial

import nats
from nats.js.errors import NotFoundError

import noii
from noii_tools.bridge.connection import Connection
from noii_tools.bridge.copying import copy_session
from noii_tools.bridge.stream import Stream
from tests.net.feeds import LAST, SESSION, opening, send, sweep


def session_of(sweeps, symbols=("AA", "AAPL", "BRK.A")):
    return [*opening(symbols), *(each for n in range(sweeps) for each in sweep(n, symbols)), LAST]


def end(publisher, messages=()):
    send(publisher, messages)
    publisher.stream.end(publisher.clock.now_ns())
    return publisher


def copying(publisher, url, stream, replicas=None, max_mib=None, patience=60, credentials=None):
    subscribe = partial(noii.Subscriber, publisher.addresses.feed)
    return copy_session(
        subscribe, Stream(Connection([url], credentials), stream), replicas, max_mib, patience
    )


def copy(*arguments, **options):
    asyncio.run(copying(*arguments, **options))


def ask(url, question):
    """Await `question(jetstream)` on a connection of its own."""

    async def run():
        async with await nats.connect(url) as client:
            return await question(client.jetstream(timeout=30))

    return asyncio.run(run())


def wait_until_holds(url, stream, count):
    """Gives the stream's information at the first look that finds so many messages."""

    async def watch(jetstream):
        while (info := await jetstream.stream_info(stream)).state.messages < count:
            await asyncio.sleep(0.002)
        return info

    return ask(url, watch)


def contents(url, stream):
    """Each record's id and payload, with a marker's JSON decoded. A consumer might land on a dead server."""

    async def read(jetstream):
        state = (await jetstream.stream_info(stream)).state
        positions, found = range(max(state.first_seq, 1), state.last_seq + 1), []
        for first in range(0, len(positions), 200):
            requests = [jetstream.get_msg(stream, position) for position in positions[first:][:200]]
            found += await asyncio.gather(*requests, return_exceptions=True)
        return [each for each in found if not isinstance(each, NotFoundError)]

    return [
        (each.headers["Nats-Msg-Id"], json.loads(each.data) if each.data[:1] == b"{" else each.data)
        for each in ask(url, read)
    ]


def expected(messages, reason="complete", session=SESSION):
    name = session.decode()
    records = [(f"{name}.{sequence}", message) for sequence, message in enumerate(messages, 1)]
    return records + [(f"{name}.{len(messages) + 1}.end", {"reason": reason})] * bool(reason)
