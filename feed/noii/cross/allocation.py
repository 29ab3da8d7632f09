"""Who fills in a cross (Rule 4754(b)(3), and (b)(6) for price/time)."""

from noii.book.heap import pop, push
from noii.book.ladder import is_among, levels_on, pages_of, pool_of, price_of, queue_of, side_of
from noii.book.market import Market
from noii.book.matching import note_execution
from noii.book.orders import consume, main_part
from noii.book.prices import BEYOND_ANY_PRICE, BUY, NO_PRICE, held_to, is_better
from noii.book.records import (
    CLOSE_IO,
    CLOSING_QUEUES,
    CONTINUOUS_QUEUES,
    HIDDEN,
    MATCHED,
    NONE,
    OPEN_IO,
    OPENING_QUEUES,
    Symbol,
)
from noii.book.reporting import report_order
from noii.book.workings import Indication, Method
from noii.cross.locks import deemed_price
from noii.rules.reasons import Reason
from noii_codecs.jit import inline, kernel
from noii_codecs.reports import Outcome

# Ranks: matched EMOC, market orders, then each price with three places at it.
_MATCHED_RANK, _MARKET_RANK, _FIRST_PRICED_RANK = 0, 1, 2
_FIRST, _HIDDEN, _LOCKED, _PLACES = 0, 1, 2, 3
_UNWILLING = -1


@inline
def queues_in(method: int) -> int:
    """The queues that take part in a kind of cross."""
    if method == Method.HALT:
        return CONTINUOUS_QUEUES
    if method == Method.PRIMARY:
        return CLOSING_QUEUES
    return CONTINUOUS_QUEUES | (OPENING_QUEUES if method == Method.OPENING else CLOSING_QUEUES)


@inline
def _is_io(queue: int) -> bool:
    return pool_of(queue) == CLOSE_IO or pool_of(queue) == OPEN_IO


@inline
def _rank(market: Market, symbol: Symbol, cross: Indication, queue: int, price: int) -> int:
    """The rank of a level's orders, which then go by time; or _UNWILLING."""
    side = side_of(queue)
    if price == NO_PRICE:
        return _MARKET_RANK
    if _is_io(queue):
        price = held_to(side, price, cross.io_limit[side])
    if is_better(side, cross.price, price):
        return _UNWILLING
    place = _FIRST
    if _is_io(queue) and cross.method == Method.LULD:
        price = cross.price
    elif pool_of(queue) == HIDDEN:
        deemed = deemed_price(market, symbol, queue, price)
        if is_better(side, cross.price, deemed):
            return _UNWILLING
        if deemed != price:
            place = _LOCKED
        elif cross.method == Method.HALT or (price == cross.price and cross.method != Method.LULD):
            place = _HIDDEN
    return _FIRST_PRICED_RANK + _PLACES * (BEYOND_ANY_PRICE - price if side == BUY else price) + place


@inline
def _rank_side(market: Market, symbol: Symbol, cross: Indication, side: int) -> int:
    """Put a side's willing orders in the heap `market.ranked`, and return their number."""
    count, queues = 0, queues_in(cross.method)
    for page_row in pages_of(symbol):
        for level_row in levels_on(market.pages[page_row]):
            level = market.levels[level_row]
            if side_of(queue_of(level)) != side or not is_among(queue_of(level), queues):
                continue
            rank = _rank(market, symbol, cross, queue_of(level), price_of(level))
            row = NONE if rank == _UNWILLING else level.first
            while row != NONE:
                order = market.orders[row]
                first = order.flags & MATCHED and cross.method != Method.LULD
                count = push(market.ranked, count, _MATCHED_RANK if first else rank, order.priority, row)
                row = order.after
    return count


@kernel
def _allocate(market: Market, symbol: Symbol, cross: Indication) -> int:
    """Share out the volume into `market.filled`, list those orders in `market.fills`, and count them.

    The caller must set those rows of `market.filled` back to 0.
    """
    count = 0
    for side in range(2):
        waiting = _rank_side(market, symbol, cross, side)
        volume, io_room = cross.volume, cross.io_room[side]
        while volume > 0 and waiting > 0:
            row = pop(market.ranked, waiting)
            waiting -= 1
            shares = min(market.orders[row].shares, volume)
            if _is_io(market.orders[row].queue):
                shares = min(shares, io_room)
                io_room -= shares
            main_row = main_part(market, row)
            if shares > 0 and market.filled[main_row] == 0:
                market.fills[count] = main_row
                count += 1
            market.filled[main_row] += shares
            volume -= shares
    return count


@kernel
def price_of_partly_filled_lock(market: Market, symbol: Symbol, cross: Indication) -> int:
    """The own price of a locked order that the cross would fill in part; else the cross's price."""
    price = cross.price
    for number in range(_allocate(market, symbol, cross)):
        row = market.fills[number]
        order = market.orders[row]
        if (
            market.filled[row] < order.shares
            and deemed_price(market, symbol, order.queue, order.price) != order.price
        ):
            price = order.price
        market.filled[row] = 0
    return price


@kernel
def fill(market: Market, symbol: Symbol, cross: Indication) -> None:
    """Carry out a cross that has volume."""
    for number in range(_allocate(market, symbol, cross)):
        row = market.fills[number]
        order = market.orders[row]
        shares, market.filled[row] = market.filled[row], 0
        report_order(market, Outcome.FILLED, order, shares, cross.trade_price, Reason.NONE)
        consume(market, row, shares)
    note_execution(market, symbol, cross.trade_price)
