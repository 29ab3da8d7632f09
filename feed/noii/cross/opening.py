"""The opening cross of Rule 4752."""

from noii.book.market import Market
from noii.book.prices import NO_PRICE
from noii.book.records import OPEN, OPENING_QUEUES, State, Symbol
from noii.book.windows import auction_of
from noii.book.wire import send_cross
from noii.cross.allocation import fill
from noii.cross.indication import current_indication
from noii.cross.indicator import OPENING_CROSS
from noii.cross.leftovers import ASIDE_QUEUES, clear_auction
from noii.cross.terms import quote
from noii.rules.rulebook import OPEN_NS
from noii_codecs.jit import inline, kernel
from noii_codecs.units import DOLLAR, MINUTE

_RECENT_SALE_NS = OPEN_NS - 15 * MINUTE


@kernel
def publish_open(market: Market, symbol: Symbol) -> None:
    cross = current_indication(market, symbol)
    tested = auction_of(market, OPEN).price_test
    if symbol.state != State.TRADING or (tested and not _passes_price_test(symbol, cross.trade_price)):
        cross.volume = 0
    send_cross(market, symbol, OPENING_CROSS, cross.volume, cross.trade_price if cross.volume else NO_PRICE)


@inline
def _is_near(price: int, base: int) -> bool:
    return base != NO_PRICE and abs(price - base) <= max(DOLLAR // 2, base // 10)


@inline
def _passes_price_test(symbol: Symbol, price: int) -> bool:
    bid, offer = quote(symbol)
    return (
        _is_near(price, symbol.previous_close)
        or (symbol.last_sale_ns > _RECENT_SALE_NS and _is_near(price, symbol.last_sale))
        or _is_near(price, offer if price < symbol.previous_close else bid)
    )


@kernel
def complete_open(market: Market, symbol: Symbol) -> None:
    """Fill the cross, if the session has one, and release the orders that waited for market hours."""
    cross = market.indications[symbol.locate]
    if market.has_opening and cross.volume > 0:
        fill(market, symbol, cross)
    clear_auction(market, symbol, OPENING_QUEUES | ASIDE_QUEUES)
    symbol.first_reference = symbol.second_reference = NO_PRICE
    symbol.changed = True
