"""Writing reports. Every one is tallied, even where nobody reads it."""

from noii.book.market import REASONS, Market
from noii.book.records import MIRRORED, Order, Symbol
from noii_codecs.events import Event, Side
from noii_codecs.jit import inline, kernel
from noii_codecs.records import Bytes
from noii_codecs.reports import Outcome, Report


@inline
def _is_wanted(market: Market, outcome: int, reason: int, owner: int) -> bool:
    market.tally[outcome * REASONS + reason] += 1
    return market.reports_all != 0 or owner != 0


@inline
def _begin(market: Market, outcome: int, reason: int, symbol: int, shares: int, price: int) -> Report:
    report = market.reports[market.report_count]
    market.report_count += 1
    report.time_ns = market.now_ns
    report.event = outcome
    report.reason = reason
    report.symbol = symbol
    report.shares = shares
    report.price = price
    report.side = Side.NONE
    report.owner = report.id_length = report.id_start = 0
    return report


@inline
def _identify(market: Market, report: Report, text: Bytes, start: int, length: int) -> None:
    report.id_start = market.report_text_used
    report.id_length = length
    for at in range(length):
        market.report_text[market.report_text_used + at] = text[start + at]
    market.report_text_used += length


@kernel
def report_order(market: Market, outcome: int, order: Order, shares: int, price: int, reason: int) -> None:
    """Mirrored orders belong to no user, and get no reports."""
    if order.flags & MIRRORED:
        return
    name = market.names[order.key]
    if _is_wanted(market, outcome, reason, name.owner):
        report = _begin(market, outcome, reason, market.symbols[order.symbol].name, shares, price)
        report.side = order.side
        report.owner = name.owner
        _identify(market, report, market.name_text, name.text_at, name.length)


@kernel
def report_rejection(market: Market, event: Event, text: Bytes, symbol: int, reason: int) -> None:
    if _is_wanted(market, Outcome.REJECTED, reason, event.owner):
        report = _begin(market, Outcome.REJECTED, reason, symbol, max(event.shares, 0), max(event.price, 0))
        report.side = event.side
        report.owner = event.owner
        _identify(market, report, text, event.id_start, event.id_length)


@kernel
def report_price(market: Market, outcome: int, symbol: Symbol, shares: int, price: int, reason: int) -> None:
    if _is_wanted(market, outcome, reason, 0):
        _begin(market, outcome, reason, symbol.name, shares, price)
