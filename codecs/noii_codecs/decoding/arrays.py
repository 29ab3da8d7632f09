"""Indicators as one structured NumPy array."""

from collections.abc import Iterable
from typing import Annotated, Any

import numpy as np

from noii_codecs.binaryfile import LENGTH, Block, Offsets
from noii_codecs.decoding.types import is_eoii_at
from noii_codecs.indicators import MARKET_BITS, MARKETS
from noii_codecs.jit import entry_point, inline
from noii_codecs.layouts import INDICATOR, keys_of
from noii_codecs.machine import get
from noii_codecs.records import I64, Bytes, Rows, Table, dtype_of
from noii_codecs.units import DOLLAR

# A kernel fills text as code points, and the caller sees the same bytes as strings.
_Letter = Annotated[Any, (np.uint32, (1,))]
_Word = Annotated[Any, (np.uint32, (4,))]
_Symbol = Annotated[Any, (np.uint32, (8,))]
_Price = Annotated[float, np.float64]


class _Row:
    time: I64
    paired: I64
    imbalance: I64
    reference: _Price
    near: _Price
    far: _Price
    type: _Word
    symbol: _Symbol
    cross: _Letter
    side: _Letter
    variation: _Letter
    market: _Word


def _public(key: str) -> str | np.dtype[Any]:
    field = dtype_of(_Row)[key]
    return "m8[ns]" if key == "time" else f"U{field.shape[0]}" if field.shape else field


_ROW = np.dtype([(key, dtype_of(_Row)[key]) for key in keys_of(INDICATOR)], align=True)
INDICATOR_ROW = np.dtype([(key, _public(key)) for key in keys_of(INDICATOR)], align=True)

_CODE, _SIZE, _SPACE = INDICATOR.code, INDICATOR.size, ord(" ")
_TRACKING, _TIME, _PAIRED, _IMBALANCE = map(INDICATOR.span, ("tracking", "time", "paired", "imbalance"))
_REFERENCE, _NEAR, _FAR = map(INDICATOR.span, ("reference", "near", "far"))
_SYMBOL, _CROSS, _SIDE, _VARIATION = map(INDICATOR.span, ("symbol", "cross", "side", "variation"))
_NOII, _EOII, _BUY, _SELL, _NONE = (
    int.from_bytes(word.ljust(4).encode()) for word in ("noii", "eoii", *MARKETS.values(), "")
)
_BUYING, _SELLING = MARKETS
_MOST_RESERVED = 1 << 23  # rows: about 1 GiB


def to_numpy(blocks: Iterable[Block], expected_bytes: int = 0) -> Rows:
    """A row for each indicator. An absent price is NaN, and absent text is empty.

    Room for `expected_bytes` of them is reserved at once. That gets huge pages, and is free until touched.
    """
    rows, count = np.empty(0, _ROW), 0
    for block in blocks:
        room = count + len(block.starts)
        if not len(rows):
            rows = np.empty(max(room, min(expected_bytes // _SIZE, _MOST_RESERVED)), _ROW)
        elif len(rows) < room:
            rows.resize(room, refcheck=False)  # in place: the system moves pages, not bytes
        count += _fill(*block, rows[count:])
    rows.resize(count, refcheck=False)
    return rows.view(INDICATOR_ROW)


@inline
def _dollars(price: int) -> float:
    return price / DOLLAR if price else np.nan


@inline
def _spell(letters: Any, length: int, packed: int) -> None:
    """Spread big-endian text over code points, with 0 for its padding."""
    padding = True
    for place in range(length):
        letter = packed >> 8 * place & 0xFF
        padding &= (letter == _SPACE) | (letter == 0)
        letters[length - 1 - place] = 0 if padding else letter


@entry_point
def _fill(data: Bytes, starts: Offsets, rows: Table[_Row]) -> int:
    count = 0
    for start in starts:
        if data[start] != _CODE or get(data, start, LENGTH) != _SIZE:
            continue
        row = rows[count]
        count += 1
        row.time = get(data, start, _TIME)
        row.paired = get(data, start, _PAIRED)
        row.imbalance = get(data, start, _IMBALANCE)
        row.reference = _dollars(get(data, start, _REFERENCE))
        row.near = _dollars(get(data, start, _NEAR))
        row.far = _dollars(get(data, start, _FAR))
        market = get(data, start, _TRACKING) & MARKET_BITS
        _spell(row.market, 4, _BUY if market == _BUYING else _SELL if market == _SELLING else _NONE)
        _spell(row.type, 4, _EOII if is_eoii_at(data, start) else _NOII)
        _spell(row.symbol, 8, get(data, start, _SYMBOL))
        _spell(row.cross, 1, get(data, start, _CROSS))
        _spell(row.side, 1, get(data, start, _SIDE))
        _spell(row.variation, 1, get(data, start, _VARIATION))
    return count
