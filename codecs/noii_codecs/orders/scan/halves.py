"""Scanning the second half of a block on the second core, in the hope that the first half is all plain."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from noii_codecs.events import EventBatch
from noii_codecs.orders.scan.work import Work, new_work
from noii_codecs.orders.spool import empty_batch
from noii_codecs.records import Bytes


class SecondHalf:
    def __init__(self, kernel: Callable[[Bytes, Work], None]) -> None:
        self._kernel, self._room = kernel, empty_batch()
        self._work = new_work(self._room)
        self._scan = cast(Any, self._work.scan[0])

    def prepare(self, first: Work, at: int) -> None:
        """On the terms of the first half. Its first time is for the caller to check."""
        np.copyto(cast(Any, self._work.scan), cast(Any, first.scan))
        self._scan["at"] = at
        for counter in "filled", "text_filled", "fresh", "time_ns":
            self._scan[counter] = 0

    def scan(self, data: Bytes) -> None:
        self._kernel(data, self._work)

    @property
    def end(self) -> int:
        return int(self._scan["at"])

    @property
    def batch(self) -> EventBatch:
        events, text = self._room
        return EventBatch(events[: self._scan["filled"]], text[: self._scan["text_filled"]])

    @property
    def fresh_symbols(self) -> list[int]:
        return list(self._work.fresh[: self._scan["fresh"]].tolist())

    def discard(self) -> None:
        """Its symbols must count as fresh when they are next seen."""
        self._work.seen.fill(0)
