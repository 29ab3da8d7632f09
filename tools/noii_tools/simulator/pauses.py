"""Stocks that run into a LULD band in the last minutes, and the orders that they draw while paused."""

import numpy as np
from numpy.random import Generator

from noii_codecs.events import Action, Flag, OrderType
from noii_codecs.units import MINUTE, SECOND
from noii_tools.simulator.draws import (
    behind,
    between,
    repeat_rows,
    sides,
    split,
    tick_above,
    tick_below,
    whole_shares,
)
from noii_tools.simulator.listings import Listings
from noii_tools.simulator.quotes import Quotes
from noii_tools.simulator.tape import Floats, Ints, Tape

BAND = 0.1
"""How far each band lies from its reference price: a Tier 1 stock's 5%, doubled for the last 25 minutes."""

_ORDERS = 24  # of each kind, for each pause


def draw_pause_times(rng: Generator, count: int, close_ns: int) -> Ints:
    """The first is at 15:53. The others fall from 15:42, so that some widen their collars before 15:50."""
    time_ns = between(rng, close_ns - 18 * MINUTE, close_ns - MINUTE, count) // SECOND * SECOND
    time_ns[:1] = close_ns - 7 * MINUTE
    return time_ns


def pause(
    rng: Generator,
    tape: Tape,
    listings: Listings,
    quotes: Quotes,
    pause_ns: Ints,
    rising: bool,
    pressure: Floats,
    close_ns: int,
) -> None:
    """Pause each symbol at its last quote. `pressure` is the imbalance of its closing orders."""
    if rising:
        band = upper = quotes.ask[quotes.last]
        lower, hit = tick_below(band * (1 - BAND) / (1 + BAND)), Flag.LIMIT_UP
    else:
        band = lower = quotes.bid[quotes.last]
        upper, hit = tick_above(band * (1 + BAND) / (1 - BAND)), Flag.LIMIT_DOWN
    tape.write(Action.PAUSE, pause_ns, listings.symbol, flags=hit, lower=lower, upper=upper)

    rows = repeat_rows(np.full(len(listings), _ORDERS))
    count, symbol, start_ns = len(rows), listings.symbol[rows], pause_ns[rows] + 1
    pressing = np.full(count, rising)

    # Market orders come only while the symbol is sure to be paused.
    panic = listings.cross_shares * 1.5
    time_ns = between(rng, start_ns, np.minimum(pause_ns[rows] + 5 * MINUTE, close_ns), count, lean=0.3)
    shares = whole_shares(split(rng, panic, rows))
    tape.enter(time_ns, symbol, side=sides(rng, pressing), type=OrderType.MARKET, shares=shares)

    # The other side comes late, and at a price.
    time_ns = between(rng, np.maximum(start_ns, close_ns - 10 * MINUTE), close_ns - 20 * SECOND, count)
    shares = whole_shares(split(rng, (panic + pressure) * rng.uniform(1.1, 1.8, len(listings)), rows))
    price = behind(~pressing, band[rows], rng.uniform(0.01, 0.13, count))
    tape.enter(time_ns, symbol, side=sides(rng, ~pressing), type=OrderType.LIMIT, shares=shares, price=price)
