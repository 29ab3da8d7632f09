"""What becomes of the orders that a cross, or a reopening without one, leaves."""

from noii.book.entry import pool_for
from noii.book.heap import pop, push
from noii.book.ladder import pool_of, side_of
from noii.book.market import Market
from noii.book.matching import best_queue, trade_and_rest
from noii.book.orders import cancel_whole, gather, stamp, withdraw
from noii.book.prices import NO_PRICE, is_better
from noii.book.records import ASIDE, BOTH_SIDES, CONTINUOUS_QUEUES, Symbol
from noii.rules.reasons import Reason
from noii_codecs.events import Flag, OrderType
from noii_codecs.jit import kernel

ASIDE_QUEUES = BOTH_SIDES << ASIDE


@kernel
def cancel_all(market: Market, symbol: Symbol, queues: int, reason: int) -> None:
    for waiting in range(gather(market, symbol, queues), 0, -1):
        cancel_whole(market, pop(market.ranked, waiting), reason)


@kernel
def clear_auction(market: Market, symbol: Symbol, queues: int) -> None:
    """Cancel auction orders, and line up those that go on to the continuous book."""
    for waiting in range(gather(market, symbol, queues), 0, -1):
        row = pop(market.ranked, waiting)
        order = market.orders[row]
        if order.flags & Flag.MARKET_HOURS or order.flags & (Flag.ON_CLOSE | Flag.IOC) == Flag.ON_CLOSE:
            _line_up(market, row)
        elif pool_of(order.queue) != ASIDE:
            cancel_whole(market, row, Reason.UNFILLED)


@kernel
def line_up_marketable(market: Market, symbol: Symbol) -> None:
    """After a reopening without a cross, have the users' orders that could trade enter again."""
    for waiting in range(gather(market, symbol, CONTINUOUS_QUEUES), 0, -1):
        row = pop(market.ranked, waiting)
        order = market.orders[row]
        opposite = symbol.best[best_queue(symbol, 1 - side_of(order.queue))]
        if opposite != NO_PRICE and not is_better(side_of(order.queue), opposite, order.price):
            _line_up(market, row)


@kernel
def _line_up(market: Market, row: int) -> None:
    order = market.orders[row]
    order.shares = withdraw(market, row)
    market.joiner_count = push(market.joiners, market.joiner_count, order.symbol, order.priority, row)


@kernel
def join_next(market: Market) -> None:
    """Move the next order in line to the continuous book, where it trades like a new one."""
    row = pop(market.joiners, market.joiner_count)
    market.joiner_count -= 1
    order = market.orders[row]
    order.flags &= Flag.HIDDEN | Flag.IOC
    order.queue = pool_for(market, order.type, order.flags) + side_of(order.queue)
    order.price = order.limit
    stamp(market, order)
    trade_and_rest(market, row)


@kernel
def expire_mppo(market: Market, symbol: Symbol) -> None:
    for waiting in range(gather(market, symbol, ASIDE_QUEUES), 0, -1):
        row = pop(market.ranked, waiting)
        if market.orders[row].type == OrderType.MPPO:
            cancel_whole(market, row, Reason.MPPO_EXPIRED)
