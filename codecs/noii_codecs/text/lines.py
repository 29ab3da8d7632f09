"""Columns as lines of CSV or JSON, or as msgpack maps, with no Python object per row."""

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

import msgpack
import numpy as np
from numpy.typing import NDArray

from noii_codecs.events import ABSENT
from noii_codecs.records import Bytes
from noii_codecs.text.columns import Column, Kind
from noii_codecs.text.spelling import LONGEST_VALUE, pack_rows, spell_rows

_ROWS_AT_ONCE = 4096

_Form = Literal["csv", "json", "msgpack"]


class _Phrases(NamedTuple):
    """The fixed text of a format: each column's lead-in, then for a WORD that with each of its words."""

    text: Bytes
    bounds: NDArray[np.int64]  # phrase i is text[bounds[i] : bounds[i + 1]]
    first: NDArray[np.int64]  # each column's first phrase
    longest_row: int


def as_csv(columns: Sequence[Column], text: Bytes) -> bytes:
    """The rows, with no header. The first column must have a value in every row."""
    return _spell(columns, text, "csv")


def as_json_lines(columns: Sequence[Column], text: Bytes) -> bytes:
    """An object a row. The first column must have a value in every row."""
    return _spell(columns, text, "json")


def as_msgpack(columns: Sequence[Column], text: Bytes) -> bytes:
    """The maps of `as_maps`, for up to 15 columns."""
    return _spell(columns, text, "msgpack")


def _spell(columns: Sequence[Column], text: Bytes, form: _Form) -> bytes:
    phrases = _phrases(tuple((column.name, column.words) for column in columns), form)
    kinds = np.array([column.kind for column in columns], np.int64)
    text = np.require(text, requirements=["C", "W"])
    count = len(columns[0].values)
    out = np.empty(min(count, _ROWS_AT_ONCE) * phrases.longest_row, np.uint8)
    pieces = []
    for start in range(0, count, _ROWS_AT_ONCE):
        values = np.array([column.values[start : start + _ROWS_AT_ONCE] for column in columns], np.int64)
        _check(columns, values)
        rows = values, kinds, phrases.first, phrases.bounds, phrases.text, text
        length = pack_rows(*rows, out) if form == "msgpack" else spell_rows(*rows, form == "json", out)
        pieces.append(out[:length].tobytes())
    return b"".join(pieces)


def _check(columns: Sequence[Column], values: NDArray[np.int64]) -> None:
    """The kernel checks no bounds."""
    for column, indexes in zip(columns, values, strict=True):
        if column.kind == Kind.WORD and indexes.max(initial=ABSENT) >= len(column.words):
            raise IndexError(f"{column.name} {indexes.max()} has no word")


def _packed(word: str) -> str:
    """A character for each byte."""
    return str(msgpack.packb(word), "latin-1")


@lru_cache(maxsize=16)
def _phrases(columns: tuple[tuple[str, tuple[str, ...]], ...], form: _Form) -> _Phrases:
    phrases: list[str] = []
    first, longest_row = [], len("}\n")
    for name, words in columns:
        if form == "msgpack":
            lead = _packed(name)
            own = [lead, *(lead + _packed(word) if word else "" for word in words)]
        elif form == "json":
            lead = f'{", " if phrases else "{"}"{name}": '
            own = [lead, *(lead + json.dumps(word) if word else "" for word in words)]
        else:
            lead = "," if phrases else ""
            own = [lead, *(lead + word for word in words)]
        first.append(len(phrases))
        phrases += own
        longest_row += max(map(len, own)) + LONGEST_VALUE
    text = np.frombuffer(bytearray("".join(phrases), "latin-1"), np.uint8)
    bounds = np.cumsum([0, *map(len, phrases)], dtype=np.int64)
    return _Phrases(text, bounds, np.array(first, np.int64), longest_row)
