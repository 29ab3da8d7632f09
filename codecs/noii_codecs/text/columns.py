"""A column of integers, and what they stand for."""

from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from noii_codecs.events import ABSENT
from noii_codecs.records import Bytes, Rows
from noii_codecs.symbols import NO_SYMBOL, unpack_symbol
from noii_codecs.units import DOLLAR, format_time


class Kind(IntEnum):
    NUMBER = 0
    PRICE = 1
    TIME = 2
    SYMBOL = 3
    ID = 4  # its start in the batch's text, times 256, plus its length
    WORD = 5  # an index into the column's words


class Column(NamedTuple):
    """A row has no such field where its value is ABSENT or its word is empty. NO_SYMBOL is a null."""

    name: str
    kind: Kind
    values: NDArray[Any]
    words: tuple[str, ...] = ()


def word_column(name: str, values: NDArray[Any], members: type[IntEnum]) -> Column:
    """An enumeration that counts from 0, by its names in lower case."""
    return Column(name, Kind.WORD, values, _words(members))


@cache
def _words(members: type[IntEnum]) -> tuple[str, ...]:
    return tuple("" if member.name == "NONE" else member.name.lower() for member in members)


def id_column(rows: Rows) -> Column:
    spans = rows["id_start"].astype(np.int64) << 8 | rows["id_length"]
    return Column("id", Kind.ID, np.where(rows["id_length"], spans, ABSENT))


def as_maps(columns: Sequence[Column], text: Bytes) -> list[dict[str, Any]]:
    """A map a row, equal to what a JSON reader makes of `as_json_lines`."""
    maps: list[dict[str, Any]] = [{} for _ in range(len(columns[0].values))]
    for column in columns:
        name, values = column.name, column.values.tolist()
        rows = [row for row, value in zip(maps, values, strict=True) if value != ABSENT]
        shown = _shown(column, [value for value in values if value != ABSENT], text.data)
        for row, value in zip(rows, shown, strict=True):
            if value != "":
                row[name] = value
    return maps


def _shown(column: Column, values: list[int], text: memoryview) -> Sequence[object]:
    match column.kind:
        case Kind.NUMBER:
            return values
        case Kind.PRICE:
            return [price / DOLLAR for price in values]
        case Kind.TIME:
            times = {time_ns: format_time(time_ns) for time_ns in set(values)}
            return [times[time_ns] for time_ns in values]
        case Kind.SYMBOL:
            symbols = {symbol: unpack_symbol(symbol) for symbol in set(values) - {NO_SYMBOL}}
            return [symbols.get(symbol) for symbol in values]
        case Kind.ID:
            return [str(text[span >> 8 : (span >> 8) + (span & 255)], "utf-8") for span in values]
        case Kind.WORD:
            return [column.words[index] for index in values]
