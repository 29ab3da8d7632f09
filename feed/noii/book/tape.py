"""Prices from outside this book: the previous close, and consolidated last sales."""

from noii.book.market import Market
from noii.book.prices import is_valid
from noii.book.records import Symbol
from noii.rules.reasons import Reason
from noii.rules.rulebook import OPEN_NS
from noii_codecs.events import ABSENT, Event
from noii_codecs.jit import inline, kernel

_MAX_TRADE_SHARES = 10**9


@kernel
def note_previous_close(symbol: Symbol, event: Event) -> Reason:
    if not is_valid(event.price):
        return Reason.BAD_PRICE
    symbol.previous_close = event.price
    symbol.changed = True
    return Reason.NONE


@kernel
def note_trade(market: Market, symbol: Symbol, event: Event) -> Reason:
    if not is_valid(event.price):
        return Reason.BAD_PRICE
    if event.shares != ABSENT and not 0 <= event.shares <= _MAX_TRADE_SHARES:
        return Reason.BAD_SHARES
    symbol.last_sale = symbol.last_trade = event.price
    symbol.last_sale_ns = market.now_ns
    symbol.changed = True
    if OPEN_NS <= market.now_ns <= market.close_ns:
        symbol.last_regular_trade = event.price
        if market.now_ns >= market.contingency_rules.vwap_from_ns and event.shares > 0:
            _add_to_vwap(symbol, event.shares, event.price)
    return Reason.NONE


@inline
def _add_to_vwap(symbol: Symbol, shares: int, price: int) -> None:
    """The traded value is held as a quotient and a remainder, which are exact and cannot overflow."""
    symbol.vwap_shares += shares
    excess = symbol.vwap_remainder + (price - symbol.vwap) * shares
    symbol.vwap += excess // symbol.vwap_shares
    symbol.vwap_remainder = excess % symbol.vwap_shares


@inline
def vwap(symbol: Symbol) -> int:
    """Rounded half up. NO_PRICE where nothing traded."""
    return symbol.vwap + (1 if 2 * symbol.vwap_remainder >= symbol.vwap_shares > 0 else 0)
