"""Continuous trading (Rule 4757): price, then displayed before hidden, then time, at the resting price."""

from noii.book.ladder import find_level, levels_on, pages_of, pool_of, price_of, queue_of, side_of
from noii.book.market import Market
from noii.book.orders import consume, release, rest
from noii.book.prices import NO_PRICE, is_better, is_valid, one_tick_back
from noii.book.records import DISPLAYED, HIDDEN, MARKET, Order, State, Symbol
from noii.book.reporting import report_order
from noii.rules.reasons import Reason
from noii_codecs.events import Flag, OrderType
from noii_codecs.jit import inline, kernel
from noii_codecs.reports import Outcome


@inline
def note_execution(market: Market, symbol: Symbol, price: int) -> None:
    symbol.last_execution = symbol.last_sale = price
    symbol.last_sale_ns = market.now_ns
    symbol.changed = True


@inline
def best_queue(symbol: Symbol, side: int) -> int:
    """Of a side's displayed and hidden queues, the one that trades next."""
    shown, hidden = symbol.best[DISPLAYED + side], symbol.best[HIDDEN + side]
    hidden_first = hidden != NO_PRICE and (shown == NO_PRICE or is_better(side, hidden, shown))
    return (HIDDEN if hidden_first else DISPLAYED) + side


@inline
def _trades_on_entry(market: Market, order: Order) -> bool:
    return order.queue < MARKET and market.symbols[order.symbol].state == State.TRADING


@kernel
def place(market: Market, row: int, outcome: int, reason: int) -> None:
    """Report a new or modified order as `outcome`, then put it in the book."""
    order = market.orders[row]
    price = order.price
    if order.type == OrderType.POST_ONLY and _trades_on_entry(market, order) and _would_lock(market, order):
        price, reason = one_tick_back(side_of(order.queue), price), Reason.WOULD_LOCK.value
    report_order(market, outcome, order, order.shares, price if is_valid(price) else order.price, reason)
    trade_and_rest(market, row)


@kernel
def trade_and_rest(market: Market, row: int) -> None:
    order = market.orders[row]
    if not _trades_on_entry(market, order):
        rest(market, row)
        return
    symbol, side = market.symbols[order.symbol], side_of(order.queue)
    _trade(market, symbol, order)
    price = order.price
    if order.type == OrderType.POST_ONLY and symbol.best[DISPLAYED + 1 - side] == price:
        price = one_tick_back(side, price)
    if order.shares > 0 and not order.flags & Flag.IOC and is_valid(price):
        order.price = price
        rest(market, row)
        return
    if order.shares > 0:
        reason = Reason.IOC if order.flags & Flag.IOC else Reason.WOULD_LOCK
        report_order(market, Outcome.CANCELLED, order, order.shares, order.price, reason)
    release(market, row)


@inline
def _trade(market: Market, symbol: Symbol, order: Order) -> None:
    side = side_of(order.queue)
    while order.shares > 0:
        queue = best_queue(symbol, 1 - side)
        price = symbol.best[queue]
        if price == NO_PRICE or is_better(side, price, order.price):
            return
        if price == order.price and order.type == OrderType.POST_ONLY:
            return
        resting_row = find_level(market, symbol, price, queue).first
        resting = market.orders[resting_row]
        shares = min(order.shares, resting.shares)
        report_order(market, Outcome.EXECUTED, resting, shares, price, Reason.NONE)
        report_order(market, Outcome.EXECUTED, order, shares, price, Reason.NONE)
        order.shares -= shares
        consume(market, resting_row, shares)
        note_execution(market, symbol, price)


@kernel
def _would_lock(market: Market, order: Order) -> bool:
    """Would a Post-Only order, once it has taken all that is strictly better, lock a displayed order?"""
    symbol, other = market.symbols[order.symbol], 1 - side_of(order.queue)
    if find_level(market, symbol, order.price, DISPLAYED + other).shares == 0:
        return False
    if symbol.best[best_queue(symbol, other)] == order.price:
        return True
    better = 0
    for page_row in pages_of(symbol):
        for level_row in levels_on(market.pages[page_row]):
            level = market.levels[level_row]
            opposes = side_of(queue_of(level)) == other and pool_of(queue_of(level)) < MARKET
            if opposes and is_better(other, price_of(level), order.price):
                better += level.shares
    return better < order.shares
