"""The worst sweep: every symbol has changed, and has 100 levels a side."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from noii_codecs.events import OrderType
from noii_codecs.records import Rows
from noii_tools.benchmarks.books import MARKET_SYMBOLS, empty_session, full_ladders, names, shuffled
from noii_tools.benchmarks.plain_search import Orders, three_prices
from noii_tools.benchmarks.timing import Result, faster, in_turns

LEVELS = 100


def search(_folder: Path, scale: float) -> Iterator[Result]:
    count = max(round(MARKET_SYMBOLS * scale), 1)
    batch = full_ladders(count, LEVELS)
    session = empty_session(symbols=names(count))
    session.submit(shuffled(batch))
    symbols, indications = (session.market.array(name)[1 : count + 1] for name in ("symbols", "indications"))
    books = [(_side(buys), _side(sells)) for buys, sells in batch.events.reshape(count, 2, -1)]

    def ours() -> bytes:
        symbols["changed"] = True
        session.settle()
        return np.stack([indications[price] for price in ("reference", "near", "far")], axis=1).tobytes()

    def numpy() -> bytes:
        return np.array([three_prices(buys, sells) for buys, sells in books], np.int64).tobytes()

    times = in_turns({"noii": ours, "NumPy": numpy})
    work = f"Three prices for {count:,} changed symbols, {LEVELS} levels a side"
    yield faster(work, times["noii"], "NumPy", times["NumPy"], 100)


def _side(events: Rows) -> Orders:
    events = events[np.argsort(events["price"])]
    moc, loc, limit = (
        events[events["type"] == kind] for kind in (OrderType.MOC, OrderType.LOC, OrderType.LIMIT)
    )
    columns = (np.ascontiguousarray(orders[name]) for orders in (loc, limit) for name in ("price", "shares"))
    return Orders(int(moc["shares"].sum()), *columns)
