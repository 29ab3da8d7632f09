"""Kernels that scan lines of CSV and of JSON. A row's kernel returns where the row ends, or UNUSUAL."""

import numpy as np
from numpy.typing import NDArray

from noii_codecs.jit import entry_point, inline
from noii_codecs.machine import get
from noii_codecs.orders.cursor import MAX_ROW_BYTES
from noii_codecs.orders.fields import Field
from noii_codecs.orders.scan.values import field_at, key_at, places_of, take_text
from noii_codecs.orders.scan.work import MARGIN, UNUSUAL, Work, begin_row, byte_at, keep_row
from noii_codecs.records import Bytes
from noii_codecs.text.characters import (
    BACKSLASH,
    CLOSE_BRACE,
    COLON,
    COMMA,
    CR,
    LF,
    OPEN_BRACE,
    QUOTE,
    SPACE,
    TILDE,
    ZERO,
)

IGNORED, EMPTY, DATE = -1, -2, -3
"""Columns that are no field: any other, one past the header's last, and one of dates."""

_NULL = int.from_bytes(b"null")


def _only(characters: bytes) -> NDArray[np.bool_]:
    return np.isin(np.arange(256), list(characters))


_PRINTABLE = bytes(range(SPACE, TILDE + 1))
_QUOTED = _only(_PRINTABLE.translate(None, bytes([QUOTE, BACKSLASH])))
_NUMERAL = _only(b"0123456789.")
_DIGITS = _only(b"0123456789")
_SPACES = _only(b" ")


def bare_bytes(delimiter: str) -> NDArray[np.bool_]:
    """Which bytes a cell may have without quotes."""
    return _only(_PRINTABLE.translate(None, bytes([QUOTE, ord(delimiter)])))


@inline
def _skip(data: Bytes, at: int, limit: int, skipped: NDArray[np.bool_]) -> int:
    while at < limit and skipped[byte_at(data, at)]:
        at += 1
    return at


@inline
def _limit(data: Bytes, start: int) -> int:
    return min(len(data), start + MAX_ROW_BYTES) - MARGIN


@inline
def _line_end(data: Bytes, at: int, limit: int) -> int:
    if at >= limit:
        return UNUSUAL
    if byte_at(data, at) == CR:
        return at + 1 + (byte_at(data, at + 1) == LF)
    return at + 1 if byte_at(data, at) == LF else UNUSUAL


@inline
def _take_cell(data: Bytes, start: int, end: int, column: int, work: Work) -> bool:
    if column >= 0:
        return take_text(data, start, end, column, work)
    if column == DATE:
        return key_at(data, start, end) == (work.scan[0].day_head, work.scan[0].day_tail)
    return column == IGNORED


@inline
def _csv_row(data: Bytes, columns: NDArray[np.int64], bare: NDArray[np.bool_], work: Work) -> int:
    at, delimiter = begin_row(work), work.scan[0].delimiter
    limit = _limit(data, at)
    for field in columns:
        at = _skip(data, at, limit, _SPACES)
        if at >= limit:
            break
        if byte_at(data, at) == QUOTE:
            start, end = at + 1, _skip(data, at + 1, limit, _QUOTED)
            if byte_at(data, end) != QUOTE:
                break
            at = end + 1
        else:
            start, end = at, _skip(data, at, limit, bare)
            at = end
            while end > start and byte_at(data, end - 1) == SPACE:
                end -= 1
        if end > start and not _take_cell(data, start, end, field, work):
            break
        if byte_at(data, at) != delimiter:
            return _line_end(data, at, limit)
        at += 1
    return UNUSUAL


@inline
def _json_member(data: Bytes, at: int, limit: int, work: Work) -> int:
    """`"key": value`, where the value is a string without escapes, null, or a number without a sign."""
    end = _skip(data, at + 1, limit, _QUOTED)
    field = field_at(data, at + 1, end)
    if byte_at(data, at) != QUOTE or byte_at(data, end) != QUOTE or byte_at(data, end + 1) != COLON:
        return UNUSUAL
    start = _skip(data, end + 2, limit, _SPACES)
    if byte_at(data, start) == QUOTE:
        start, end = start + 1, _skip(data, start + 1, limit, _QUOTED)
        after = end + 1 if byte_at(data, end) == QUOTE else UNUSUAL
    elif get(data, start, (0, 4)) == _NULL:
        end, after = start, start + 4
    else:
        after = end = _skip(data, start, limit, _NUMERAL)
        padded = byte_at(data, start) == ZERO and end > start + 1 and byte_at(data, start + 1) >= ZERO
        if (
            end == start
            or padded
            or (places_of(field) == UNUSUAL and not _is_whole_id(data, start, end, field))
        ):
            return UNUSUAL
    return after if field != UNUSUAL and take_text(data, start, end, field, work) else UNUSUAL


@inline
def _is_whole_id(data: Bytes, start: int, end: int, field: int) -> bool:
    return field == Field.ID and _skip(data, start, end, _DIGITS) == end


@inline
def _json_row(data: Bytes, work: Work) -> int:
    at = begin_row(work)
    limit, before = _limit(data, at), OPEN_BRACE
    while at < limit and byte_at(data, at) == before:
        at, before = _json_member(data, _skip(data, at + 1, limit, _SPACES), limit, work), COMMA
        if at == UNUSUAL:
            break
        if byte_at(data, at) == CLOSE_BRACE:
            return _line_end(data, at + 1, limit)
    return UNUSUAL


@entry_point
def scan_csv(data: Bytes, columns: NDArray[np.int64], bare: NDArray[np.bool_], work: Work) -> None:
    """Take plain lines until the events are full. `columns` has the Field of each that is one."""
    while keep_row(data, _csv_row(data, columns, bare, work), work):
        pass


@entry_point
def scan_json(data: Bytes, work: Work) -> None:
    """Take plain lines until the events are full."""
    while keep_row(data, _json_row(data, work), work):
        pass
