"""The indicator on the wire, and the reference prices that late orders take from it."""

from noii.book.market import Market
from noii.book.prices import NO_PRICE, nearest_tick, tick_at_or_above, tick_at_or_below
from noii.book.records import Symbol
from noii.book.wire import SPACE, TRACKING, begin_message
from noii.book.workings import Indication, Method
from noii_codecs.jit import inline, kernel
from noii_codecs.layouts import EOII, HAS_FLAGS, INDICATOR, LULD_CLOSE
from noii_codecs.machine import put

OPENING_CROSS, CLOSING_CROSS, HALT_CROSS = b"OCH"

_INDICATOR = INDICATOR.code, INDICATOR.size
_PAIRED, _IMBALANCE, _SIDE, _SYMBOL, _FAR, _NEAR, _REFERENCE, _CROSS, _VARIATION = map(
    INDICATOR.span,
    ("paired", "imbalance", "side", "symbol", "far", "near", "reference", "cross", "variation"),
)
_BUY, _SELL, _BALANCED, _TOO_FEW_ORDERS = b"BSNO"
_VARIATION_BY_PERCENT = tuple(b"L123456789" + 10 * b"A" + 10 * b"B" + b"C")


@inline
def is_blank(indication: Indication) -> bool:
    """Too few orders to say anything."""
    return indication.paired == 0 and indication.imbalance == 0


@inline
def _side(indication: Indication) -> int:
    if indication.imbalance != 0:
        return _BUY if indication.imbalance > 0 else _SELL
    return _BALANCED if indication.paired > 0 else _TOO_FEW_ORDERS


@inline
def _variation(near: int, reference: int) -> int:
    if near == NO_PRICE:
        return SPACE
    return _VARIATION_BY_PERCENT[
        min(100 * abs(near - reference) // reference, len(_VARIATION_BY_PERCENT) - 1)
    ]


@inline
def _cross_type(method: int) -> int:
    return (
        OPENING_CROSS if method == Method.OPENING else HALT_CROSS if method == Method.HALT else CLOSING_CROSS
    )


@kernel
def send_indicator(market: Market, symbol: Symbol, indication: Indication, early: bool) -> None:
    """An EOII, being `early`, leaves out the near and far prices and all that comes from them."""
    full = not early and not is_blank(indication)
    near = indication.near if full else NO_PRICE
    flags = HAS_FLAGS | (EOII if early else 0) | (LULD_CLOSE if indication.method == Method.LULD else 0)
    output, start = market.output, begin_message(market, _INDICATOR, symbol.locate)
    put(output, start, TRACKING, flags | (indication.market_flag if full else 0))
    put(output, start, _PAIRED, indication.paired)
    put(output, start, _IMBALANCE, abs(indication.imbalance))
    put(output, start, _SIDE, _side(indication))
    put(output, start, _SYMBOL, symbol.name)
    put(output, start, _FAR, indication.far if full else NO_PRICE)
    put(output, start, _NEAR, near)
    put(output, start, _REFERENCE, NO_PRICE if is_blank(indication) else indication.reference)
    put(output, start, _CROSS, _cross_type(indication.method))
    put(output, start, _VARIATION, _variation(near, indication.reference))


@kernel
def reference_on_tick(indication: Indication) -> int:
    """The reference price as it caps late orders: rounded toward the imbalance (Rule 4702(b)(12))."""
    if is_blank(indication):
        return NO_PRICE
    if indication.imbalance == 0:
        return nearest_tick(indication.reference)
    return (
        tick_at_or_above(indication.reference)
        if indication.imbalance > 0
        else tick_at_or_below(indication.reference)
    )
