"""Pausing and halting a symbol, and letting it trade again."""

from noii.book.heap import pop, push
from noii.book.ladder import pool_of
from noii.book.market import Market
from noii.book.orders import cancel_whole, gather
from noii.book.prices import BUY, NO_PRICE, SELL, is_valid
from noii.book.records import CLOSE, CONTINUOUS_QUEUES, MARKET, State, Stop, Symbol
from noii.book.windows import auction_of
from noii.book.wire import HALTED, LULD_PAUSE, NO_REASON, PAUSED, TRADING, send_collars, send_trading_action
from noii.book.workings import Method
from noii.cross.allocation import queues_in
from noii.cross.collars import set_benchmarks, widen_collar
from noii.cross.curve import lay_rungs
from noii.cross.terms import find_anchor
from noii.rules.reasons import Reason
from noii.rules.values import NEVER
from noii_codecs.events import Event, Flag
from noii_codecs.jit import inline, kernel
from noii_codecs.units import MINUTE

PAUSE_NS = 5 * MINUTE


@kernel
def stop_trading(market: Market, symbol: Symbol, state: int) -> Stop:
    """Begin a stop that has no bands, no indicators and no end yet."""
    stop = market.stops[symbol.locate]
    lay_rungs(market, symbol, queues_in(Method.CLOSING))
    stop.close_anchor = find_anchor(market, symbol)
    stop.anchor = symbol.last_sale
    stop.began_ns = market.now_ns
    stop.indicate_at_ns = stop.reopen_at_ns = stop.widen_at_ns = NEVER
    stop.band = stop.lower = stop.upper = stop.earlier_price = NO_PRICE
    stop.extensions = 0
    stop.mirrored = False
    symbol.state = state
    symbol.changed = True
    return stop


@inline
def announce(market: Market, symbol: Symbol, state: int, reason: int) -> None:
    market.stops[symbol.locate].published_state = state
    send_trading_action(market, symbol, state, reason)


@inline
def set_timer(market: Market, symbol: Symbol, stop: Stop) -> None:
    """Timers are never taken back. One that finds nothing due does nothing."""
    due_ns = min(stop.indicate_at_ns, stop.reopen_at_ns)
    if due_ns != NEVER:
        market.timer_count = push(market.timers, market.timer_count, due_ns, symbol.locate, symbol.locate)


@kernel
def begin_indicators(market: Market, symbol: Symbol, stop: Stop) -> None:
    stop.indicate_at_ns = market.now_ns + auction_of(market, CLOSE).noii_interval_ns
    set_timer(market, symbol, stop)


@inline
def set_bands(stop: Stop, lower: int, upper: int, side: int) -> None:
    """Buyers hit the upper band, and sellers the lower."""
    stop.lower, stop.upper, stop.pressed = lower, upper, side
    stop.band = upper if side == BUY else lower
    if stop.anchor == NO_PRICE:
        stop.anchor = stop.band


@inline
def is_luld_close_due(market: Market, symbol: Symbol) -> bool:
    in_window = market.luld.close_from_ns <= market.now_ns < market.close_ns
    return in_window and symbol.listed and symbol.state == State.PAUSED


@kernel
def begin_luld_close(market: Market, symbol: Symbol) -> None:
    """The halt cross stops, and the symbol waits for the close."""
    stop = market.stops[symbol.locate]
    stop.indicate_at_ns = stop.reopen_at_ns = NEVER
    stop.frozen_before = market.next_priority
    symbol.state = State.LULD_CLOSE
    symbol.changed = True
    if market.luld.benchmarks and stop.band != NO_PRICE:
        set_benchmarks(stop)
        send_collars(market, symbol, stop)


@kernel
def pause(market: Market, symbol: Symbol, event: Event) -> Reason:
    if market.now_ns >= market.close_ns:
        return Reason.AFTER_THE_CLOSE
    if symbol.state != State.TRADING:
        return Reason.ALREADY_STOPPED
    if not (is_valid(event.lower) and is_valid(event.upper) and event.lower < event.upper):
        return Reason.BAD_BANDS
    stop = stop_trading(market, symbol, State.PAUSED)
    set_bands(stop, event.lower, event.upper, BUY if event.flags & Flag.LIMIT_UP else SELL)
    announce(market, symbol, PAUSED, LULD_PAUSE)
    if is_luld_close_due(market, symbol):
        begin_luld_close(market, symbol)
        return Reason.NONE
    widen_collar(stop, stop.pressed)
    send_collars(market, symbol, stop)
    stop.reopen_at_ns = stop.widen_at_ns = market.now_ns + PAUSE_NS
    begin_indicators(market, symbol, stop)
    return Reason.NONE


@kernel
def halt(market: Market, symbol: Symbol) -> Reason:
    """A halt takes over from a pause."""
    if symbol.state == State.HALTED:
        return Reason.ALREADY_STOPPED
    stop = stop_trading(market, symbol, State.HALTED)
    announce(market, symbol, HALTED, NO_REASON)
    begin_indicators(market, symbol, stop)
    return Reason.NONE


@kernel
def resume(market: Market, symbol: Symbol) -> Reason:
    """The timer is due at once, so the halt cross comes before the next event."""
    if symbol.state != State.HALTED:
        return Reason.NOT_HALTED
    stop = market.stops[symbol.locate]
    stop.reopen_at_ns = market.now_ns
    set_timer(market, symbol, stop)
    return Reason.NONE


@kernel
def reopen(market: Market, symbol: Symbol) -> None:
    """Trade again, and cancel what is left of the market and IOC orders that waited for it."""
    for waiting in range(gather(market, symbol, CONTINUOUS_QUEUES), 0, -1):
        row = pop(market.ranked, waiting)
        if pool_of(market.orders[row].queue) == MARKET:
            cancel_whole(market, row, Reason.UNFILLED)
        elif market.orders[row].flags & Flag.IOC:
            cancel_whole(market, row, Reason.IOC)
    stop = market.stops[symbol.locate]
    stop.indicate_at_ns = stop.reopen_at_ns = NEVER
    symbol.state = State.TRADING
    symbol.changed = True
    announce(market, symbol, TRADING, NO_REASON)
