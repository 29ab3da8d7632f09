"""The closing cross. Every symbol's cross is published before any symbol's fills are worked out."""

from noii.book.market import Market
from noii.book.prices import NO_PRICE
from noii.book.records import ALL_QUEUES, CLOSING_QUEUES, Contingency, State, Stop, Symbol
from noii.book.reporting import report_price
from noii.book.wire import send_cross
from noii.book.workings import Indication, Method
from noii.cross.allocation import fill
from noii.cross.indication import current_indication, indicate_primary
from noii.cross.indicator import CLOSING_CROSS
from noii.cross.leftovers import cancel_all, clear_auction, expire_mppo
from noii.cross.stops import reopen
from noii.rules.reasons import Reason
from noii.rules.rulebook import LAST_SALE_DELAY_NS
from noii_codecs.jit import inline, kernel
from noii_codecs.reports import Outcome
from noii_codecs.units import DOLLAR


@kernel
def publish_close(market: Market, symbol: Symbol) -> None:
    """Send a symbol's cross, or count it in `market.still_open` if it has to wait."""
    if symbol.closed:
        return
    cross, stop = current_indication(market, symbol), market.stops[symbol.locate]
    if symbol.contingency == Contingency.PRIMARY:
        indicate_primary(market, symbol, cross)
        if symbol.state == State.HALTED:
            cross.volume = 0
    elif symbol.contingency == Contingency.SECONDARY or symbol.state in (State.PAUSED, State.HALTED):
        cross.volume = 0
    elif symbol.state == State.LULD_CLOSE and not market.luld.benchmarks and _is_unsettled(stop, cross):
        if market.now_ns < market.luld.give_up_at_ns:
            market.still_open += 1
            return
        stop.given_up = True
        cross.volume = 0
    symbol.crossing = True
    send_cross(market, symbol, CLOSING_CROSS, cross.volume, cross.trade_price if cross.volume else NO_PRICE)


@inline
def _is_unsettled(stop: Stop, cross: Indication) -> bool:
    """Market orders would go unfilled, or the price has just moved by 5% and at least $0.50."""
    move = abs(cross.trade_price - stop.earlier_price)
    compared = cross.volume > 0 and stop.earlier_price != NO_PRICE
    return cross.market_unfilled or (compared and 20 * move >= stop.earlier_price and move >= DOLLAR // 2)


@kernel
def complete_close(market: Market, symbol: Symbol) -> None:
    """The fills, cancellations and official close of a cross that has been published."""
    expire_mppo(market, symbol)
    if not symbol.crossing:
        return
    symbol.crossing, symbol.closed = False, True
    cross = market.indications[symbol.locate]
    if cross.volume > 0:
        fill(market, symbol, cross)
    if market.stops[symbol.locate].given_up:
        cancel_all(market, symbol, ALL_QUEUES, Reason.LULD_GIVEN_UP)
    clear_auction(market, symbol, CLOSING_QUEUES)
    if symbol.state == State.LULD_CLOSE and symbol.contingency == Contingency.NONE:
        reopen(market, symbol)  # a contingency leaves the book crossed, so the pause stays
    if symbol.contingency != Contingency.SECONDARY:
        _report_close(market, symbol, cross)
    if symbol.listed and cross.volume >= max(symbol.round_lot, 1) and cross.trade_price != symbol.last_trade:
        symbol.last_sale_due = cross.trade_price
        if market.now_ns > market.close_ns + LAST_SALE_DELAY_NS:
            report_last_sale(market, symbol)


@inline
def _report_close(market: Market, symbol: Symbol, cross: Indication) -> None:
    if cross.method == Method.PRIMARY:
        price, source = cross.price, Reason.LAST_TRADE
    elif cross.volume > 0:
        price, source = cross.trade_price, Reason.LULD_CROSS if cross.method == Method.LULD else Reason.CROSS
    elif cross.method == Method.LULD:
        price, source = symbol.last_execution, Reason.LAST_EXECUTION
    else:
        price, source = symbol.last_sale, Reason.LAST_SALE
    if price != NO_PRICE:
        report_price(market, Outcome.CLOSE, symbol, cross.volume, price, source)


@kernel
def report_last_sale(market: Market, symbol: Symbol) -> None:
    """Rule 4754(b)(4): the closing price becomes the consolidated last sale."""
    if symbol.last_sale_due != NO_PRICE:
        report_price(market, Outcome.LAST_SALE, symbol, 0, symbol.last_sale_due, Reason.NONE)
        symbol.last_sale_due = NO_PRICE
