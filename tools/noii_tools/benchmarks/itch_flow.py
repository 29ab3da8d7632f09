"""A made-up ITCH day with Nasdaq's mix of order messages, for building books from."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from noii_codecs.binaryfile import PREFIX_SIZE, frame
from noii_codecs.layouts import ADD, CANCEL, DELETE, DIRECTORY, EXECUTE, REPLACE, Layout
from noii_codecs.messages import encode
from noii_codecs.symbols import pack_symbol
from noii_codecs.units import CENT, HOUR

SYMBOLS = 8906
_FIRST_NS, _LAST_NS = 10 * HOUR, 15 * HOUR
_REPLACED, _PARTLY_CANCELLED, _EXECUTED = 0.18, 0.03, 0.06  # shares of all orders

Column = NDArray[np.int64]


def write_itch_flow(path: Path, messages: int, resting: int, longest_life_ns: int = 5 * HOUR) -> None:
    """About `messages` order messages, which leave `resting` orders on the book.

    A symbol's share of orders falls with its rank. Most orders are near the quote and short-lived: their
    distances and lifetimes are spread evenly on a log scale, over 1 to 500 cents and from 1 us up.
    """
    rng = np.random.default_rng(1)
    count = round((messages + resting) / (2 + _REPLACED + _PARTLY_CANCELLED))
    weights = 1 / (np.arange(SYMBOLS) + 30)
    locate = 1 + rng.permutation(SYMBOLS)[rng.choice(SYMBOLS, count, p=weights / weights.sum())]
    middle = rng.integers(1000, 20_000, SYMBOLS + 1)[locate]
    is_buy = rng.random(count) < 0.5
    shares = 100 * rng.integers(2, 11, count)

    def prices() -> Column:
        distance = np.exp(rng.uniform(0, np.log(500), count)).astype(np.int64)
        cents: Column = np.where(is_buy, middle - distance, middle + distance)
        return cents * CENT

    added = np.sort(rng.integers(_FIRST_NS, _LAST_NS, count))
    life = np.exp(rng.uniform(np.log(1000), np.log(longest_life_ns), count)).astype(np.int64)
    life = np.minimum(life, _LAST_NS + 1000 - added)
    ends, replaced = rng.permutation(count) >= resting, rng.random(count) < _REPLACED
    trimmed, executed = rng.random(count) < _PARTLY_CANCELLED, rng.random(count) < _EXECUTED

    # References are given out in time order, to replacements as well, with gaps as in Nasdaq's files.
    replaced_at = added + life // 3
    references = 4 * (1 + np.argsort(np.argsort(np.concatenate([added, replaced_at]), kind="stable")))
    first, second = references[:count], references[count:]
    last, names = np.where(replaced, second, first), _names()[locate]
    side = np.where(is_buy, ord("B"), ord("S"))

    def kind(layout: Layout, chosen: Any, time: Column, **fields: Column) -> tuple[Column, NDArray[np.uint8]]:
        columns = fields | {"time": time, "locate": locate}
        return time[chosen], _encode_all(layout, {name: column[chosen] for name, column in columns.items()})

    kinds = [
        kind(ADD, slice(None), added, ref=first, side=side, shares=shares, symbol=names, price=prices()),
        kind(REPLACE, replaced, replaced_at, ref=first, new_ref=second, shares=shares, price=prices()),
        kind(CANCEL, trimmed, added + life // 2, ref=last, shares=np.full(count, 100)),
        kind(EXECUTE, ends & executed, added + life, ref=last, shares=shares - 100 * trimmed, match=first),
        kind(DELETE, ends & ~executed, added + life, ref=last),
    ]
    with path.open("wb") as file:
        file.write(_directory())
        file.write(_interleave(kinds).data)


def _names() -> Column:
    return np.array([pack_symbol(f"S{locate}") for locate in range(SYMBOLS + 1)])


def _directory() -> bytes:
    return frame(
        encode(DIRECTORY, locate=locate, time=3 * HOUR, symbol=f"S{locate}", market="Q", lot_size=100)
        for locate in range(1, SYMBOLS + 1)
    )


def _encode_all(layout: Layout, columns: dict[str, Column]) -> NDArray[np.uint8]:
    """A row of framed bytes for each message."""
    rows = np.zeros((len(columns["time"]), PREFIX_SIZE + layout.size), np.uint8)
    rows[:, 1], rows[:, PREFIX_SIZE] = layout.size, layout.code
    for name, column in columns.items():
        offset, length = layout.span(name)
        field = column.astype(">i8").view(np.uint8).reshape(-1, 8)[:, 8 - length :]
        rows[:, PREFIX_SIZE + offset : PREFIX_SIZE + offset + length] = field
    return rows


def _interleave(kinds: list[tuple[Column, NDArray[np.uint8]]]) -> NDArray[np.uint8]:
    order = np.argsort(np.concatenate([times for times, _ in kinds]), kind="stable")
    widest = max(rows.shape[1] for _, rows in kinds)
    padded = np.concatenate([np.pad(rows, ((0, 0), (0, widest - rows.shape[1]))) for _, rows in kinds])[order]
    data: NDArray[np.uint8] = padded[np.arange(widest) < PREFIX_SIZE + padded[:, 1:2]]
    return data
