"""The work that the schedule calls for, done for every symbol in one call."""

from enum import IntEnum, auto

from noii.book.heap import pop
from noii.book.lookahead import fetch_ladder
from noii.book.market import Market, next_timer_ns
from noii.book.prices import NO_PRICE
from noii.book.records import CLOSE, NONE, Contingency, State, Symbol
from noii.book.room import has_room
from noii.cross.closing import complete_close, publish_close, report_last_sale
from noii.cross.contingency import report_secondary_close
from noii.cross.emoc import match_emoc
from noii.cross.indication import current_indication, indicate_next_cross
from noii.cross.indicator import is_blank, reference_on_tick, send_indicator
from noii.cross.leftovers import join_next
from noii.cross.opening import complete_open, publish_open
from noii.cross.reopening import wake
from noii.cross.stops import begin_luld_close, is_luld_close_due
from noii_codecs.jit import inline, large_entry_point


class Task(IntEnum):
    # These need each symbol's indication, and pass over those under a contingency.
    SETTLE = auto()
    EOII = auto()
    NOII = auto()
    LULD_NOII = auto()
    NOTE_FIRST_REFERENCE = auto()
    NOTE_SECOND_REFERENCE = auto()
    NOTE_LULD_PRICE = auto()

    MATCH_EMOC = auto()
    BEGIN_LULD_CLOSE = auto()
    PUBLISH_OPEN = auto()
    COMPLETE_OPEN = auto()
    PUBLISH_CLOSE = auto()
    COMPLETE_CLOSE = auto()
    SECONDARY_CLOSE = auto()
    LAST_SALE = auto()

    # These work through a queue, and not through the directory.
    WAKE = auto()
    JOIN = auto()

    EXPLAIN = auto()  # only the next symbol


@large_entry_point
def perform(market: Market, task: int, done: int) -> int:
    """Do a task for the symbols after the first `done`. Returns how many are done, or -1 once it is over."""
    while has_room(market):
        if task == Task.WAKE:
            if next_timer_ns(market) > market.now_ns:
                return -1
            market.timer_count -= 1
            wake(market, market.symbols[pop(market.timers, market.timer_count + 1)])
        elif task == Task.JOIN:
            if market.joiner_count == 0:
                return -1
            join_next(market)
        elif task == Task.EXPLAIN:
            indicate_next_cross(market, market.symbols[done + 1], market.indications[NONE])
            return -1
        elif done == market.symbol_count:
            return -1
        else:
            done += 1
            if task <= Task.NOTE_LULD_PRICE:
                if done < market.symbol_count and market.symbols[done + 1].changed:
                    fetch_ladder(market, market.symbols[done + 1])
                _indicate(market, market.symbols[done], task)
            else:
                _act(market, market.symbols[done], task)
    return done


@inline
def _indicate(market: Market, symbol: Symbol, task: int) -> None:
    luld_only = task == Task.LULD_NOII or task == Task.NOTE_LULD_PRICE
    if luld_only and symbol.state != State.LULD_CLOSE:
        return
    if symbol.contingency != Contingency.NONE and market.auction_pool == CLOSE:
        return
    indication = current_indication(market, symbol)
    if task == Task.NOTE_FIRST_REFERENCE:
        symbol.first_reference = reference_on_tick(indication)
    elif task == Task.NOTE_SECOND_REFERENCE:
        symbol.second_reference = reference_on_tick(indication)
    elif task == Task.NOTE_LULD_PRICE:
        market.stops[symbol.locate].earlier_price = NO_PRICE if is_blank(indication) else indication.reference
    elif task != Task.SETTLE:
        send_indicator(market, symbol, indication, task == Task.EOII)


@inline
def _act(market: Market, symbol: Symbol, task: int) -> None:
    if task == Task.MATCH_EMOC:
        match_emoc(market, symbol)
    elif task == Task.BEGIN_LULD_CLOSE and is_luld_close_due(market, symbol):
        begin_luld_close(market, symbol)
    elif task == Task.PUBLISH_OPEN:
        publish_open(market, symbol)
    elif task == Task.COMPLETE_OPEN:
        complete_open(market, symbol)
    elif task == Task.PUBLISH_CLOSE:
        publish_close(market, symbol)
    elif task == Task.COMPLETE_CLOSE:
        complete_close(market, symbol)
    elif task == Task.SECONDARY_CLOSE and symbol.contingency == Contingency.SECONDARY:
        report_secondary_close(market, symbol)
    elif task == Task.LAST_SALE:
        report_last_sale(market, symbol)
