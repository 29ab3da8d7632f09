"""How memory and time grow with the book. Each case runs in a process of its own, on Linux."""

import multiprocessing
import re
import statistics
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from noii.book.prices import LOWEST_PRICE, TOP_PRICE
from noii.session import Session
from noii_codecs.events import EventBatch, OrderType
from noii_codecs.orders import OrderFile, write_events
from noii_codecs.units import CENT, DOLLAR, MINUTE
from noii_tools.benchmarks.books import (
    MARKET_SYMBOLS,
    NOON_NS,
    empty_session,
    full_ladders,
    new_orders,
    shuffled,
)
from noii_tools.benchmarks.building import AFTER_THE_FLOW_NS
from noii_tools.benchmarks.itch_flow import write_itch_flow
from noii_tools.benchmarks.timing import ROUNDS, Result, duration, seconds_for

MILLION = 1_000_000
_MEGABYTE = 1 << 20


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int  # above that of a process with an empty book

    def __str__(self) -> str:
        return f"{duration(self.seconds)}, {self.peak_bytes / _MEGABYTE:.0f} MiB"


def memory(folder: Path, scale: float) -> Iterator[Result]:
    resting = round(4 * MILLION * scale)
    write_events(orders := folder / "orders.csv", [_resting_orders(resting)])
    write_itch_flow(itch := folder / "flow.itch", 2 * resting, resting)
    for source, cost in (
        ("an order file", _cost(_from_orders, orders, 1)),
        ("ITCH", _cost(_from_itch, itch, 1)),
    ):
        each = cost.peak_bytes / resting
        work = f"Peak memory, {resting:,} orders resting from {source}"
        yield Result(work, f"{each:.0f} bytes an order", "", "", "under 150", each < 150)

    peaks = []
    for messages in round(5 * MILLION * scale), round(20 * MILLION * scale):
        write_itch_flow(itch, messages, 0, MINUTE)  # short lives, so that the book itself stays small
        peaks.append(_cost(_from_itch, itch, 1).peak_bytes / _MEGABYTE)
    work = f"Peak memory streaming {messages:,} ITCH messages"
    shorter = f"a quarter as many, {peaks[0]:.0f} MiB"
    ratio = peaks[1] / peaks[0]
    yield Result(work, f"{peaks[1]:.0f} MiB", shorter, f"{ratio:.1f}x the memory", "flat", ratio < 1.5)


def growth(folder: Path, scale: float) -> Iterator[Result]:
    def cost(batch: EventBatch) -> Cost:
        write_events(folder / "orders.csv", [batch])
        return _cost(_from_orders, folder / "orders.csv", ROUNDS)

    for what, make, count in (
        ("orders", _resting_orders, round(3 * MILLION * scale)),
        ("levels in one symbol", _one_ladder, round(MILLION * scale)),
    ):
        small, large = cost(make(count // 10)), cost(make(count))
        yield _compared(f"{count:,} {what}", large, f"a tenth as many, {small}", small, 12)
    symbols = max(round(MARKET_SYMBOLS * scale), 1)
    near, far = (
        cost(_pairs(symbols, *prices)) for prices in [(10 * DOLLAR, 11 * DOLLAR), (LOWEST_PRICE, TOP_PRICE)]
    )
    yield _compared(
        f"Orders at $0.0001 and $199,999.99 in {symbols:,} symbols", far, f"$10 and $11, {near}", near, 1.2
    )


def _compared(work: str, cost: Cost, other: str, base: Cost, limit: float) -> Result:
    slower, larger = cost.seconds / base.seconds, cost.peak_bytes / max(base.peak_bytes, 1)
    ratio = f"{slower:.1f}x the time, {larger:.1f}x the memory"
    return Result(work, str(cost), other, ratio, f"{limit:g}x", max(slower, larger) <= limit)


def _resting_orders(count: int) -> EventBatch:
    """Nearly every order is at a level of its own, which is the dearest kind of book."""
    return shuffled(full_ladders(max(count // 400, 1), 199))


def _one_ladder(levels: int) -> EventBatch:
    steps = np.random.default_rng(1).permutation(levels)
    return new_orders(0, steps % 2 == 0, OrderType.LOC, 100, DOLLAR + CENT * steps)


def _pairs(symbols: int, sell: int, buy: int) -> EventBatch:
    is_buy = np.array([False, True])
    return new_orders(np.arange(symbols)[:, None], is_buy, OrderType.LOC, 100, np.array([sell, buy]))


def _from_orders(path: Path) -> Session:
    session = empty_session(orders=OrderFile(path))
    session.advance(NOON_NS + 1)
    session.settle()
    return session


def _from_itch(path: Path) -> Session:
    session = empty_session(itch=path)
    session.advance(AFTER_THE_FLOW_NS)
    return session


def _cost(build: Callable[[Path], Any], path: Path, rounds: int) -> Cost:
    build(path)  # so that the new process has nothing to compile
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measure, (build, path, rounds))


def _measure(build: Callable[[Path], Any], path: Path, rounds: int) -> Cost:
    empty_session()
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    before, peak, seconds = _status("VmRSS"), 0, []
    for _ in range(rounds):
        seconds.append(seconds_for(lambda: build(path)))
        peak = peak or _status("VmHWM") - before
    return Cost(statistics.median(seconds), peak)


def _status(field: str) -> int:
    found = re.findall(rf"{field}:\s+(\d+) kB", Path("/proc/self/status").read_text())
    return 1024 * int(found[0])
