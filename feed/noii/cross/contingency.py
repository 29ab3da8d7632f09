"""The contingency procedures of Rule 4754(b)(7) and (8), for a day when the closing cross cannot run."""

from noii.book.market import Market
from noii.book.prices import NO_PRICE, is_valid
from noii.book.records import CLOSING_QUEUES, NONE, Contingency, Symbol
from noii.book.reporting import report_price
from noii.book.tape import vwap
from noii.cross.leftovers import cancel_all
from noii.rules.reasons import Reason
from noii_codecs.events import ABSENT, Event, Flag
from noii_codecs.jit import kernel
from noii_codecs.reports import Outcome


@kernel
def declare_contingency(market: Market, locate: int, event: Event) -> Reason:
    """For one symbol, or for all where `locate` is NONE. Secondary takes over from primary, and is final."""
    kind = Contingency.PRIMARY.value if event.flags & Flag.PRIMARY else Contingency.SECONDARY.value
    if market.now_ns >= market.close_ns:
        return Reason.AFTER_THE_CLOSE
    if kind == Contingency.PRIMARY and not market.contingency_rules.primary:
        return Reason.NO_PRIMARY_CONTINGENCY
    if event.price != ABSENT and not is_valid(event.price):
        return Reason.BAD_PRICE
    in_time = market.now_ns <= market.contingency_rules.alternate_until_ns
    price = max(event.price, NO_PRICE) if in_time and kind == Contingency.SECONDARY else NO_PRICE
    market.has_secondary |= kind == Contingency.SECONDARY
    first, last = (1, market.symbol_count) if locate == NONE else (locate, locate)
    if locate == NONE:
        market.contingency = max(market.contingency, kind)
        market.alternate_close = price if price != NO_PRICE else market.alternate_close
    for row in range(first, last + 1):
        symbol = market.symbols[row]
        symbol.contingency = max(symbol.contingency, kind)
        symbol.alternate_close = price if price != NO_PRICE else symbol.alternate_close
        if kind == Contingency.SECONDARY:
            cancel_all(market, symbol, CLOSING_QUEUES, Reason.CONTINGENCY)
    return Reason.NONE


@kernel
def report_secondary_close(market: Market, symbol: Symbol) -> None:
    if symbol.alternate_close != NO_PRICE:
        report_price(market, Outcome.CLOSE, symbol, 0, symbol.alternate_close, Reason.ALTERNATE_EXCHANGE)
    elif vwap(symbol) != NO_PRICE:
        report_price(market, Outcome.CLOSE, symbol, 0, vwap(symbol), Reason.VWAP)
    elif symbol.last_regular_trade != NO_PRICE:
        report_price(market, Outcome.CLOSE, symbol, 0, symbol.last_regular_trade, Reason.LAST_TRADE)
    elif symbol.previous_close != NO_PRICE:
        report_price(market, Outcome.CLOSE, symbol, 0, symbol.previous_close, Reason.PREVIOUS_CLOSE)
