"""Where events wait between the check of a file and its use."""

import tempfile
import weakref
from collections.abc import Callable, Iterator
from typing import IO

import numpy as np

from noii_codecs.errors import NoiiError
from noii_codecs.events import EVENT, MAX_ID_BYTES, Action, EventBatch
from noii_codecs.writebehind import WriteBehind

BATCH_EVENTS = 1 << 14
MEMORY_BYTES = 32 << 20


class Spool:
    """Batches, in memory up to MEMORY_BYTES and then in a temporary file.

    A reader fills `events[:filled]` and `text[:text_filled]`, and calls `flush` when the events are full.
    The batches can be read once the block of `writing` has ended.
    """

    def __init__(self, on_flush: Callable[[int], None] = lambda count: None) -> None:
        self._on_flush = on_flush
        self.writing = WriteBehind()
        self.events = np.zeros(BATCH_EVENTS, EVENT)
        self.text = np.zeros(BATCH_EVENTS * MAX_ID_BYTES, np.uint8)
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
        events, text = self.events[: self.filled].view(np.uint8), self.text[: self.text_filled]
        self._bytes += len(events) + len(text)
        if self.filled and self._bytes <= MEMORY_BYTES:
            self._held.append(EventBatch(events.copy().view(EVENT), text.copy()))
        elif self.filled:
            self.writing.start(self._spill, events.copy().data, text.copy().data)
        self.count += self.filled
        self.new_orders += int(np.count_nonzero(self.events["action"][: self.filled] == Action.NEW.value))
        self.filled = self.text_filled = 0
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
        offset = 0
        for event_bytes, text_bytes in self._spilled:
            assert self._file is not None
            self._file.seek(offset)
            data = np.empty(event_bytes + text_bytes, np.uint8)
            offset += self._file.readinto(data)  # type: ignore[attr-defined]
            yield EventBatch(data[:event_bytes].view(EVENT), data[event_bytes:])
