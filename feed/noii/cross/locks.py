"""Hidden orders that a Post-Only order locks are deemed one tick away in a cross (Rule 4703(l))."""

from noii.book.ladder import find_level, pool_of, side_of
from noii.book.market import Market
from noii.book.prices import BUY, NO_PRICE, SELL, clamp, is_better, one_tick_back
from noii.book.records import DISPLAYED, HIDDEN, NONE, Symbol
from noii_codecs.events import OrderType
from noii_codecs.jit import inline, kernel


@inline
def _reaches_quote(symbol: Symbol, side: int, price: int) -> bool:
    opposite = symbol.best[DISPLAYED + 1 - side]
    return price != NO_PRICE and opposite != NO_PRICE and not is_better(side, opposite, price)


@inline
def may_have_locks(symbol: Symbol) -> bool:
    buys, sells = symbol.best[HIDDEN + BUY], symbol.best[HIDDEN + SELL]
    return _reaches_quote(symbol, BUY, buys) or _reaches_quote(symbol, SELL, sells)


@kernel
def deemed_price(market: Market, symbol: Symbol, queue: int, price: int) -> int:
    """The price at which a level counts in a cross."""
    side = side_of(queue)
    if pool_of(queue) != HIDDEN or not _reaches_quote(symbol, side, price):
        return price
    if find_level(market, symbol, price, DISPLAYED + side).shares > 0:
        return price
    row = find_level(market, symbol, price, DISPLAYED + 1 - side).first
    while row != NONE:
        if market.orders[row].type == OrderType.POST_ONLY:
            return clamp(one_tick_back(side, price))
        row = market.orders[row].after
    return price
