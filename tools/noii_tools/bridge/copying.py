"""One session, from a publisher into a stream."""

import logging
from collections.abc import Callable

from noii.net.subscriber import Subscriber
from noii_codecs.errors import NoiiError
from noii_tools.bridge.feed import pieces_of
from noii_tools.bridge.patience import Patience
from noii_tools.bridge.stream import Stream
from noii_tools.bridge.writer import Writer

log = logging.getLogger("noii")


async def copy_session(
    subscribe: Callable[[], Subscriber],
    stream: Stream,
    replicas: int | None,
    max_mib: int | None,
    patience_seconds: float,
) -> None:
    """The stream is made ready first, since a publisher may start as soon as we subscribe."""
    patience = Patience(stream.connection, patience_seconds)
    writer = Writer(stream, patience)

    async def prepare() -> None:
        await stream.prepare(replicas, max_mib)
        await stream.tail()

    try:
        await stream.connection.open()
        await patience.persist(prepare)
        with subscribe() as feed:
            log.info("stream %s is ready on %s", stream.name, stream.connection.name)
            async for piece in pieces_of(feed):
                await writer.store(piece)
    finally:
        await stream.connection.close()
    assert writer.held
    log.info(
        "session %s is in stream %s up to sequence %s; this bridge stored %s",
        writer.held.session, stream.name, writer.held.next_sequence - 1, f"{writer.stored:,}",
    )  # fmt: skip
    if writer.lost:
        raise NoiiError(f"{writer.lost:,} of its messages could not be recovered, and are marked as gaps")
