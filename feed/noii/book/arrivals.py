"""Mirrored orders that are not yet in their queues.

Most orders of an ITCH day are gone within seconds, while nothing looks at the book. So they wait here, in a
ring indexed by their priority, and only those that last are ever queued. Whatever reads the book, or stamps
an order of its own, must wait until the ring is empty.
"""

from noii.book.lookahead import fetch_levels, fetch_order
from noii.book.market import Market
from noii.book.orders import enqueue, stamp
from noii.book.records import NONE, Order
from noii.book.room import has_room
from noii_codecs.jit import inline, kernel


@inline
def _place(market: Market, priority: int) -> int:
    return priority & (len(market.arrivals) - 1)


@inline
def is_full(market: Market) -> bool:
    return market.arrival_count == len(market.arrivals)


@inline
def is_waiting(market: Market, order: Order) -> bool:
    return order.priority >= market.next_priority - market.arrival_count


@inline
def arrive(market: Market, row: int) -> None:
    order = market.orders[row]
    order.before = order.after = NONE
    stamp(market, order)
    market.arrivals[_place(market, order.priority)] = row
    market.arrival_count += 1


@inline
def leave(market: Market, order: Order) -> None:
    market.arrivals[_place(market, order.priority)] = NONE


@kernel
def queue_arrivals(market: Market) -> None:
    """Queue a group of the oldest."""
    count, priority = 0, market.next_priority - market.arrival_count
    while count < len(market.upcoming) and priority < market.next_priority:
        row = market.arrivals[_place(market, priority)]
        market.upcoming[count].row = row
        fetch_order(market, row)
        count += row != NONE
        priority += 1
    fetch_levels(market, count)
    for number in range(count):
        row = market.upcoming[number].row
        if not has_room(market):
            priority = int(market.orders[row].priority)
            break
        enqueue(market, row)
    market.arrival_count = market.next_priority - priority
