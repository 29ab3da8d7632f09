"""Scanning the second half of a block on the second core, in the hope that the first half is all plain."""

from typing import Any, cast

import numpy as np

from noii_codecs.events import EventBatch
from noii_codecs.orders.scan.work import Work, new_work
from noii_codecs.orders.spool import empty_batch


class SecondHalf:
    def __init__(self) -> None:
        self._room = empty_batch()
        self.work = new_work(self._room)
        self._scan = cast(Any, self.work.scan[0])

    def prepare(self, first: Work, at: int) -> None:
        """On the terms of the first half. Its first time is for the caller to check."""
        np.copyto(cast(Any, self.work.scan), cast(Any, first.scan))
        self._scan["at"] = at
        for counter in "filled", "text_filled", "fresh", "time_ns":
            self._scan[counter] = 0

    @property
    def end(self) -> int:
        return int(self._scan["at"])

    @property
    def batch(self) -> EventBatch:
        events, text = self._room
        return EventBatch(events[: self._scan["filled"]], text[: self._scan["text_filled"]])

    @property
    def fresh_symbols(self) -> list[int]:
        return list(self.work.fresh[: self._scan["fresh"]].tolist())

    def discard(self) -> None:
        """Its symbols must count as fresh when they are next seen."""
        self.work.seen.fill(0)
