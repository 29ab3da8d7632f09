"""The engine's two kinds of input, each read a batch at a time."""

import logging
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from noii.rules.values import NEVER
from noii_codecs.binaryfile import Block
from noii_codecs.events import EVENT
from noii_codecs.files import CutShort, FilePath
from noii_codecs.sources import read_blocks

log = logging.getLogger("noii")

_STOP_FOR_MORE = -1


class Source:
    """Batches of rows, each with the bytes that its rows point into."""

    def __init__(
        self, row_type: np.dtype[Any], batches: Iterable[tuple[NDArray[Any], NDArray[np.uint8]]]
    ) -> None:
        self._batches = iter(batches)
        self.rows: NDArray[Any] = np.empty(0, row_type)
        self.data = np.empty(0, np.uint8)
        self.after_ns = _STOP_FOR_MORE  # how the kernel is to see the end of `rows`
        self.take(0)

    @property
    def ended(self) -> bool:
        return self.after_ns == NEVER

    def take(self, count: int) -> None:
        """Drop the rows that have been applied, and fetch more if none are left."""
        self.rows = self.rows[count:]
        while not len(self.rows) and not self.ended:
            if (batch := next(self._batches, None)) is None:
                self.after_ns = NEVER
            else:
                # An array of any other kind would have the kernel compiled again.
                self.rows, self.data = (np.require(array, requirements=["C", "A", "W"]) for array in batch)


def event_source(batches: Iterable[tuple[NDArray[Any], NDArray[np.uint8]]] = ()) -> Source:
    return Source(EVENT, batches)


def itch_source(blocks: Iterable[Block] = ()) -> Source:
    return Source(np.dtype(np.int64), ((block.starts, block.data) for block in blocks))


def whole_messages(path: FilePath) -> Iterator[Block]:
    """The blocks of an ITCH file. One that is cut short is used as far as it goes, with a warning."""
    try:
        yield from read_blocks(path)
    except CutShort as error:
        log.warning("%s; the whole messages are used", error)
