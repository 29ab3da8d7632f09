"""One symbol's price searches laid open, by the same kernels that make its indicator."""

from typing import Any, NamedTuple

import numpy as np

from noii.book.market import Market
from noii.book.prices import BUY, SELL
from noii.book.records import DISPLAYED, NONE, Contingency, State
from noii.book.workings import FAR, NEAR, REFERENCE, Decider, Method
from noii.core.tasks import Task, perform
from noii.cross.curve import span_of
from noii.cross.depth import executable, imbalance_at, passed_over, volume_at
from noii.cross.search import candidates
from noii_codecs.errors import InputError
from noii_codecs.jit import entry_point
from noii_codecs.records import I64, Rows, Table, dtype_of
from noii_codecs.symbols import unpack_symbol


class Stretch:
    """Neighbouring candidate prices that a search cannot tell apart."""

    lowest: I64
    highest: I64
    buys: I64
    sells: I64
    volume: I64
    imbalance: I64
    passed_over: I64


class Working(NamedTuple):
    """One search."""

    gives: tuple[str, ...]  # the prices of the indicator that come from it
    search: Any  # its `Search` record
    decider: Decider
    ladder: Rows  # of `Stretch`, lowest price first


class Explanation(NamedTuple):
    method: Method
    state: State
    contingency: Contingency
    bid: int
    offer: int
    stop: Any  # the symbol's `Stop` record
    indication: Any  # its `Indication` record
    workings: list[Working]


def explain(market: Market, symbol: str) -> Explanation:
    """Explain the cross that the symbol would take part in next."""
    symbols = market.array("symbols")[: market.symbol_count + 1]
    names = [unpack_symbol(name) for name in symbols["name"].tolist()]
    symbol = symbol if symbol in names else symbol.upper()
    if not symbol or symbol not in names:
        raise InputError(f"the input has no symbol {symbol!r}")
    locate = names.index(symbol)
    record = symbols[locate]
    state, contingency = State(record["state"]), Contingency(record["contingency"])
    if record["closed"] and state == State.TRADING:
        raise InputError(f"{symbol} has closed by then; ask for the time of its cross, or one before it")
    perform(market, Task.EXPLAIN.value, locate - 1)
    indication = market.array("indications")[NONE].copy()
    method = Method(indication["method"])
    workings = [_working(market, row, gives) for row, gives in _searches(market, method).items()]
    bid, offer = record["best"][[DISPLAYED + BUY, DISPLAYED + SELL]].tolist()
    stop = market.array("stops")[locate].copy()
    return Explanation(method, state, contingency, bid, offer, stop, indication, workings)


def _searches(market: Market, method: Method) -> dict[int, tuple[str, ...]]:
    if method == Method.PRIMARY:
        return {}
    if method == Method.LULD and market.array("luld")["benchmarks"][0]:
        return {NEAR: ("reference", "near"), FAR: ("far",)}
    if method in (Method.LULD, Method.HALT):
        return {NEAR: ("reference", "near", "far")}
    return {REFERENCE: ("reference",), NEAR: ("near",), FAR: ("far",)}


def _working(market: Market, row: int, gives: tuple[str, ...]) -> Working:
    search = market.array("searches")[row].copy()
    ladder = np.zeros(2 * market.rung_count, dtype_of(Stretch))
    count = _lay_out(market, row, ladder) if search["price"] else 0
    return Working(gives, search, Decider(search["decider"]), ladder[:count])


@entry_point
def _lay_out(market: Market, row: int, ladder: Table[Stretch]) -> int:
    search, count = market.searches[row], 0
    for span in range(span_of(market, search.low), span_of(market, search.high) + 1):
        stretch = ladder[count]
        stretch.lowest, stretch.highest = candidates(market, search, span)
        stretch.buys = executable(market, span, BUY, search.counts_continuous)
        stretch.sells = executable(market, span, SELL, search.counts_continuous)
        stretch.volume = volume_at(market, span, search.counts_continuous)
        stretch.imbalance = imbalance_at(market, search, span, stretch.volume)
        stretch.passed_over = passed_over(market, search, span, BUY, stretch.volume)
        stretch.passed_over += passed_over(market, search, span, SELL, stretch.volume)
        count += stretch.lowest <= stretch.highest
    return count
