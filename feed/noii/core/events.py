"""Applying one order event."""

from noii.book.directory import know_symbol
from noii.book.entry import cancel, enter, modify
from noii.book.market import Market
from noii.book.names import find_name, id_tag
from noii.book.records import NONE
from noii.book.reporting import report_rejection
from noii.book.tape import note_previous_close, note_trade
from noii.cross.contingency import declare_contingency
from noii.cross.stops import halt, pause, resume
from noii.rules.reasons import Reason
from noii_codecs.events import Action, Event
from noii_codecs.jit import inline
from noii_codecs.records import Bytes
from noii_codecs.symbols import NO_SYMBOL


@inline
def apply_event(market: Market, event: Event, text: Bytes) -> None:
    symbol = event.symbol
    if event.action == Action.CANCEL or event.action == Action.MODIFY:
        name_row = find_name(market, id_tag(event, text), event, text)
        row = market.names[name_row].order
        if symbol == NO_SYMBOL:
            symbol = market.symbols[market.orders[row].symbol].name
        reason = Reason.UNKNOWN_ORDER if name_row == NONE else _change_order(market, event, row, symbol)
    else:
        locate = NONE if symbol == NO_SYMBOL else know_symbol(market, symbol)
        full = locate == NONE and symbol != NO_SYMBOL
        reason = Reason.DIRECTORY_FULL if full else _apply_to_symbol(market, event, text, locate)
    if reason != Reason.NONE:
        report_rejection(market, event, text, symbol, reason)


@inline
def _change_order(market: Market, event: Event, row: int, symbol: int) -> Reason:
    if row == NONE:
        return Reason.ORDER_FINISHED
    if symbol != market.symbols[market.orders[row].symbol].name:
        return Reason.UNKNOWN_ORDER
    return cancel(market, row, event) if event.action == Action.CANCEL else modify(market, row, event)


@inline
def _apply_to_symbol(market: Market, event: Event, text: Bytes, locate: int) -> Reason:
    symbol = market.symbols[locate]
    if event.action == Action.NEW:
        tag = id_tag(event, text)
        if find_name(market, tag, event, text) != NONE:
            return Reason.DUPLICATE_ID
        return enter(market, symbol, event, text, tag)
    if event.action == Action.TRADE:
        return note_trade(market, symbol, event)
    if event.action == Action.PREV_CLOSE:
        return note_previous_close(symbol, event)
    if event.action == Action.PAUSE:
        return pause(market, symbol, event)
    if event.action == Action.HALT:
        return halt(market, symbol)
    if event.action == Action.RESUME:
        return resume(market, symbol)
    return declare_contingency(market, locate, event)
