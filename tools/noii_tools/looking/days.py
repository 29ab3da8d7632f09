"""ITCH's times have no date, so a second day shows only as a time that goes back."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from noii_codecs.units import MINUTE, format_clock

log = logging.getLogger("noii")

MOST_DISORDER_NS = MINUTE
"""A message that is stamped further before an earlier one is of another day."""


class LatestTime:
    """Of one pass over a file that is to be played on one day's clock. It warns once of a second day."""

    def __init__(self) -> None:
        self.ns = 0
        self._warned = False

    def note(self, times_ns: NDArray[Any]) -> None:
        latest_ns = np.maximum.accumulate(np.maximum(times_ns, self.ns))
        if not self._warned and len(back := times_ns[latest_ns - times_ns > MOST_DISORDER_NS]):
            self._warned, at = True, format_clock(int(back[0]))
            log.warning("the time goes back to %s, as on another day; what is overdue comes at once", at)
        self.ns = int(latest_ns.max(initial=self.ns))
