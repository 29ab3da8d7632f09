"""The halt cross: a stopped symbol's indicators, its attempts to reopen, and their extensions."""

from noii.book.market import Market
from noii.book.prices import BUY, SELL
from noii.book.records import CLOSE, NONE, State, Stop, Symbol
from noii.book.windows import auction_of
from noii.book.wire import send_collars, send_cross
from noii.book.workings import Indication
from noii.cross.allocation import fill
from noii.cross.collars import widen_collar
from noii.cross.indication import indicate_reopening
from noii.cross.indicator import HALT_CROSS, send_indicator
from noii.cross.stops import PAUSE_NS, reopen, set_timer
from noii_codecs.jit import inline, kernel
from noii_codecs.units import SECOND

_NEITHER = -1


@kernel
def wake(market: Market, symbol: Symbol) -> None:
    """Do what is due for a stopped symbol."""
    stop, cross, now_ns = market.stops[symbol.locate], market.indications[NONE], market.now_ns
    if now_ns < min(stop.indicate_at_ns, stop.reopen_at_ns):
        return
    indicate_reopening(market, symbol, cross)
    if now_ns >= stop.reopen_at_ns:
        side = _NEITHER if symbol.state == State.HALTED else _side_pressed(stop, cross)
        if side == _NEITHER:
            if cross.volume > 0:
                send_cross(market, symbol, HALT_CROSS, cross.volume, cross.trade_price)
                fill(market, symbol, cross)
            reopen(market, symbol)
            return
        _extend(market, symbol, stop, side)
    if now_ns >= stop.indicate_at_ns:
        send_indicator(market, symbol, cross, False)
        stop.indicate_at_ns += auction_of(market, CLOSE).noii_interval_ns
    set_timer(market, symbol, stop)


@inline
def _side_pressed(stop: Stop, cross: Indication) -> int:
    """The side that keeps a paused symbol from reopening, if either does."""
    if cross.market_unfilled:
        return BUY if cross.imbalance > 0 else SELL
    if cross.volume == 0 or stop.lower <= cross.trade_price <= stop.upper:
        return _NEITHER
    return BUY if cross.trade_price > stop.upper else SELL


@inline
def _extend(market: Market, symbol: Symbol, stop: Stop, side: int) -> None:
    """The first extension runs its full length. After it the symbol tries every second."""
    if market.now_ns >= stop.widen_at_ns:
        stop.widen_at_ns += PAUSE_NS
        stop.extensions += 1
        widen_collar(stop, side)
        send_collars(market, symbol, stop)
    stop.reopen_at_ns = stop.widen_at_ns if stop.extensions == 1 else market.now_ns + SECOND
