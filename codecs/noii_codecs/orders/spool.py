"""Where events wait between the check of a file and its use."""

import os
import tempfile
import weakref
from collections.abc import Callable, Iterator
from typing import IO

import numpy as np

from noii_codecs.errors import NoiiError
from noii_codecs.events import EVENT, MAX_ID_BYTES, Action, EventBatch
from noii_codecs.readahead import read_ahead
from noii_codecs.writebehind import WriteBehind

BATCH_EVENTS = 1 << 14
MEMORY_BYTES = 32 << 20


def empty_batch() -> EventBatch:
    return EventBatch(np.zeros(BATCH_EVENTS, EVENT), np.zeros(BATCH_EVENTS * MAX_ID_BYTES, np.uint8))


class Spool:
    """Batches, in memory up to MEMORY_BYTES and then in a temporary file.

    A reader fills `events[:filled]` and `text[:text_filled]`, and calls `flush` when the events are full.
    The batches can be read once the block of `writing` has ended.
    """

    def __init__(self, on_flush: Callable[[int], None] = lambda count: None) -> None:
        self._on_flush = on_flush
        self.writing = WriteBehind()
        self.events, self.text = empty_batch()
        self.filled = self.text_filled = 0
        self.count = self.new_orders = 0
        self._held: list[EventBatch] = []
        self._bytes = 0
        self._file: IO[bytes] | None = None
        self._spilled: list[tuple[int, int]] = []  # the bytes of events and of text in each batch

    def append(self, event: tuple[int, ...], order_id: bytes) -> None:
        start, self.text_filled = self.text_filled, self.text_filled + len(order_id)
        self.text.data[start : self.text_filled] = order_id
        self.events[self.filled] = event
        self.filled += 1
        if self.filled == len(self.events):
            self.flush()

    def flush(self) -> None:
        if self.filled:
            self._keep(EventBatch(self.events[: self.filled], self.text[: self.text_filled]))
        self.filled = self.text_filled = 0

    def extend(self, batch: EventBatch) -> None:
        """Add a copy of a batch, which is not empty."""
        self.flush()
        self._keep(batch)

    def _keep(self, batch: EventBatch) -> None:
        events, text = batch.events.view(np.uint8).copy(), batch.text.copy()
        self._bytes += len(events) + len(text)
        if self._bytes <= MEMORY_BYTES:
            self._held.append(EventBatch(events.view(EVENT), text))
        else:
            self.writing.start(self._spill, events.data, text.data)
        self.count += len(batch.events)
        self.new_orders += int(np.count_nonzero(batch.events["action"] == Action.NEW.value))
        self._on_flush(self.count)

    def _spill(self, events: memoryview, text: memoryview) -> None:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="noii-orders-")  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._file.writelines((events, text))
            self._file.flush()
        except OSError as error:
            raise NoiiError(
                f"cannot keep the orders in a temporary file: {error.strerror}; set TMPDIR"
            ) from None
        self._spilled.append((len(events), len(text)))

    def __iter__(self) -> Iterator[EventBatch]:
        yield from self._held
        yield from read_ahead(self._read_back())

    def _read_back(self) -> Iterator[EventBatch]:
        offset = 0
        for event_bytes, text_bytes in self._spilled:
            assert self._file is not None
            data = np.empty(event_bytes + text_bytes, np.uint8)
            offset += os.preadv(self._file.fileno(), [data.data], offset)
            yield EventBatch(data[:event_bytes].view(EVENT), data[event_bytes:])
