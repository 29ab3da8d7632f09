"""Pauses, halts and collars as an ITCH file tells them. The file also does the reopening."""

from noii.book.market import Market
from noii.book.prices import BUY, NO_PRICE, SELL, clamp
from noii.book.records import State, Symbol
from noii.book.wire import (
    ACTION_REASON,
    ACTION_STATE,
    COLLAR_EXTENSIONS,
    COLLAR_LOWER,
    COLLAR_REFERENCE,
    COLLAR_UPPER,
    HALTED,
    LULD_PAUSE,
    PAUSED,
    QUOTING,
    TRADING,
    send_collars,
)
from noii.cross.collars import collar_step
from noii.cross.leftovers import line_up_marketable
from noii.cross.stops import (
    announce,
    begin_indicators,
    begin_luld_close,
    is_luld_close_due,
    reopen,
    set_bands,
    stop_trading,
)
from noii.rules.values import NEVER
from noii_codecs.jit import inline, kernel
from noii_codecs.machine import get
from noii_codecs.records import Bytes


@kernel
def mirror_trading_action(market: Market, symbol: Symbol, data: Bytes, start: int) -> None:
    state, reason = get(data, start, ACTION_STATE), get(data, start, ACTION_REASON)
    stop, stopped = market.stops[symbol.locate], symbol.state != State.TRADING
    if stopped and (not stop.mirrored or state == stop.published_state):
        return
    if state == TRADING and stopped:
        reopen(market, symbol)
        line_up_marketable(market, symbol)
    if state != HALTED and state != PAUSED and state != QUOTING:
        return
    if not stopped or state != QUOTING:
        stop_trading(
            market, symbol, State.PAUSED if state == PAUSED or reason == LULD_PAUSE else State.HALTED
        )
        stop.mirrored = True
    announce(market, symbol, state, reason)
    if is_luld_close_due(market, symbol):
        begin_luld_close(market, symbol)
    elif (
        state != HALTED
        and symbol.listed
        and symbol.state != State.LULD_CLOSE
        and stop.indicate_at_ns == NEVER
    ):
        begin_indicators(market, symbol, stop)  # as Nasdaq does, once a reopening is in view


@kernel
def mirror_collars(market: Market, symbol: Symbol, data: Bytes, start: int) -> None:
    stop = market.stops[symbol.locate]
    is_first = stop.band == NO_PRICE
    if (
        symbol.state == State.TRADING
        or not stop.mirrored
        or (symbol.state == State.LULD_CLOSE and not is_first)
    ):
        return
    band = clamp(get(data, start, COLLAR_REFERENCE))
    lower, upper = clamp(get(data, start, COLLAR_LOWER)), clamp(get(data, start, COLLAR_UPPER))
    stop.extensions = get(data, start, COLLAR_EXTENSIONS)
    symbol.changed = True
    if is_first and _is_limit_up(band, lower, upper, stop.extensions):
        set_bands(stop, lower, band, BUY)
    elif is_first:
        set_bands(stop, band, upper, SELL)
    elif upper != stop.upper or lower != stop.lower:
        stop.pressed = BUY if upper != stop.upper else SELL
    if symbol.state == State.LULD_CLOSE:
        begin_luld_close(market, symbol)  # its benchmarks come from the bands, which are known only now
    else:
        stop.lower, stop.upper = lower, upper
        send_collars(market, symbol, stop)


@inline
def _is_limit_up(band: int, lower: int, upper: int, extensions: int) -> bool:
    """A collar message gives the band that was hit, but not which it was. Its collar is whole steps away."""
    widened = collar_step(band) * (extensions + 1)
    if (upper == clamp(band + widened)) != (lower == clamp(band - widened)):
        return upper == clamp(band + widened)
    return upper - band < band - lower
