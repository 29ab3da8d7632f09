"""Columns as lines of CSV or JSON, with no Python object per row."""

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from noii_codecs.events import ABSENT
from noii_codecs.records import Bytes
from noii_codecs.text.columns import Column, Kind
from noii_codecs.text.spelling import LONGEST_VALUE, spell_rows

_ROWS_AT_ONCE = 4096


class _Phrases(NamedTuple):
    """The fixed text of a format: each column's lead-in, then for a WORD that with each of its words."""

    text: Bytes
    bounds: NDArray[np.int64]  # phrase i is text[bounds[i] : bounds[i + 1]]
    first: NDArray[np.int64]  # each column's first phrase
    longest_row: int


def as_csv(columns: Sequence[Column], text: Bytes) -> bytes:
    """The rows, with no header. The first column must have a value in every row."""
    return _spell(columns, text, is_json=False)


def as_json_lines(columns: Sequence[Column], text: Bytes) -> bytes:
    """An object a row. The first column must have a value in every row."""
    return _spell(columns, text, is_json=True)


def _spell(columns: Sequence[Column], text: Bytes, is_json: bool) -> bytes:
    phrases = _phrases(tuple((column.name, column.words) for column in columns), is_json)
    kinds = np.array([column.kind for column in columns], np.int64)
    text = np.require(text, requirements=["C", "W"])
    count = len(columns[0].values)
    out = np.empty(min(count, _ROWS_AT_ONCE) * phrases.longest_row, np.uint8)
    pieces = []
    for start in range(0, count, _ROWS_AT_ONCE):
        values = np.array([column.values[start : start + _ROWS_AT_ONCE] for column in columns], np.int64)
        _check(columns, values)
        length = spell_rows(values, kinds, phrases.first, phrases.bounds, phrases.text, text, is_json, out)
        pieces.append(out[:length].tobytes())
    return b"".join(pieces)


def _check(columns: Sequence[Column], values: NDArray[np.int64]) -> None:
    """The kernel checks no bounds."""
    for column, indexes in zip(columns, values, strict=True):
        if column.kind == Kind.WORD and indexes.max(initial=ABSENT) >= len(column.words):
            raise IndexError(f"{column.name} {indexes.max()} has no word")


@lru_cache(maxsize=16)
def _phrases(columns: tuple[tuple[str, tuple[str, ...]], ...], is_json: bool) -> _Phrases:
    phrases: list[str] = []
    first, longest_row = [], len("}\n")
    for name, words in columns:
        if is_json:
            lead = f'{", " if phrases else "{"}"{name}": '
            own = [lead, *(lead + json.dumps(word) if word else "" for word in words)]
        else:
            lead = "," if phrases else ""
            own = [lead, *(lead + word for word in words)]
        first.append(len(phrases))
        phrases += own
        longest_row += max(map(len, own)) + LONGEST_VALUE
    text = np.frombuffer(bytearray("".join(phrases), "ascii"), np.uint8)
    bounds = np.cumsum([0, *map(len, phrases)], dtype=np.int64)
    return _Phrases(text, bounds, np.array(first, np.int64), longest_row)
