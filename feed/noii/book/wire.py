"""Writing ITCH messages to the output, each after its two-byte length."""

from noii.book.market import Market
from noii.book.records import Stop, Symbol
from noii_codecs.jit import inline, kernel
from noii_codecs.layouts import COLLAR, CROSS, SYSTEM, TRADING_ACTION
from noii_codecs.machine import put
from noii_codecs.units import HOUR

SPACE = ord(" ")
LENGTH, TYPE = (-2, 2), (0, 1)  # spans like those of a message's fields
LOCATE, TRACKING, TIME = map(SYSTEM.span, ("locate", "tracking", "time"))

FIRST_STAMP_NS = 3 * HOUR  # about when Nasdaq's own day begins

_ACTION = TRADING_ACTION.code, TRADING_ACTION.size
ACTION_SYMBOL, ACTION_STATE, _ACTION_RESERVED, ACTION_REASON = map(
    TRADING_ACTION.span, ("symbol", "state", "reserved", "reason")
)
_COLLAR = COLLAR.code, COLLAR.size
COLLAR_SYMBOL, COLLAR_REFERENCE, COLLAR_UPPER, COLLAR_LOWER, COLLAR_EXTENSIONS = map(
    COLLAR.span, ("symbol", "reference", "upper", "lower", "extensions")
)
_CROSS = CROSS.code, CROSS.size
CROSS_SHARES, CROSS_SYMBOL, CROSS_PRICE, _CROSS_MATCH, _CROSS_TYPE = map(
    CROSS.span, ("shares", "symbol", "price", "match", "cross")
)

HALTED, PAUSED, QUOTING, TRADING = b"HPQT"
LULD_PAUSE = int.from_bytes(b"LUDP")
NO_REASON = int.from_bytes(b"    ")


@inline
def begin_message(market: Market, code_and_size: tuple[int, int], locate: int) -> int:
    """Write a message's length and header, and return where the message starts."""
    code, size = code_and_size
    start = market.output_used + 2
    market.output_used = start + size
    market.message_count += 1
    put(market.output, start, LENGTH, size)
    put(market.output, start, TYPE, code)
    put(market.output, start, LOCATE, locate)
    put(market.output, start, TRACKING, 0)
    put(market.output, start, TIME, max(market.now_ns, FIRST_STAMP_NS))
    return start


@kernel
def send_trading_action(market: Market, symbol: Symbol, state: int, reason: int) -> None:
    start = begin_message(market, _ACTION, symbol.locate)
    put(market.output, start, ACTION_SYMBOL, symbol.name)
    put(market.output, start, ACTION_STATE, state)
    put(market.output, start, _ACTION_RESERVED, SPACE)
    put(market.output, start, ACTION_REASON, reason)


@kernel
def send_collars(market: Market, symbol: Symbol, stop: Stop) -> None:
    start = begin_message(market, _COLLAR, symbol.locate)
    put(market.output, start, COLLAR_SYMBOL, symbol.name)
    put(market.output, start, COLLAR_REFERENCE, stop.band)
    put(market.output, start, COLLAR_UPPER, stop.upper)
    put(market.output, start, COLLAR_LOWER, stop.lower)
    put(market.output, start, COLLAR_EXTENSIONS, stop.extensions)


@kernel
def send_cross(market: Market, symbol: Symbol, cross_type: int, shares: int, price: int) -> None:
    start = begin_message(market, _CROSS, symbol.locate)
    put(market.output, start, CROSS_SHARES, shares)
    put(market.output, start, CROSS_SYMBOL, symbol.name)
    put(market.output, start, CROSS_PRICE, price)
    put(market.output, start, _CROSS_MATCH, market.next_match)
    put(market.output, start, _CROSS_TYPE, cross_type)
    market.next_match += 1
