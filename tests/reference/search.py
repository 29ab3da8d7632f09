"""The price search: weigh every candidate, then keep the best in four steps."""

from typing import NamedTuple

from tests.reference.book import BUY, SELL, Order
from tests.reference.units import TOP_PRICE, on_half_cent, on_tick, tick_above, tick_below

UNBOUNDED = (1, TOP_PRICE)
WALK = 40
"""A range of up to this many ticks is walked tick by tick."""


class Lot(NamedTuple):
    """Shares of one order that have one price and one time priority."""

    order: Order
    side: int
    kind: str  # auction, io or continuous
    part: str  # matched, shown, hidden or whole
    shares: int
    price: int | None  # working or deemed; None for a market order
    stamp: int

    def willing(self, price):
        return self.price is None or self.side * self.price >= self.side * price

    def better(self, price):
        return self.price is None or self.side * self.price > self.side * price

    @property
    def deemed(self):
        return self.kind == "continuous" and self.price != self.order.price


class Rung(NamedTuple):
    price: int
    volume: int
    imbalance: int
    side: int  # of the imbalance; 0 for none
    passed: dict
    io_cap: dict


def total(lots, side, *kinds):
    return sum(lot.shares for lot in lots if lot.side == side and (not kinds or lot.kind in kinds))


def market_shares(lots, side):
    return total([lot for lot in lots if lot.price is None], side)


def weigh(lots, price, wide=False):
    """`wide` counts continuous shares in the imbalance."""
    willing = [lot for lot in lots if lot.willing(price)]
    better = [lot for lot in willing if lot.better(price)]
    auction, io, continuous = (
        {side: total(willing, side, kind) for side in (BUY, SELL)} for kind in ("auction", "io", "continuous")
    )
    cap = {side: max(0, auction[-side] - auction[side]) for side in (BUY, SELL)}
    volume = min(auction[side] + min(io[side], cap[side]) + continuous[side] for side in (BUY, SELL))
    buys, sells = (auction[side] + (continuous[side] if wide else 0) for side in (BUY, SELL))
    imbalance = max(0, max(buys, sells) - volume)
    passed = {}
    for side in (BUY, SELL):
        ahead = total(better, side) if cap[side] else total(better, side, "auction", "continuous")
        passed[side] = max(0, ahead - max(volume, market_shares(better, side)))
    return Rung(price, volume, imbalance, 0 if not imbalance else BUY if buys > sells else SELL, passed, cap)


def candidates(lots, anchor, low, high, walk):
    """Every tick of a short range; of a long one, those that can win.

    Between two neighbouring order prices the same shares are willing and better, so the ticks there tie in
    steps 1 to 3. A tie goes to the highest, the lowest or the nearest to the anchor: a tick next to an
    order's price, an end of the range or the anchor.
    """
    low, high = max(low, 1), min(high, TOP_PRICE)
    marks = {anchor, *(lot.price for lot in lots if lot.price is not None)}
    ticks = [tick_above(low - 1)]
    while ticks[-1] < high and len(ticks) <= walk:
        ticks.append(tick_above(ticks[-1]))
    if ticks[-1] < high:
        ticks = [p for mark in {*marks, low, high} for p in (tick_below(mark), mark, tick_above(mark))]
    prices = {*filter(on_tick, ticks), *filter(on_half_cent, marks)}
    return sorted(price for price in prices if low <= price <= high)


def least(rungs, measure):
    lowest = min(map(measure, rungs))
    return [rung for rung in rungs if measure(rung) == lowest]


def search(lots, anchor, bounds=UNBOUNDED, *, wide=False, pushed=None, walk=WALK):
    """The winning rung, or None. Where `pushed(rung, side)` holds of all that tie, the furthest wins."""
    if anchor is None:
        return None
    rungs = [weigh(lots, price, wide) for price in candidates(lots, anchor, *bounds, walk)]
    if not rungs:
        return None
    rungs = least(rungs, lambda rung: -rung.volume)
    rungs = least(rungs, lambda rung: rung.imbalance)
    rungs = least(rungs, lambda rung: rung.passed[BUY] + rung.passed[SELL])
    for side, furthest in (BUY, rungs[-1]), (SELL, rungs[0]):
        if pushed and all(pushed(rung, side) for rung in rungs):
            return furthest
    rungs = least(rungs, lambda rung: abs(rung.price - anchor))
    return rungs[0] if rungs[0].side == SELL else rungs[-1]


def imbalanced(rung, side):
    return rung.side == side


def held_back(rung, side):
    return rung.side == side and rung.passed[side] > 0
