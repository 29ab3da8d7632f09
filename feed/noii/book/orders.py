"""Orders in their queues: joining, shrinking and leaving."""

from noii.book.hashing import remove, tag_of
from noii.book.heap import push
from noii.book.ladder import close_level, is_among, levels_on, locate, open_level, pages_of, queue_of, side_of
from noii.book.market import Market
from noii.book.records import DISPLAYED, HIDDEN, MATCHED, MIRRORED, NONE, QUEUES, Order, Symbol
from noii.book.reporting import report_order
from noii_codecs.jit import inline, kernel
from noii_codecs.reports import Outcome


@inline
def new_order(market: Market) -> int:
    """A row for an order, whose fields the caller sets."""
    row = market.free_order
    if row != NONE:
        market.free_order = market.orders[row].after
        return row
    market.orders_used += 1
    return market.orders_used - 1


@inline
def stamp(market: Market, order: Order) -> None:
    """Give an order a time priority behind all others."""
    order.priority = market.next_priority
    market.next_priority += 1


@kernel
def enqueue(market: Market, row: int) -> None:
    order = market.orders[row]
    symbol = market.symbols[order.symbol]
    level = open_level(market, symbol, order.price, order.queue)
    order.before = level.last
    order.after = NONE
    if level.last == NONE:
        level.first = row
    else:
        market.orders[level.last].after = row
    level.last = row
    level.shares += order.shares
    symbol.changed = True


@kernel
def shrink(market: Market, row: int, shares: int) -> None:
    """Take shares from a queued order. With none left it is out of the queue, but keeps its row."""
    order = market.orders[row]
    symbol = market.symbols[order.symbol]
    page_row, level_row = locate(market, symbol, order.price * QUEUES + order.queue)
    level = market.levels[level_row]
    order.shares -= shares
    level.shares -= shares
    symbol.changed = True
    if order.shares > 0:
        return
    if order.before == NONE:
        level.first = order.after
    else:
        market.orders[order.before].after = order.after
    if order.after == NONE:
        level.last = order.before
    else:
        market.orders[order.after].before = order.before
    if level.shares == 0:
        close_level(market, symbol, page_row, level_row)


@kernel
def release(market: Market, row: int) -> None:
    """Free the row of an order that is in no queue. Its id passes to its twin, if it has one."""
    order = market.orders[row]
    if order.flags & MIRRORED:
        remove(market.reference_slots, tag_of(order.key), row)
        market.references_used -= 1
    else:
        market.names[order.key].order = order.twin
        market.orders[order.twin].twin = NONE
    order.after = market.free_order
    market.free_order = row


@kernel
def split_off(market: Market, row: int, shares: int) -> int:
    """Make a twin of `shares`, with the order's priority. The caller takes them from the order."""
    twin_row = new_order(market)
    market.orders[twin_row] = market.orders[row]
    market.orders[twin_row].shares = shares
    market.orders[twin_row].twin = row
    market.orders[row].twin = twin_row
    return twin_row


@inline
def main_part(market: Market, row: int) -> int:
    """Of an order in two parts, the one that its id leads to."""
    order = market.orders[row]
    return row if order.twin == NONE else market.names[order.key].order


@inline
def reserve_of(market: Market, order: Order) -> int:
    """The row of the hidden shares behind a reserve order, or NONE."""
    return NONE if market.orders[order.twin].flags & MATCHED else order.twin


@inline
def open_shares(market: Market, order: Order) -> int:
    """The shares that a cancel or a modify can reach: all but a matched twin's."""
    return order.shares + market.orders[reserve_of(market, order)].shares


@kernel
def drop(market: Market, row: int, shares: int) -> None:
    """Take shares from one part of an order, and free it if that leaves none."""
    shrink(market, row, shares)
    if market.orders[row].shares == 0:
        release(market, row)


@kernel
def consume(market: Market, row: int, shares: int) -> None:
    """Trade shares of a queued order, its twin's last. A shown part that runs out is refilled."""
    order = market.orders[row]
    own = min(shares, order.shares)
    shrink(market, row, own)
    if shares > own:
        drop(market, order.twin, shares - own)
    if order.shares > 0:
        return
    reserve_row = reserve_of(market, order)
    if reserve_row != NONE:
        order.shares = min(order.display, market.orders[reserve_row].shares)
        drop(market, reserve_row, order.shares)
        stamp(market, order)
        enqueue(market, row)
    elif not order.flags & MIRRORED:  # which its file may yet replace, or execute
        release(market, row)


@kernel
def rest(market: Market, row: int) -> None:
    """Queue an order. A displayed one keeps hidden what it has beyond its displayed size."""
    order = market.orders[row]
    if order.queue == DISPLAYED + side_of(order.queue) and 0 < order.display < order.shares:
        reserve_row = split_off(market, row, order.shares - order.display)
        market.orders[reserve_row].queue = HIDDEN + side_of(order.queue)
        order.shares = order.display
        enqueue(market, reserve_row)
    enqueue(market, row)


@kernel
def withdraw(market: Market, row: int) -> int:
    """Take an order out of the book, reserve and all, and return its open shares. It keeps its row."""
    order = market.orders[row]
    shares, reserve_row = open_shares(market, order), reserve_of(market, order)
    if reserve_row != NONE:
        drop(market, reserve_row, market.orders[reserve_row].shares)
    shrink(market, row, order.shares)
    return shares


@kernel
def cancel_whole(market: Market, row: int, reason: int) -> None:
    """Cancel all that is left of an order, matched shares too."""
    order = market.orders[row]
    shares = withdraw(market, row)
    if order.twin != NONE:
        shares += market.orders[order.twin].shares
        drop(market, order.twin, market.orders[order.twin].shares)
    report_order(market, Outcome.CANCELLED, order, shares, order.price, reason)
    release(market, row)


@kernel
def gather(market: Market, symbol: Symbol, queues: int) -> int:
    """Put the orders of some queues in the heap `market.ranked`, oldest first, and return their number.

    Mirrored orders are left out: only their file may cancel or move them.
    """
    count = levels = 0
    for queue in range(QUEUES):
        levels += symbol.level_count[queue] if is_among(queue, queues) else 0
    if levels == 0:
        return 0
    for page_row in pages_of(symbol):
        for level_row in levels_on(market.pages[page_row]):
            level = market.levels[level_row]
            row = level.first if is_among(queue_of(level), queues) else NONE
            while row != NONE:
                order = market.orders[row]
                if not order.flags & MIRRORED and main_part(market, row) == row:
                    count = push(market.ranked, count, 0, order.priority, row)
                row = order.after
    return count
