"""Which shares take part in a cross, and the order in which they fill."""

from tests.reference.book import BUY, SELL, best, one_tick_worse, worst
from tests.reference.search import Lot
from tests.reference.units import clamp

TYPES = {"C": ("moc", "loc", "io"), "O": ("moo", "loo", "oio")}


def continuous_lots(book):
    lots = [Lot(o, o.side, "continuous", "whole", o.shares, None, o.stamp) for o in book.live("market")]
    for o in book.resting(BUY) + book.resting(SELL):
        price = book.deemed_price(o)
        lots.append(Lot(o, o.side, "continuous", "shown", o.shown, price, o.shown_stamp))
        lots.append(Lot(o, o.side, "continuous", "hidden", o.shares - o.shown, price, o.stamp))
    return [lot for lot in lots if lot.shares]


def auction_lots(book, rules, cross, peg):
    """`peg(side)` is the price past which that side's IO orders do not work, or None."""
    market, limit, io = TYPES[cross]
    orders = book.live(market, limit)
    if cross == "O":
        orders += [o for o in book.live() if o.waiting and o.entered_ns < rules.moo_until]
    lots = [Lot(o, o.side, "auction", "matched", o.matched, None, o.matched_stamp) for o in orders]
    lots += [Lot(o, o.side, "auction", "whole", o.shares, o.price, o.stamp) for o in orders]
    for o in book.live(io):
        working = o.price if peg(o.side) is None else worst(o.side, [o.price, peg(o.side)])
        lots.append(Lot(o, o.side, "io", "whole", o.shares, working, o.stamp))
    return [lot for lot in lots if lot.shares]


def peg_to_book(book):
    tops = {side: best(side, [book.deemed_price(o) for o in book.resting(side)]) for side in (BUY, SELL)}
    return lambda side: tops[-side] if tops[side] is None else tops[side]


def peg_to_band(band):
    return lambda side: clamp(one_tick_worse(side, band))


def by_price(lot):
    """Market orders, then the best price. A deemed order comes last at its own price."""
    if lot.price is None:
        return 0, 0, False
    return 1, -lot.side * (lot.order.price if lot.deemed else lot.price), lot.deemed


def usual_priority(lot, price):
    hidden_at_price = lot.part == "hidden" and lot.price == price
    return lot.part != "matched", by_price(lot), hidden_at_price, lot.stamp


def halt_priority(lot, price):
    return by_price(lot), lot.part == "hidden", lot.stamp


def luld_priority(lot, price):
    return by_price(lot._replace(price=price) if lot.kind == "io" else lot), lot.stamp


def allocate(lots, rung, priority):
    """The lots that fill, each with its shares."""
    fills = []
    for side in BUY, SELL:
        left, io_left = rung.volume, rung.io_cap[side]
        queue = [lot for lot in lots if lot.side == side and lot.willing(rung.price)]
        for lot in sorted(queue, key=lambda lot: priority(lot, rung.price)):
            shares = min(lot.shares, left, io_left if lot.kind == "io" else left)
            left -= shares
            io_left -= shares if lot.kind == "io" else 0
            if shares:
                fills.append((lot, shares))
        assert left == 0
    return fills
