"""Decoding the recording of a simulated close: to NumPy columns, and to Python objects."""

import datetime
import os
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from noii.output import Discard
from noii.reading import read
from noii.rules.day import plan_day
from noii.session import Session
from noii_codecs.units import DAY, DOLLAR, HOUR
from noii_tools.benchmarks.books import MARKET_SYMBOLS
from noii_tools.benchmarks.timing import Result, faster, in_turns, require_agreement
from noii_tools.simulator.market import simulate

SLICE = 200_000  # indicators, for a rival in plain Python

_EPOCH = datetime.date(1970, 1, 1)
_EASTERN_NS = 5 * HOUR
_NUMBERS = {"paired": "paired", "imbalance": "imbalance"}
_NUMBERS |= {"reference": "ref_px", "near": "near_px", "far": "far_px"}
_LETTERS = {"side": "direction", "cross": "cross_type", "variation": "variation"}

Reader = Callable[[], Iterable[Any]]


def columns(folder: Path, scale: float) -> Iterator[Result]:
    """itch-book gives a locate where we give the symbol, and has no `type` or `market`."""
    import itch_book

    path = _record_close(folder, scale)

    def tables(**options: int) -> Iterator[Any]:
        feed = itch_book.open(str(path), date=_EPOCH)
        return (batch.noii for batch in feed.batches(tables=("noii",), **options))

    count = sum(len(rows) for rows in read(path).batches())

    def whole_table() -> Any:
        """Told the count beforehand, it has nothing to concatenate."""
        (table,) = tables(rows=count + 1)
        return table

    _compare_columns(read(path).to_numpy(), whole_table())
    times = in_turns(
        {"noii": lambda: len(read(path).to_numpy()), "itch-book": lambda: len(whole_table()["paired"])}
    )
    work = f"{count:,} indicators from a file to NumPy columns"
    yield faster(work, times["noii"], "itch-book", times["itch-book"], 2)
    times = in_turns(
        {
            "noii": lambda: sum(len(rows) for rows in read(path).batches()),
            "itch-book": lambda: sum(len(table["paired"]) for table in tables()),
        }
    )
    yield faster("The same, a batch at a time", times["noii"], "itch-book", times["itch-book"], 2)


def objects(folder: Path, scale: float) -> Iterator[Result]:
    """We read a field when asked, so the same work is timed with fields read as well.

    The rivals leave a symbol as padded bytes and a price as an integer, and are not made to convert them.
    """
    os.environ["ITCH_NO_CPP"] = "1"  # or itchfeed would hand its work to itchcpp
    import itch.parser
    import itchcpp.parser

    path = _record_close(folder, scale)

    def ours() -> Iterable[Any]:
        return read(path, types="I")

    with path.open("rb") as file:

        def parsed_by(module: Any) -> Reader:
            def parse() -> Any:
                file.seek(0)
                return module.MessageParser(b"I").parse_file(file)

            return parse

        yield from _race(ours, "itchcpp", parsed_by(itchcpp.parser), 1)
        yield from _race(_sliced(ours), "itchfeed", _sliced(parsed_by(itch.parser)), None)


def _race(ours: Reader, rival: str, theirs: Reader, target: float | None) -> Iterator[Result]:
    count = _compare_objects(ours(), theirs())
    times = in_turns({"noii": lambda: _pass_over(ours()), rival: lambda: _pass_over(theirs())})
    yield faster(f"{count:,} indicators to Python objects", times["noii"], rival, times[rival], target)
    times = in_turns({"noii": lambda: _read_ours(ours()), rival: lambda: _read_theirs(theirs())})
    work = "The same, reading symbol, imbalance and near price from each"
    yield faster(work, times["noii"], rival, times[rival], target)


def _sliced(reader: Reader) -> Reader:
    return lambda: islice(reader(), SLICE)


def _pass_over(messages: Iterable[Any]) -> None:
    for _ in messages:
        pass


def _read_ours(messages: Iterable[Any]) -> None:
    for message in messages:
        _ = message.symbol, message.imbalance, message.near


def _read_theirs(messages: Iterable[Any]) -> None:
    for message in messages:
        _ = message.stock, message.imbalance_shares, message.near_price


def _compare_objects(ours: Iterable[Any], theirs: Iterable[Any]) -> int:
    count = 0
    for our, their in zip_longest(ours, theirs):
        mine = our and (our.symbol, our.imbalance, our.near or 0)
        other = their and (their.stock.decode().rstrip(), their.imbalance_shares, their.near_price / DOLLAR)
        if mine != other:
            require_agreement({f"noii's indicator {count:,}": mine, "the rival's": other})
        count += 1
    return count


def _compare_columns(rows: Any, table: Any) -> None:
    pairs = {name: (rows[name], table[other]) for name, other in _NUMBERS.items()}
    for name, other in _LETTERS.items():
        pairs[name] = rows[name].view(np.uint32), np.char.strip(table[other]).view(np.uint8)
    pairs["time"] = rows["time"].view(np.int64), (table["ts_event"] - _EASTERN_NS) % DAY
    alike = [name for name, pair in pairs.items() if np.array_equal(*pair, equal_nan=True)]
    require_agreement({"noii's columns": list(pairs), "those alike in itch-book": alike})


class _Recorder(Discard):
    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def messages(self, frames: bytes, count: int) -> None:
        self._file.write(frames)


def _record_close(folder: Path, scale: float) -> Path:
    day, path = plan_day(), folder / "close.itch"
    with path.open("wb") as file:
        session = Session(day, _Recorder(file))
        session.submit(simulate(day, symbols=max(round(MARKET_SYMBOLS * scale), 1)))
        session.finish()
    return path
