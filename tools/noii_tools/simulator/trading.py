"""The continuous orders that make a path of quotes.

Each quote is one order a side, and all else rests strictly behind them and leaves before the quote gets
there. So the only orders that trade are those meant to, and no cancel comes for an order that has gone.
"""

from enum import IntEnum

import numpy as np
from numpy.random import Generator

from noii.rules.rulebook import OPEN_NS
from noii_codecs.events import ABSENT, Action, Flag, OrderType, Side
from noii_codecs.units import DOLLAR
from noii_tools.simulator.draws import (
    LARGEST_ORDER,
    ROUND_LOT,
    behind,
    chance,
    log_uniform,
    lots,
    repeat_rows,
    sides,
    tick_above,
)
from noii_tools.simulator.listings import Listings
from noii_tools.simulator.quotes import Quotes
from noii_tools.simulator.tape import Ints, Mask, Tape

EVENTS_PER_QUOTE = 5.0
"""What `trade` writes, on average, for each quote after a symbol's first."""

FIRST_DEPTH = 6
"""The orders that stand behind an active symbol's first quote."""

_LONGEST_LIFE = 200  # in quotes


class _Beat(IntEnum):
    """The order of the events of one quote, in nanoseconds after its time."""

    TAKE = 0
    CANCEL = 170
    RETREAT = 340  # the side that moves away goes first, so that the book never locks
    ADVANCE = 510
    DEPTH = 680
    LOCK = 850


# What rests behind the quote: type, flags, and share of the orders.
_DEPTH = np.array(
    [
        (OrderType.LIMIT, 0, 740),
        (OrderType.LIMIT, Flag.HIDDEN, 110),
        (OrderType.LIMIT, Flag.PEGGED, 20),
        (OrderType.POST_ONLY, 0, 80),
        (OrderType.MM_PEG, 0, 20),
        (OrderType.MPPO, 0, 10),
        (OrderType.SUPPLEMENTAL, 0, 10),
        (OrderType.MELO, 0, 10),
    ]
)


def trade(rng: Generator, tape: Tape, listings: Listings, quotes: Quotes) -> None:
    """Write the orders and trades of a spell. What rests at its end is left for the cross."""
    for side in Side.BUY, Side.SELL:
        _make_quotes(rng, tape, listings, quotes, side)
    _rest_behind(rng, tape, listings, quotes)
    _lock_hidden_orders(rng, tape, listings, quotes)


def clear_book(tape: Tape, listings: Listings, quotes: Quotes, time_ns: int) -> None:
    """Trade away whatever a cross has left, which could not be cancelled without knowing its fills."""
    times, symbol, last = np.full(len(listings), time_ns), listings.symbol, quotes.last
    for side, price in (
        (Side.BUY, tick_above(quotes.ask[last] * 2)),
        (Side.SELL, tick_above(quotes.bid[last] / 2)),
    ):
        tape.enter(
            times, symbol, side=side, type=OrderType.LIMIT, flags=Flag.IOC, shares=LARGEST_ORDER, price=price
        )


def _make_quotes(rng: Generator, tape: Tape, listings: Listings, quotes: Quotes, side: Side) -> None:
    """One side's best order, which at each new quote is taken, cancelled or moved."""
    count, buying = len(quotes.row), side == Side.BUY
    price = quotes.bid if buying else quotes.ask
    symbol = listings.symbol[quotes.row]
    shares = lots(rng, np.clip(listings.cross_shares / 1_500, 60, 2_000)[quotes.row])
    ask_rises = np.diff(quotes.ask, prepend=0) >= 0
    time_ns = quotes.time_ns + np.where(ask_rises == buying, _Beat.ADVANCE, _Beat.RETREAT)

    follows = np.ones(count, bool)
    follows[quotes.first] = False
    gives_way = np.diff(price, prepend=0) * (1 if buying else -1) < 0
    hit = follows & chance(rng, np.where(gives_way, 0.3, 0.06), count)
    taken = hit & (gives_way | (np.roll(shares, 1) == 1))
    moved = follows & ~taken & chance(rng, 0.6, count)

    new = ~moved
    kinds = np.where(chance(rng, 0.25, new.sum()), OrderType.POST_ONLY, OrderType.LIMIT)
    marks = sides(rng, np.full(new.sum(), buying))
    orders = tape.enter(
        time_ns[new], symbol[new], side=marks, type=kinds, shares=shares[new], price=price[new]
    )
    order_of = np.cumsum(new) - 1
    tape.modify(time_ns[moved], orders[order_of[moved]], shares=shares[moved], price=price[moved])
    pulled = np.flatnonzero(follows & new & ~taken)
    tape.cancel(quotes.time_ns[pulled] + _Beat.CANCEL, orders[order_of[pulled - 1]])

    at = np.flatnonzero(hit)
    sale = {"shares": np.where(taken[at], shares[at - 1], shares[at - 1] // 2), "price": price[at - 1]}
    marks, flags = sides(rng, np.full(len(at), not buying)), chance(rng, 0.7, len(at)) * Flag.IOC
    tape.enter(
        quotes.time_ns[at] + _Beat.TAKE, symbol[at], side=marks, type=OrderType.LIMIT, flags=flags, **sale
    )
    tape.write(Action.TRADE, quotes.time_ns[at] + _Beat.TAKE, symbol[at], **sale)


def _rest_behind(rng: Generator, tape: Tape, listings: Listings, quotes: Quotes) -> None:
    """The depth of the book, which is thicker where the cross is larger."""
    arrivals = rng.poisson(1.0, len(quotes.row))
    arrivals[quotes.first] = listings.active * FIRST_DEPTH
    at = repeat_rows(arrivals)
    count, row = len(at), quotes.row[at]
    time_ns = quotes.time_ns[at] + _Beat.DEPTH

    buying = chance(rng, 0.5, count)
    kind, flags, _ = _DEPTH[rng.choice(len(_DEPTH), count, p=_DEPTH[:, 2] / _DEPTH[:, 2].sum())].T
    distance = np.where(kind == OrderType.MM_PEG, 0.08, log_uniform(rng, 0.0002, 0.04, count))
    price = behind(buying, np.where(buying, quotes.bid[at], quotes.ask[at]), distance)
    kind[(kind == OrderType.MPPO) & ((price <= DOLLAR) | (time_ns < OPEN_NS))] = OrderType.MELO

    life = np.clip((quotes.last - quotes.first) / 4, 10, _LONGEST_LIFE / 4)
    shares = lots(rng, np.maximum(listings.cross_shares * 0.125 / life, 50)[row])
    reserve = (kind == OrderType.LIMIT) & (flags == 0) & (shares >= 3 * ROUND_LOT) & chance(rng, 0.15, count)
    orders = tape.enter(
        time_ns,
        listings.symbol[row],
        side=sides(rng, buying),
        type=kind,
        flags=flags,
        shares=shares,
        price=price,
        display=np.where(reserve, ROUND_LOT, ABSENT),
    )

    expiry = at + np.minimum(rng.geometric(1 / life[row]), _LONGEST_LIFE)
    leaves = _first_reached(quotes, buying, price, at, np.minimum(expiry, quotes.last[row] + 1))
    gone = leaves <= quotes.last[row]
    tape.cancel(quotes.time_ns[leaves[gone]] + _Beat.CANCEL, orders[gone])


def _first_reached(quotes: Quotes, buying: Mask, price: Ints, entry: Ints, expiry: Ints) -> Ints:
    """For each order, the first quote after its entry that is no longer ahead of it, or else its expiry."""
    leaves = entry + 1
    resting = np.flatnonzero(leaves < expiry)
    while len(resting):
        at, limit = leaves[resting], price[resting]
        resting = resting[np.where(buying[resting], limit < quotes.bid[at], limit > quotes.ask[at])]
        leaves[resting] += 1
        resting = resting[leaves[resting] < expiry[resting]]
    return leaves


def _lock_hidden_orders(rng: Generator, tape: Tape, listings: Listings, quotes: Quotes) -> None:
    """Inside a few of the last quotes, a hidden sell and the Post-Only buy that locks it."""
    price = tick_above(quotes.bid[quotes.last] + 1)
    rows = listings.active & (price < quotes.ask[quotes.last]) & chance(rng, 0.03, len(listings))
    time_ns, symbol = quotes.time_ns[quotes.last[rows]] + _Beat.LOCK, listings.symbol[rows]
    for side, kind, flags in (Side.SELL, OrderType.LIMIT, Flag.HIDDEN), (Side.BUY, OrderType.POST_ONLY, 0):
        tape.enter(time_ns, symbol, side=side, type=kind, flags=flags, shares=ROUND_LOT, price=price[rows])
