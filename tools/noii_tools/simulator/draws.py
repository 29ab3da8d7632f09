"""Random times, sizes and sides, and prices put on the tick."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from noii_codecs.events import Side
from noii_codecs.units import CENT, DOLLAR
from noii_tools.simulator.tape import Floats, Ints, Mask

MICROSECOND = 1_000
ROUND_LOT = 100
LARGEST_ORDER = 999_900


def repeat_rows(counts: ArrayLike) -> Ints:
    """Each row's number, as many times as its count: `[2, 0, 1]` gives `[0, 0, 2]`."""
    counts = np.asarray(counts, np.int64)
    return np.repeat(np.arange(len(counts)), counts)


def chance(rng: Generator, probability: ArrayLike, count: int) -> Mask:
    return rng.random(count) < np.asarray(probability)


def between(rng: Generator, start_ns: ArrayLike, end_ns: ArrayLike, count: int, lean: ArrayLike = 1) -> Ints:
    """Times from the start until the end. A lean above 1 crowds them toward the end, below 1 the start."""
    span_ns = np.maximum(np.subtract(end_ns, start_ns) - 1, 0)
    elapsed_ns: Ints = (rng.random(count) ** np.divide(1, lean) * span_ns).astype(np.int64)
    return elapsed_ns + np.asarray(start_ns, np.int64)


def log_uniform(rng: Generator, low: ArrayLike, high: ArrayLike, count: int) -> Floats:
    return np.exp(rng.uniform(np.log(low), np.log(high), count))


def split(rng: Generator, totals: Floats, rows: Ints) -> Floats:
    """Share out each total, unevenly, among the entries of `rows` that name it."""
    weights = rng.lognormal(0, 0.9, len(rows))
    shares: Floats = totals[rows] * weights / np.bincount(rows, weights, len(totals))[rows]
    return shares


def whole_shares(shares: Floats) -> Ints:
    return np.clip(np.ceil(shares), 1, LARGEST_ORDER).astype(np.int64)


def lots(rng: Generator, typical: Floats) -> Ints:
    """Sizes around a typical one: round lots, or odd lots where that is all that it comes to."""
    shares = whole_shares(typical * rng.lognormal(0, 0.7, len(typical)))
    return np.where(shares > ROUND_LOT, (shares + ROUND_LOT // 2) // ROUND_LOT * ROUND_LOT, shares)


def sides(rng: Generator, buying: Mask) -> Ints:
    """Buys, and sells of which some are short."""
    marks = rng.choice([Side.SELL, Side.SHORT, Side.SHORT_EXEMPT], len(buying), p=[0.7, 0.28, 0.02])
    return np.where(buying, Side.BUY, marks)


def tick_below(price: ArrayLike) -> Ints:
    """The highest price on the tick that is no higher."""
    whole = np.maximum(np.floor(price), 1).astype(np.int64)
    return np.where(whole < DOLLAR, whole, whole // CENT * CENT)


def tick_above(price: ArrayLike) -> Ints:
    """The lowest price on the tick that is no lower."""
    whole = np.maximum(np.ceil(price), 1).astype(np.int64)
    return np.where(whole < DOLLAR, whole, -(-whole // CENT) * CENT)


def behind(buying: Mask, price: ArrayLike, fraction: ArrayLike) -> Ints:
    """A buy's limit this fraction below a price, or a sell's above it. A negative one goes through it."""
    distance = np.multiply(price, fraction)
    return np.where(buying, tick_below(np.subtract(price, distance)), tick_above(np.add(price, distance)))
