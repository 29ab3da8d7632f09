"""The continuous book, and what a cross does to the orders in it."""

from collections import Counter

from tests.reference.book import CONTINUOUS, one_tick_worse
from tests.reference.units import TOP_PRICE


def show(day, order):
    """Display the order, or the next slice of a reserve order, behind all that is displayed."""
    order.shown = 0 if order.hidden else min(order.display or order.shares, order.shares)
    order.shown_stamp = day.stamp()


def sold(day, book, price):
    book.last_sale = book.last_execution = price
    book.last_sale_ns = day.now_ns


def cancel(day, book, orders):
    for order in orders:
        day.report("cancelled", book, order.id, order.shares + order.matched)
        order.shares = order.shown = order.matched = 0


def join(day, book, order):
    """A limit order meets the book: it trades what it can and rests the remainder."""
    show(day, order)
    order.stamp = day.stamp()
    if book.halt:
        return
    while order.shares and (makers := takeable(book, order)):
        maker = min(makers, key=lambda o: (order.side * o.price, o.hidden, o.shown_stamp))
        shares = min(order.shares, maker.shown or maker.shares)
        for party in order, maker:
            party.shares -= shares
            day.report("executed", book, party.id, shares, maker.price)
        sold(day, book, maker.price)
        maker.shown = max(0, maker.shown - shares)
        if maker.shares and not maker.shown and not maker.hidden:
            day.seen["reserve refilled"] += 1
            show(day, maker)
    show(day, order)
    order.stamp = day.stamp()
    if order.shares and order.type == "post_only" and book.quote(-order.side) == order.price:
        day.seen["post-only stepped away"] += 1
        away = one_tick_worse(order.side, order.price)
        if 1 <= away <= TOP_PRICE:
            order.price = away
        else:
            cancel(day, book, [order])
    if order.shares and "ioc" in order.flags:
        cancel(day, book, [order])


def takeable(book, order):
    edge = 1 if order.type == "post_only" else 0
    return [o for o in book.resting(-order.side) if order.side * (order.price - o.price) >= edge]


def join_all(day, book, orders):
    """Orders that were kept for a cross become limit orders, oldest first."""
    for order in sorted(orders, key=lambda o: o.stamp):
        day.seen["joined after a cross"] += 1
        if order.joins:
            order.type, order.price = "limit", order.limits[-1]
        order.joins = order.waiting = False
        join(day, book, order)


def execute(day, book, auction, cross):
    day.send("Q", book, cross=cross, shares=auction.volume, price=auction.price)
    filled = Counter()
    for lot, shares in auction.fills:
        filled[lot.order] += shares
        day.seen[f"filled {'deemed' if lot.deemed else lot.part} {lot.kind}"] += 1
    for order, shares in filled.items():
        day.report("filled", book, order.id, shares, auction.price)
        matched = min(order.matched, shares)
        order.matched -= matched
        order.shares -= shares - matched
        order.shown = max(0, order.shown - shares)
        if order.type in CONTINUOUS and not order.shown and not order.hidden:
            show(day, order)
    if auction.volume:
        day.seen["cross moved to a locked order"] += auction.moved
        sold(day, book, auction.price)
