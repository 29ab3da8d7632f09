"""The path of each symbol's best bid and offer through a spell of trading."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from noii_codecs.units import DAY, MINUTE
from noii_tools.simulator.draws import MICROSECOND, repeat_rows, tick_above, tick_below
from noii_tools.simulator.listings import Listings
from noii_tools.simulator.tape import Floats, Ints

_LEAN = 2.2
"""How strongly quotes crowd toward the end: three fifths come in the last third of a spell."""


class Quotes(NamedTuple):
    """Every quote, by row of the listings and then by time. A symbol's quotes are microseconds apart."""

    row: Ints
    time_ns: Ints
    bid: Ints
    ask: Ints
    first: Ints  # for each row, the index of its first quote
    last: Ints

    def middle(self, rows: Ints, time_ns: ArrayLike) -> Floats:
        """The midpoint at these times; before a symbol's first quote, that quote's."""
        after = np.searchsorted(self.row * DAY + self.time_ns, rows * DAY + np.asarray(time_ns), side="right")
        index = np.maximum(after - 1, self.first[rows])
        middle: Floats = (self.bid[index] + self.ask[index]) / 2
        return middle


def draw_quotes(
    rng: Generator, listings: Listings, counts: Ints, start_ns: int, end_ns: ArrayLike, drift: ArrayLike = 0
) -> Quotes:
    """A random walk from near the previous close, of `counts` quotes a symbol, moved by `drift` in all."""
    row = repeat_rows(counts)
    last = np.cumsum(counts) - 1
    first = last - counts + 1

    progress = (np.arange(len(row)) - first[row] + rng.uniform(0.1, 0.9, len(row))) / counts[row]
    progress[first] = 0
    elapsed = progress ** (1 / _LEAN)
    span_ns = np.broadcast_to(np.subtract(end_ns, start_ns), len(listings))[row]
    time_ns = start_ns + (elapsed * span_ns).astype(np.int64) // MICROSECOND * MICROSECOND

    half_hours = np.diff(time_ns, prepend=start_ns).clip(0) / (30 * MINUTE)
    walk = np.cumsum(rng.normal(0, listings.volatility[row] * np.sqrt(half_hours)))
    opening = listings.prev_close * np.exp(rng.normal(0, 2 * listings.volatility))
    trend = 1 + np.broadcast_to(drift, len(listings))[row] * elapsed**2
    middle = opening[row] * np.exp(walk - walk[first][row]) * trend

    spread = middle * listings.spread[row] * rng.uniform(0.5, 1.5, len(row))
    bid = tick_below(middle - spread / 2)
    return Quotes(row, time_ns, bid, tick_above(bid + 1 + spread), first, last)
