"""BinaryFILE: each message follows its own 2-byte length. A MoldUDP64 packet frames its messages alike."""

import logging
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from noii_codecs.errors import InputError
from noii_codecs.files import CutShort as CutShort
from noii_codecs.jit import entry_point
from noii_codecs.machine import get
from noii_codecs.records import Bytes

log = logging.getLogger("noii")

Offsets = NDArray[np.int64]

PREFIX_SIZE = 2
LENGTH = (-PREFIX_SIZE, PREFIX_SIZE)
"""The span of a message's length, which lies just before its type."""


class Block(NamedTuple):
    """Whole messages. Only their framing is checked: compare `LENGTH` with a layout's size before use."""

    data: Bytes
    starts: Offsets  # of each message's type byte

    def frames(self) -> bytes:
        """The messages that `starts` names, framed."""
        data = self.data.tobytes()
        spans = zip(self.starts.tolist(), (self.starts + self.lengths()).tolist(), strict=True)
        return b"".join([data[start - PREFIX_SIZE : end] for start, end in spans])

    def compact(self) -> "Block":
        """A copy that holds only the messages that `starts` names, in that order."""
        sizes = self.lengths() + PREFIX_SIZE
        data = np.empty(sizes.sum(), np.uint8)
        _gather(self.data, np.ascontiguousarray(self.starts), data)
        return Block(data, np.cumsum(sizes) - sizes + PREFIX_SIZE)

    def only(self, chosen: NDArray[Any] | slice) -> "Block":
        """Some of the messages, over the same bytes."""
        return Block(self.data, self.starts[chosen])

    def numbers(self, span: tuple[int, int]) -> NDArray[np.uint64]:
        """A field that every message has, as integers."""
        offset, length = span
        words = np.zeros((len(self.starts), 8), np.uint8)
        if len(words):
            words[:, -length:] = Block(self.data, self.starts + offset).rows(length)
        return words.view(">u8").ravel().astype(np.uint64)

    def rows(self, size: int) -> Bytes:
        """A copy of the messages, all of that size, as the rows of a matrix."""
        return sliding_window_view(self.data, size)[self.starts]

    def lengths(self) -> Offsets:
        return self.data[self.starts - 2].astype(np.int64) << 8 | self.data[self.starts - 1]


def frame(messages: Iterable[bytes]) -> bytes:
    """Put each message behind its length."""
    return b"".join(len(message).to_bytes(PREFIX_SIZE, "big") + message for message in messages)


def index_frames(frames: bytes | bytearray | memoryview) -> Block:
    """Find the messages in a copy of `frames`, which must hold whole messages and nothing else."""
    block = _whole_messages(np.frombuffer(bytearray(frames), np.uint8))
    if len(block.data) != len(frames):
        raise InputError(f"the message at byte {len(block.data):,} of {len(frames):,} is empty or cut short")
    return block


def blocks_in(chunks: Iterator[bytes], name: str) -> Iterator[Block]:
    """The messages of a file's content. If it is cut short, `CutShort` follows its whole messages."""
    rest, count, offset = b"", 0, 0
    try:
        for chunk in chunks:
            buffer = np.concatenate([np.frombuffer(part, np.uint8) for part in (rest, chunk)])
            block = _whole_messages(buffer)
            rest = buffer[len(block.data) :].tobytes()
            count += len(block.starts)
            offset += len(block.data)
            if len(block.starts):
                yield block
            if rest.startswith(bytes(PREFIX_SIZE)):
                if any(rest) or any(more.strip(b"\0") for more in chunks):
                    if not count:
                        raise InputError(
                            f"{name} is not ITCH 5.0 in BinaryFILE framing: it begins with zeros"
                        )
                    log.warning("%s has a zero length at byte %s; what follows is ignored", name, offset)
                return
    except CutShort as cut:
        raise CutShort(f"{cut}, after {count:,} whole messages ({offset:,} bytes)") from None
    if rest:
        raise CutShort(
            f"{name} is cut short: it ends inside the message at byte {offset:,}, after {count:,} whole ones"
        )


def _whole_messages(data: Bytes) -> Block:
    """The messages up to the first that is empty or incomplete."""
    starts = np.empty(len(data) // (PREFIX_SIZE + 1) + 1, np.int64)
    count = _find_starts(data, starts)
    return Block(data[: starts[count] - PREFIX_SIZE], starts[:count].copy())


@entry_point
def _gather(data: Bytes, starts: Offsets, frames: Bytes) -> None:
    end = 0
    for start in starts:
        for place in range(start - PREFIX_SIZE, start + get(data, start, LENGTH)):
            frames[end] = data[place]
            end += 1


@entry_point
def _find_starts(data: Bytes, starts: Offsets) -> int:
    """Count the messages. One more start is written: where the next message would be."""
    count, start = 0, PREFIX_SIZE
    while start < len(data):
        length = get(data, start, LENGTH)
        if length == 0 or start + length > len(data):
            break
        starts[count] = start
        count += 1
        start += length + PREFIX_SIZE
    starts[count] = start
    return count
