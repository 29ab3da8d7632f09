"""A live feed as a stream of messages: in order, each once, gaps repaired, ending with the session."""

import asyncio
import logging
import math
import weakref
from collections.abc import AsyncIterator, Callable, Iterator
from itertools import chain
from typing import Self

from noii.net.access.keys import read_credentials
from noii.net.addresses import DEFAULT_ADDRESS
from noii.net.errors import MessagesLost
from noii.net.subscribing.reception import Reception
from noii.net.subscribing.repair import MAX_SEQUENCE, Counters, Start
from noii.net.subscribing.schemes import receiver_for
from noii.reading import Messages
from noii_codecs.binaryfile import Block, index_frames
from noii_codecs.decoding import arrays
from noii_codecs.decoding.selection import Names, Selection
from noii_codecs.errors import InputError
from noii_codecs.files import FilePath
from noii_codecs.layouts import SYSTEM
from noii_codecs.messages import Message, iter_block
from noii_codecs.records import Rows
from noii_codecs.units import SECOND

log = logging.getLogger("noii")

_WAIT_SECONDS = 0.1
_SYSTEM_EVENT = SYSTEM.fields["event"].offset


class Subscriber(Messages):
    """The indicators and cross trades of the publisher at `address`; `types` names others, or is `"all"`.

    The address is ZeroMQ's, or `mold://HOST:PORT?requests=HOST:PORT`, or `soup://USER:PASSWORD@HOST:PORT`.
    `start` is `"beginning"`, a sequence, `"latest"` (each symbol's latest message, then on from there) or
    `"now"`. `timeout` is the seconds of silence that raise `PublisherSilent`; left out, the wait for a
    publisher has no end, and one that has been heard gets 30. A gap that cannot be repaired raises
    `MessagesLost` at its place in the stream, or is passed to `on_gap`. `key` and `server_key` are the files
    of our secret key and the publisher's public one; a publisher that turns us away raises `AccessRefused`.
    """

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        symbols: Names | None = None,
        types: Names | None = None,
        start: Start = "beginning",
        timeout: float | None = None,
        on_gap: Callable[[MessagesLost], object] | None = None,
        key: FilePath | None = None,
        server_key: FilePath | None = None,
    ) -> None:
        if start not in ("beginning", "latest", "now") and not (
            isinstance(start, int) and 0 < start < MAX_SEQUENCE
        ):
            raise InputError(f"the start is {start!r}; expected beginning, latest, now, or a sequence from 1")
        if timeout is not None and not timeout > 0:
            raise InputError(f"the timeout is {timeout!r}; expected seconds above 0")
        self.selection = Selection(symbols, types)
        self.selection.apply(index_frames(b""))  # loads the kernels now, and not while a publisher waits
        self.live = False
        """Did the messages now being read come straight from the feed? False while catching up."""
        self.complete = False
        """Has the session's last message been reached? It stays False if the publisher was stopped early."""
        self.next_sequence = 0
        """The sequence that follows the batch now being read; 0 before the first."""
        self._on_gap = on_gap
        self._unread: Iterator[Message] = iter(())
        self._finished = False
        timeout_ns = None if timeout is None else math.ceil(min(timeout * SECOND, 1 << 62))
        self._receiver = receiver_for(address, start, timeout_ns, read_credentials(key, server_key))
        self._release = weakref.finalize(self, self._receiver.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Disconnect. Any thread may call this, and a loop over the subscriber then ends."""
        self._finished = True
        self._release()

    @property
    def session(self) -> str | None:
        """None until a publisher has been heard."""
        session = self._receiver.repair.session
        return None if session is None else session.strip().decode("latin-1")

    @property
    def counters(self) -> Counters:
        return self._receiver.repair.counters

    def __iter__(self) -> Iterator[Message]:
        """A loop that is left can be taken up again, with nothing skipped."""
        return chain.from_iterable(self._message_runs())

    def _message_runs(self) -> Iterator[Iterator[Message]]:
        yield self._unread
        for block in self.blocks():
            self._unread = iter_block(block)
            yield self._unread

    def __next__(self) -> Message:
        return next(iter(self))

    async def __aiter__(self) -> AsyncIterator[Message]:
        for message in self._unread:
            yield message
        async for block in self._ablocks():
            self._unread = iter_block(block)
            for message in self._unread:
                yield message

    async def abatches(self) -> AsyncIterator[Rows]:
        """`batches`, for `async for`."""
        async for block in self._ablocks():
            if len(rows := arrays.to_numpy([block])):
                yield rows

    def blocks(self) -> Iterator[Block]:
        while self._has_more():
            self._receiver.backlog.wait(_WAIT_SECONDS)
            if block := self._take():
                yield block

    async def _ablocks(self) -> AsyncIterator[Block]:
        while self._has_more():
            await asyncio.to_thread(self._receiver.backlog.wait, _WAIT_SECONDS)
            if block := self._take():
                yield block

    def _has_more(self) -> bool:
        if not self._finished and self._receiver.backlog.exhausted:
            self._finished = True
            self.selection.log_skipped()
            if self.complete:
                self.selection.log_unseen()
            elif self.next_sequence or self._receiver.repair.head == 1:
                log.warning("the publisher ended session %a early, before its last message", self.session)
        return not self._finished

    def _take(self) -> Block | None:
        """The next messages that pass the filter, if any are ready."""
        entry = self._receiver.backlog.take()
        if entry is None:
            return None
        if isinstance(entry, MessagesLost) and self._on_gap:
            self._on_gap(entry)
            return None
        if isinstance(entry, Exception):
            self._finished |= not isinstance(entry, MessagesLost)
            raise entry
        block = index_frames(entry.frames)
        self.live, self.next_sequence = entry.live, entry.next_sequence
        self.complete = _ends_session(block)
        block = self.selection.apply(block)
        return block if len(block.starts) else None


def reception_of(subscriber: Subscriber) -> Reception:
    """For our own tools, which watch the packets arrive. A method would be public."""
    return subscriber._receiver


def _ends_session(block: Block) -> bool:
    """Is the last message the system event C?"""
    last = block.data[block.starts[-1] :].tobytes() if len(block.starts) else b""
    return len(last) == SYSTEM.size and last[0] == SYSTEM.code and last[_SYSTEM_EVENT:] == b"C"
