"""Kernels that scan msgpack maps. Each returns where what it read ends, or UNUSUAL."""

import math

from noii_codecs.events import ABSENT
from noii_codecs.jit import entry_point, inline
from noii_codecs.machine import get
from noii_codecs.orders.fields import Field
from noii_codecs.orders.scan.values import MAX_DIGITS, field_at, places_of, take_text
from noii_codecs.orders.scan.work import MARGIN, UNUSUAL, Work, begin_row, byte_at, keep_row
from noii_codecs.records import Bytes
from noii_codecs.text.characters import SPACE, TILDE
from noii_codecs.units import DAY, DOLLAR, PRICE_PLACES

_FIXMAP, _FIXARRAY, _FIXSTR, _NIL = 0x80, 0x90, 0xA0, 0xC0
_FLOAT64, _UINT8, _UINT64, _STR8 = 0xCB, 0xCC, 0xCF, 0xD9
_FRACTION_BITS, _EXPONENT_BIAS = 52, 1023
_LARGEST = 10**MAX_DIGITS


@inline
def _string(data: Bytes, at: int) -> tuple[int, int]:
    """Where the characters start and end, if they are printable ASCII."""
    tag = byte_at(data, at)
    start = at + 1 + (tag == _STR8)
    end = start + (byte_at(data, at + 1) if tag == _STR8 else tag - _FIXSTR)
    if not (tag == _STR8 or _FIXSTR <= tag < _NIL) or end > len(data) - MARGIN:
        return start, UNUSUAL
    for index in range(start, end):
        if not SPACE <= byte_at(data, index) <= TILDE:
            return start, UNUSUAL
    return start, end


@inline
def _price_of_float(bits: int) -> int:
    """If a decimal of under 15 digits gives a float, it is that float's shortest, and so its meaning."""
    mantissa = bits & (1 << _FRACTION_BITS) - 1 | 1 << _FRACTION_BITS
    dollars = math.ldexp(float(mantissa), (bits >> _FRACTION_BITS) - _EXPONENT_BIAS - _FRACTION_BITS)
    if bits <= 0 or dollars * DOLLAR >= _LARGEST:
        return UNUSUAL
    price = int(dollars * DOLLAR + 0.5)
    return price if price > 0 and price / DOLLAR == dollars else UNUSUAL


@inline
def _number(data: Bytes, at: int, field: int, work: Work) -> int:
    tag, places = byte_at(data, at), places_of(field)
    if tag == _FLOAT64 and places == PRICE_PLACES:
        length, value = 8, _price_of_float(get(data, at, (1, 8)))
    else:
        length = 1 << tag - _UINT8 if _UINT8 <= tag <= _UINT64 else 0
        value = get(data, at, (1, length)) if length else tag if tag < _FIXMAP else UNUSUAL
        if not 0 <= value < (DAY if field == Field.TIME else 0 if places == UNUSUAL else _LARGEST):
            return UNUSUAL
        value *= DOLLAR if places == PRICE_PLACES else 1
    work.values[field] = value
    return UNUSUAL if value == UNUSUAL else at + 1 + length


@inline
def _member(data: Bytes, at: int, work: Work) -> int:
    start, at = _string(data, at)
    field = UNUSUAL if at == UNUSUAL else field_at(data, start, at)
    if field == UNUSUAL:
        return UNUSUAL
    if byte_at(data, at) == _NIL:
        work.values[field] = ABSENT
        return at + 1
    start, end = _string(data, at)
    if end == UNUSUAL:
        return _number(data, at, field, work)
    return end if take_text(data, start, end, field, work) else UNUSUAL


@inline
def _map(data: Bytes, work: Work) -> int:
    at = begin_row(work)
    if at > len(data) - MARGIN or not _FIXMAP <= byte_at(data, at) < _FIXARRAY:
        return UNUSUAL
    members, at = byte_at(data, at) - _FIXMAP, at + 1
    while members and at != UNUSUAL:
        members, at = members - 1, _member(data, at, work)
    return at


@entry_point
def scan_msgpack(data: Bytes, work: Work) -> None:
    """Take plain maps until the events are full."""
    while keep_row(data, _map(data, work), work):
        pass
