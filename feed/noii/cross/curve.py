"""A symbol's supply and demand, as steps.

The curve has a rung for each price that some counted order has, between a bottom rung for market sells
and a top rung for market buys. Nothing changes between two rungs, so a search looks at *spans*: span 2n is
rung n's own price, and span 2n + 1 is every price between it and the next rung.

Build one with `lay_rungs`, then `reprice_io` where IO orders are repriced, then `accumulate`.
"""

from noii.book.ladder import is_among, levels_on, pages_of, pool_of, price_of, queue_of, side_of
from noii.book.lookahead import fetch_further_up
from noii.book.market import Market
from noii.book.prices import BEYOND_ANY_PRICE, BUY, NO_PRICE, SELL, is_better
from noii.book.records import ASIDE, CLOSE, HIDDEN, OPEN, Symbol
from noii.book.workings import Rung
from noii.cross.locks import deemed_price, may_have_locks
from noii_codecs.jit import inline, kernel
from noii_codecs.machine import move_rows


@inline
def _clear(rung: Rung, price: int) -> None:
    rung.price = price
    for side in range(2):
        rung.auction[side] = rung.io[side] = rung.continuous[side] = 0


@kernel
def lay_rungs(market: Market, symbol: Symbol, queues: int) -> None:
    """Put the shares of some queues on rungs at their own, or deemed, prices."""
    rungs, last = market.rungs, 0
    _clear(rungs[0], NO_PRICE)
    for page_row in pages_of(symbol):
        fetch_further_up(market, symbol, page_row)
        for level_row in levels_on(market.pages[page_row]):
            level = market.levels[level_row]
            queue = queue_of(level)
            if not is_among(queue, queues):
                continue
            if price_of(level) != rungs[last].price:
                last += 1
                _clear(rungs[last], price_of(level))
            if queue < ASIDE:
                rungs[last].continuous[side_of(queue)] += level.shares
            elif pool_of(queue) == CLOSE or pool_of(queue) == OPEN:
                rungs[last].auction[side_of(queue)] = level.shares
            else:
                rungs[last].io[side_of(queue)] = level.shares
    bottom, top = rungs[0], rungs[last + 1]
    _clear(top, BEYOND_ANY_PRICE)
    top.auction[BUY], top.continuous[BUY] = bottom.auction[BUY], bottom.continuous[BUY]
    bottom.auction[BUY] = bottom.continuous[BUY] = 0
    market.rung_count = last + 2
    if is_among(HIDDEN, queues) and may_have_locks(symbol):
        _move_locked(market, symbol)


@kernel
def _move_locked(market: Market, symbol: Symbol) -> None:
    for page_row in pages_of(symbol):
        for level_row in levels_on(market.pages[page_row]):
            level = market.levels[level_row]
            deemed = deemed_price(market, symbol, queue_of(level), price_of(level))
            if deemed != price_of(level):
                side = side_of(queue_of(level))
                _rung_at(market, price_of(level)).continuous[side] -= level.shares
                _rung_at(market, deemed).continuous[side] += level.shares


@kernel
def span_of(market: Market, price: int) -> int:
    row, count = 0, market.rung_count
    while count > 1:
        half = count >> 1
        row += half if market.rungs[row + half].price <= price else 0
        count -= half
    return 2 * row + (market.rungs[row].price != price)


@kernel
def _rung_at(market: Market, price: int) -> Rung:
    span = span_of(market, price)
    row = (span + 1) >> 1
    if span & 1:
        move_rows(market.rungs, row + 1, row, market.rung_count - row)
        market.rung_count += 1
        _clear(market.rungs[row], price)
    return market.rungs[row]


@inline
def _priced_row(market: Market, side: int, step: int) -> int:
    """The rung `step` places back from the most aggressive priced one."""
    return market.rung_count - 2 - step if side == BUY else 1 + step


@kernel
def best_continuous(market: Market, side: int) -> int:
    """Hidden orders count, at their deemed prices. NO_PRICE where the side is empty."""
    for step in range(market.rung_count - 2):
        rung = market.rungs[_priced_row(market, side, step)]
        if rung.continuous[side] > 0:
            return rung.price
    return NO_PRICE


@kernel
def reprice_io(market: Market, side: int, limit: int) -> None:
    """Bring back to `limit` the IO shares that are priced beyond it."""
    shares = 0
    for step in range(market.rung_count - 2):
        rung = market.rungs[_priced_row(market, side, step)]
        if not is_better(side, rung.price, limit):
            break
        shares += rung.io[side]
        rung.io[side] = 0
    if shares > 0:
        _rung_at(market, limit).io[side] += shares


@kernel
def accumulate(market: Market) -> None:
    """Add to each rung the shares that are priced better than it."""
    rungs, top = market.rungs, market.rung_count - 1
    for step in range(top):
        _add(rungs[step + 1], rungs[step], SELL)
        _add(rungs[top - step - 1], rungs[top - step], BUY)


@inline
def _add(rung: Rung, better: Rung, side: int) -> None:
    rung.auction[side] += better.auction[side]
    rung.io[side] += better.io[side]
    rung.continuous[side] += better.continuous[side]


@inline
def willing(market: Market, span: int, side: int) -> Rung:
    """The rung that holds a side's shares willing to trade in a span."""
    return market.rungs[(span + 1) >> 1 if side == BUY else span >> 1]


@inline
def priced_better(market: Market, span: int, side: int) -> Rung:
    """The rung that holds a side's shares priced better than a span, market orders included."""
    return market.rungs[(span >> 1) + 1 if side == BUY else (span - 1) >> 1]


@inline
def unpriced(market: Market, side: int) -> Rung:
    """The rung that holds a side's market orders."""
    return market.rungs[market.rung_count - 1 if side == BUY else 0]
