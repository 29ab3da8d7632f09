"""Messages as Arrow tables, with decimal prices and a null for all that is absent."""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from noii_codecs.binaryfile import Block
from noii_codecs.decoding.types import columns_of
from noii_codecs.indicators import EOII_FIELDS, MARKET_BITS, MARKETS, is_eoii
from noii_codecs.layouts import INDICATOR, LAYOUTS, Field, Kind, Layout, keys_of
from noii_codecs.messages import MOST_TEXTS, decode_text
from noii_codecs.records import Bytes
from noii_codecs.units import format_time

_ARROW_TYPES = {
    Kind.INTEGER: pa.uint64(),
    Kind.TEXT: pa.string(),
    Kind.TIME: pa.string(),  # Python has no time of day with nanoseconds for Arrow's own type to become
    Kind.PRICE: pa.decimal128(10, 4),
    Kind.PRICE8: pa.decimal128(20, 8),
}
_KINDS = {name: field.kind for layout in LAYOUTS.values() for name, field in layout.fields.items()}


def schema_of(types: Iterable[str]) -> pa.Schema:
    """A column for each key of these types, and `time_ns` for arithmetic."""
    columns = [(key, _ARROW_TYPES[_KINDS.get(key, Kind.TEXT)]) for key in columns_of(types)]
    return pa.schema([*columns, ("time_ns", pa.int64())])


def to_arrow(block: Block, schema: pa.Schema) -> pa.Table:
    """A row for each message of a block that has passed a `Selection`, in the block's order."""
    codes = block.data[block.starts]
    parts = []
    for code in np.flatnonzero(np.bincount(codes)).tolist():
        layout = LAYOUTS[code]
        messages = Block(block.data, block.starts[codes == code]).rows(layout.size)
        found = _columns(layout, messages)
        columns = [found.get(field.name, pa.nulls(len(messages), field.type)) for field in schema]
        parts.append(pa.table(columns, schema=schema))
    if len(parts) < 2:
        return parts[0] if parts else schema.empty_table()
    return pa.concat_tables(parts).take(np.argsort(np.argsort(codes, kind="stable")))


def _columns(layout: Layout, messages: Bytes) -> dict[str, pa.Array]:
    numbers = {name: _numbers(messages, field) for name, field in layout.fields.items()}
    columns = {key: _column(layout.fields[key], numbers[key]) for key in keys_of(layout) if key in numbers}
    columns["time_ns"] = pa.array(numbers["time"].view(np.int64))
    columns["type"] = pa.repeat(layout.name, len(messages))
    if layout is INDICATOR:
        early = is_eoii(*(numbers[name] for name in EOII_FIELDS))
        columns["type"] = _words(early.view(np.uint8), lambda eoii: "eoii" if eoii else "noii")
        columns["market"] = _words(numbers["tracking"] & MARKET_BITS, MARKETS.get)
    return columns


def _numbers(messages: Bytes, field: Field) -> NDArray[np.uint64]:
    """A field of every message as an integer, text too."""
    words = np.zeros((len(messages), 8), np.uint8)
    words[:, -field.length :] = messages[:, field.offset : field.offset + field.length]
    return words.view(">u8").ravel().astype(np.uint64)


def _column(field: Field, numbers: NDArray[np.uint64]) -> pa.Array:
    if field.kind is Kind.INTEGER:
        return pa.array(numbers)
    if field.kind is Kind.TEXT:
        return _words(numbers, _text_speller(field.length))
    if field.kind is Kind.TIME:
        return _words(numbers, format_time)
    present = np.packbits(numbers != 0, bitorder="little")
    wide = np.column_stack([numbers, np.zeros_like(numbers)])
    return pa.Array.from_buffers(
        _ARROW_TYPES[field.kind], len(numbers), [*map(pa.py_buffer, (present, wide))]
    )


@cache
def _text_speller(length: int) -> Callable[[int], str | None]:
    """Every block has much the same symbols."""
    return lru_cache(MOST_TEXTS)(lambda packed: decode_text(packed.to_bytes(length)))


def _words(numbers: NDArray[Any], spell: Callable[[int], str | None]) -> pa.Array:
    """Spell each distinct value once."""
    coded = pa.array(numbers).dictionary_encode()
    return pa.array(map(spell, coded.dictionary.to_numpy().tolist()), pa.string()).take(coded.indices)
