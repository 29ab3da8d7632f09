"""Building the book: from Nasdaq's order messages, and from an order file."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from noii.book.prices import BUY, SELL
from noii.book.records import DISPLAYED
from noii.rules.day import plan_day
from noii.session import Session
from noii_codecs.orders import OrderFile, write_events
from noii_codecs.units import HOUR, MINUTE
from noii_tools.benchmarks.books import MARKET_SYMBOLS, empty_session
from noii_tools.benchmarks.itch_flow import SYMBOLS, write_itch_flow
from noii_tools.benchmarks.timing import Result, duration, faster, in_turns, require_agreement
from noii_tools.simulator.market import simulate

EVENTS = 5_000_000
MESSAGES, RESTING = 10_000_000, 1_000_000
AFTER_THE_FLOW_NS = 15 * HOUR + MINUTE


def itch(folder: Path, scale: float) -> Iterator[Result]:
    import itch_book

    path, messages, resting = folder / "flow.itch", round(MESSAGES * scale), round(RESTING * scale)
    write_itch_flow(path, messages, resting)

    def feed() -> Any:
        return itch_book.open(str(path), date=datetime.date(2019, 12, 30), price_type="fixed")

    def build() -> Session:
        session = empty_session(itch=path)
        session.advance(AFTER_THE_FLOW_NS)
        return session

    def theirs() -> Any:
        """With no tables asked for, it only keeps its books."""
        reader = feed()
        for _ in reader.batches(tables=()):
            pass
        return reader.stats["live_orders"]

    quotes = np.zeros((SYMBOLS + 1, 2), np.int64)
    for batch in feed().batches(tables=("bbo",)):
        quotes[batch.bbo["locate"]] = np.stack([batch.bbo["bid_px"], batch.bbo["ask_px"]], axis=1)
    best = build().market.array("symbols")["best"][: SYMBOLS + 1, [DISPLAYED + BUY, DISPLAYED + SELL]]
    require_agreement({"noii's last quotes": best.tolist(), "itch-book's": quotes.tolist()})

    times = in_turns({"noii": lambda: build().market.references_used, "itch-book": theirs})
    work = f"The book from {messages:,} ITCH messages, {resting:,} orders resting"
    yield faster(work, times["noii"], "itch-book", times["itch-book"], 3)


def csv(folder: Path, scale: float) -> Iterator[Result]:
    """A busy simulated day up to its first indicator: new orders, cancels, modifies and trades."""
    import pyarrow.csv

    day, path = plan_day(), folder / "orders.csv"
    batch = simulate(day, symbols=max(round(MARKET_SYMBOLS * scale), 1), events=round(EVENTS * scale))
    events = batch.events[batch.events["time_ns"] < day.first_indicator_ns - 1]
    write_events(path, [batch._replace(events=events)])

    def ours() -> int:
        orders = OrderFile(path)
        empty_session(orders=orders).advance(day.first_indicator_ns - 1)
        return orders.count

    times = in_turns({"noii": ours, "pyarrow": lambda: pyarrow.csv.read_csv(path).num_rows})
    ratio = times["noii"] / times["pyarrow"]
    work = f"A CSV of {len(events):,} events, from file into the book"
    parsing = f"pyarrow, parsing only, {duration(times['pyarrow'])}"
    yield Result(work, duration(times["noii"]), parsing, f"{ratio:.1f}x the time", "3x", ratio <= 3)
