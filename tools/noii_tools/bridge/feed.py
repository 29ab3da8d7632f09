"""A live feed as the pieces that a bridge stores: runs of messages, gaps, and the end."""

import asyncio
from collections.abc import AsyncIterator

from noii.net.errors import MessagesLost
from noii.net.subscriber import Subscriber
from noii_codecs.binaryfile import Block
from noii_codecs.decoding.selection import Selection
from noii_tools.bridge.records import End, Gap, Piece, Place, Run
from noii_tools.bridge.subjects import token


class _Everything(Selection):
    """Even a message of an unknown type has a sequence, and a consumer may know what to do with it."""

    def apply(self, block: Block) -> Block:
        return block


async def pieces_of(feed: Subscriber) -> AsyncIterator[Piece]:
    """Every sequence from 1 is in exactly one of them. Closing the subscriber frees the waiting thread."""
    feed.selection = _Everything()
    sequence = 1

    def session() -> str:
        return token((feed.session or "").encode("latin-1"))

    while True:
        try:
            block = await asyncio.to_thread(next, feed.blocks(), None)
        except MessagesLost as lost:
            sequence = lost.last + 1
            yield Gap(Place(session(), sequence))
            continue
        if block is None:
            break
        sequence = feed.next_sequence
        yield Run(Place(session(), sequence), block)
    yield End(Place(session(), sequence, "complete" if feed.complete else "stopped"))
