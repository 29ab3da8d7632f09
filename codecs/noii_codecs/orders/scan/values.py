"""Kernels that read one value from `data[start:end]`, which is printable ASCII, or give UNUSUAL."""

import numpy as np
from numpy.typing import NDArray

from noii_codecs.events import ABSENT, MAX_ID_BYTES
from noii_codecs.jit import inline, kernel
from noii_codecs.machine import get
from noii_codecs.orders.fields import ACTIONS, FIELDS, FLAGS, SHORT_SIDES, SIDES, TYPES, Field
from noii_codecs.orders.scan.work import UNUSUAL, Scan, Work, byte_at
from noii_codecs.records import Bytes
from noii_codecs.symbols import SYMBOL_LENGTH, pack_symbol
from noii_codecs.text.characters import BANG, COLON, COMMA, POINT, SPACE, ZERO
from noii_codecs.units import DAY, HOUR, MINUTE, PRICE_PLACES, SECOND

MAX_DIGITS = 14
"""So many, with four places more, stay below what the row parser clamps."""

_DATE_LENGTH = len("2024-03-15T")
_CLOCK_LENGTH = len("15:49:59")
_POWERS = 10 ** np.arange(10, dtype=np.int64)
_BLANK = pack_symbol("")
_DOLLAR_SIGN, _SMALL_A, _SMALL_Z = b"$az"
_LETTER_BITS = 0x4040404040404040


def key_of(word: str) -> tuple[int, int]:
    """A word of up to 16 characters as two integers, as `_packed` gives them."""
    return int.from_bytes(word[:8].encode()), int.from_bytes(word[8:].encode())


def _lower_key_of(word: str) -> tuple[int, ...]:
    return tuple(part | (part & _LETTER_BITS) >> 1 for part in key_of(word))


_FIELDS = np.array([(*key_of(word), code) for word, code in FIELDS.items()], np.int64)
_ACTIONS, _SIDES, _TYPES, _FLAGS = (
    np.array([(*_lower_key_of(word), code) for word, code in words.items()], np.int64)
    for words in (ACTIONS, SIDES | SHORT_SIDES, TYPES, FLAGS)
)


@inline
def _packed(data: Bytes, start: int, end: int) -> int:
    """The first eight bytes at most, as one integer."""
    return get(data, start, (0, 8)) >> 8 * max(0, 8 - (end - start)) if end > start else 0


@inline
def key_at(data: Bytes, start: int, end: int) -> tuple[int, int]:
    return _packed(data, start, end), _packed(data, start + 8, end)


@inline
def _word(data: Bytes, start: int, end: int, words: NDArray[np.int64]) -> int:
    """In any letter case: a letter has bit 6, and a small one bit 5 too."""
    head, tail = key_at(data, start, end)
    return _code(head | (head & _LETTER_BITS) >> 1, tail | (tail & _LETTER_BITS) >> 1, words)


@inline
def _code(head: int, tail: int, words: NDArray[np.int64]) -> int:
    for row in range(len(words)):
        if words[row, 0] == head and words[row, 1] == tail:
            return int(words[row, 2])
    return UNUSUAL


@inline
def _digits(data: Bytes, start: int, end: int) -> int:
    value = 0
    for at in range(start, end):
        digit = byte_at(data, at) - ZERO
        if not 0 <= digit <= 9:
            return UNUSUAL
        value = value * 10 + digit
    return value


@inline
def _decimal(data: Bytes, start: int, end: int, places: int, mark: int) -> int:
    """`12`, `12.5` or `$12.5`, in units of the last of `places`. A whole number may end in `.0`."""
    start += places > 0 and end > start + 1 and byte_at(data, start) == _DOLLAR_SIGN
    value, point = 0, end
    for at in range(start, end):
        byte = byte_at(data, at)
        if ZERO <= byte <= ZERO + 9:
            value = value * 10 + byte - ZERO
        elif byte == mark and point == end and start < at < end - 1:
            point = at
        else:
            return UNUSUAL
    decimals = max(0, end - point - 1)
    if decimals == 1 and places == 0 and value % 10 == 0:
        value, decimals = value // 10, 0
    return (
        value * int(_POWERS[places - decimals])
        if decimals <= places and end - start <= MAX_DIGITS
        else UNUSUAL
    )


@inline
def _clock(data: Bytes, start: int, end: int) -> int:
    """`15:49:59`, with up to nine decimals."""
    decimals = max(0, end - start - _CLOCK_LENGTH - 1)
    mark = byte_at(data, start + _CLOCK_LENGTH)
    if end - start != _CLOCK_LENGTH and not (0 < decimals <= 9 and mark in (POINT, COMMA)):
        return UNUSUAL
    hour, minute = _digits(data, start, start + 2), _digits(data, start + 3, start + 5)
    second, fraction = _digits(data, start + 6, start + 8), _digits(data, end - decimals, end)
    if byte_at(data, start + 2) != COLON or byte_at(data, start + 5) != COLON:
        return UNUSUAL
    if hour | minute | second | fraction < 0 or hour > 23 or minute > 59 or second > 59:
        return UNUSUAL
    return hour * HOUR + minute * MINUTE + second * SECOND + fraction * int(_POWERS[9 - decimals])


@inline
def _time(data: Bytes, start: int, end: int, scan: Scan) -> int:
    shift_ns = 0
    if _packed(data, start, end) == scan.date_head:
        date_end, offset = start + _DATE_LENGTH, end - scan.offset_length
        if _packed(data, start + 8, date_end) != scan.date_tail or _packed(data, offset, end) != scan.offset:
            return UNUSUAL
        start, end, shift_ns = date_end, offset, scan.to_eastern_ns
    time_ns = _clock(data, start, end)
    return time_ns + shift_ns if time_ns != UNUSUAL and 0 <= time_ns + shift_ns < DAY else UNUSUAL


@inline
def _symbol(data: Bytes, start: int, end: int) -> int:
    length = end - start
    if length > SYMBOL_LENGTH or byte_at(data, start) == BANG:
        return UNUSUAL
    packed = 0
    for at in range(start, end):
        byte = byte_at(data, at)
        if byte == SPACE:
            return UNUSUAL
        packed = packed << 8 | byte - SPACE * (_SMALL_A <= byte <= _SMALL_Z)
    padding = 8 * (SYMBOL_LENGTH - length)
    return packed << padding | _BLANK & (1 << padding) - 1


@inline
def _id(data: Bytes, start: int, end: int) -> int:
    if end - start > MAX_ID_BYTES or byte_at(data, start) == SPACE or byte_at(data, end - 1) == SPACE:
        return UNUSUAL
    return start << 8 | end - start


@kernel
def _flags(data: Bytes, start: int, end: int) -> int:
    flags = 0
    for at in range(start, end + 1):
        if at == end or byte_at(data, at) == SPACE:
            flags |= _word(data, start, at, _FLAGS)  # UNUSUAL has every bit set, so it stays
            start = at + 1
    return flags


@inline
def field_at(data: Bytes, start: int, end: int) -> int:
    head, tail = key_at(data, start, end)
    return _code(head, tail, _FIELDS)


@inline
def places_of(field: int) -> int:
    """The decimals that a field's numbers may have, or UNUSUAL if it is not for numbers."""
    if field == Field.SHARES or field == Field.DISPLAY:
        return 0
    return PRICE_PLACES if field == Field.PRICE or field >= Field.LOWER else UNUSUAL


@inline
def take_text(data: Bytes, start: int, end: int, field: int, work: Work) -> bool:
    """Read a field of the row in hand. Returns whether it was plain."""
    if start == end:
        value = ABSENT
    elif field == Field.TIME:
        value = _time(data, start, end, work.scan[0])
    elif field == Field.SYMBOL:
        value = _symbol(data, start, end)
    elif field == Field.ID:
        value = _id(data, start, end)
    elif field == Field.FLAGS:
        value = _flags(data, start, end)
    elif field <= Field.TYPE:
        words = _ACTIONS if field == Field.ACTION else _SIDES if field == Field.SIDE else _TYPES
        value = _word(data, start, end, words)
    else:
        value = _decimal(data, start, end, places_of(field), work.scan[0].point)
    work.values[field] = value
    return value != UNUSUAL
