"""Kernels that spell values. Each writes at `out[at]` and returns where it stopped."""

import numpy as np
from numpy.typing import NDArray

from noii_codecs.events import ABSENT
from noii_codecs.jit import entry_point, kernel
from noii_codecs.packing import NIL, SHORT_MAP, close_text, pack_price, pack_signed
from noii_codecs.records import Bytes
from noii_codecs.symbols import NO_SYMBOL, SYMBOL_LENGTH
from noii_codecs.text.characters import (
    BACKSLASH,
    CLOSE_BRACE,
    COLON,
    COMMA,
    CR,
    LF,
    MINUS,
    POINT,
    QUOTE,
    SPACE,
    ZERO,
)
from noii_codecs.text.columns import Kind
from noii_codecs.units import DOLLAR, HOUR, MINUTE, PRICE_PLACES, SECOND

_NULL = np.frombuffer(b"null", np.uint8)
_DELETE, _CONTROLS_END, _LATIN_LEAD = 0x7F, 0xA0, 0xC2  # in UTF-8, U+0080 to U+00BF follow that lead
_CONTROL = np.frombuffer(b"".join(rb"\u%04x" % byte for byte in range(_CONTROLS_END)), np.uint8)
_CONTROL_LENGTH = len(_CONTROL) // _CONTROLS_END

LONGEST_VALUE = 255 * _CONTROL_LENGTH + 2
"""An id of nothing but control characters, in quotes."""


@kernel
def _byte(out: Bytes, at: int, byte: int) -> int:
    out[at] = byte
    return at + 1


@kernel
def _copy(out: Bytes, at: int, text: Bytes, start: int, end: int) -> int:
    for index in range(start, end):
        at = _byte(out, at, text[index])
    return at


@kernel
def _digits(out: Bytes, at: int, value: int, width: int) -> int:
    for place in range(width):
        out[at + width - 1 - place] = ZERO + value % 10
        value //= 10
    return at + width


@kernel
def _whole(out: Bytes, at: int, value: int) -> int:
    width, rest = 1, value
    while rest >= 10:
        width, rest = width + 1, rest // 10
    return _digits(out, at, value, width)


@kernel
def _price(out: Bytes, at: int, price: int) -> int:
    """As `format_price` has it."""
    at = _byte(out, _whole(out, at, price // DOLLAR), POINT)
    end = _digits(out, at, price % DOLLAR, PRICE_PLACES)
    while end > at + 2 and out[end - 1] == ZERO:
        end -= 1
    return end


@kernel
def _time(out: Bytes, at: int, time_ns: int) -> int:
    at = _byte(out, _digits(out, at, time_ns // HOUR, 2), COLON)
    at = _byte(out, _digits(out, at, time_ns // MINUTE % 60, 2), COLON)
    at = _byte(out, _digits(out, at, time_ns // SECOND % 60, 2), POINT)
    return _digits(out, at, time_ns % SECOND, 9)


@kernel
def _control(out: Bytes, at: int, code: int) -> int:
    return _copy(out, at, _CONTROL, code * _CONTROL_LENGTH, (code + 1) * _CONTROL_LENGTH)


@kernel
def _character(out: Bytes, at: int, byte: int, is_json: bool) -> int:
    """In JSON no control is left for a terminal to act on, the 8-bit ones included."""
    if is_json and _DELETE < byte < _CONTROLS_END and out[at - 1] == _LATIN_LEAD:
        return _control(out, at - 1, byte)
    if is_json and (byte < SPACE or byte == _DELETE):
        return _control(out, at, byte)
    if byte == QUOTE or (is_json and byte == BACKSLASH):
        at = _byte(out, at, BACKSLASH if is_json else QUOTE)
    return _byte(out, at, byte)


@kernel
def _unpadded(symbol: int) -> tuple[int, int]:
    length = SYMBOL_LENGTH
    while length and symbol & 255 == SPACE:
        symbol, length = symbol >> 8, length - 1
    return symbol, length


@kernel
def _symbol(out: Bytes, at: int, symbol: int, is_json: bool) -> int:
    symbol, length = _unpadded(symbol)
    for place in range(length - 1, -1, -1):
        at = _character(out, at, symbol >> 8 * place & 255, is_json)
    return at


@kernel
def _quote_if_needed(out: Bytes, start: int, end: int) -> int:
    """Put quotes round a CSV field that would otherwise be split."""
    for index in range(start, end):
        byte = out[index]
        if byte <= COMMA and (byte == COMMA or byte == QUOTE or byte == LF or byte == CR):  # noqa: SIM109
            for moved in range(end, start, -1):
                out[moved] = out[moved - 1]
            out[start] = QUOTE
            return _byte(out, end + 1, QUOTE)
    return end


@kernel
def _value(out: Bytes, at: int, kind: int, value: int, text: Bytes, is_json: bool) -> int:
    if kind <= Kind.PRICE:
        if value < 0:
            at = _byte(out, at, MINUS)
        return _price(out, at, abs(value)) if kind == Kind.PRICE else _whole(out, at, abs(value))
    if kind == Kind.SYMBOL and value == NO_SYMBOL:
        return _copy(out, at, _NULL, 0, len(_NULL)) if is_json else at
    start = at = _byte(out, at, QUOTE) if is_json else at
    if kind == Kind.TIME:
        at = _time(out, at, value)
    elif kind == Kind.SYMBOL:
        at = _symbol(out, at, value, is_json)
    else:
        for index in range(value >> 8, (value >> 8) + (value & 255)):
            at = _character(out, at, text[index], is_json)
    return _byte(out, at, QUOTE) if is_json else _quote_if_needed(out, start, at)


@entry_point
def spell_rows(
    values: NDArray[np.int64],
    kinds: NDArray[np.int64],
    first_phrases: NDArray[np.int64],
    bounds: NDArray[np.int64],
    phrases: Bytes,
    text: Bytes,
    is_json: bool,
    out: Bytes,
) -> int:
    """Write `values[column, row]` as lines, and return their length."""
    at = 0
    for row in range(values.shape[1]):
        for column in range(len(kinds)):
            kind, value, phrase = kinds[column], values[column, row], first_phrases[column]
            if kind == Kind.WORD:
                phrase += 1 + value
            if value != ABSENT or not is_json:
                at = _copy(out, at, phrases, bounds[phrase], bounds[phrase + 1])
            if value != ABSENT and kind != Kind.WORD:
                at = _value(out, at, kind, value, text, is_json)
        if is_json:
            at = _byte(out, at, CLOSE_BRACE)
        at = _byte(out, at, LF)
    return at


@kernel
def _packed_value(out: Bytes, head: int, kind: int, value: int, text: Bytes) -> int:
    if kind <= Kind.PRICE:
        return pack_price(out, head, value, DOLLAR) if kind == Kind.PRICE else pack_signed(out, head, value)
    at = head + 1
    if kind == Kind.TIME:
        at = _time(out, at, value)
    elif kind == Kind.ID:
        at = _copy(out, at, text, value >> 8, (value >> 8) + (value & 255))
    elif value == NO_SYMBOL:
        return _byte(out, head, NIL)
    else:
        symbol, length = _unpadded(value)
        for place in range(length - 1, -1, -1):
            at = _byte(out, at, symbol >> 8 * place & 255)
    return close_text(out, head, at)


@entry_point
def pack_rows(
    values: NDArray[np.int64],
    kinds: NDArray[np.int64],
    first_phrases: NDArray[np.int64],
    bounds: NDArray[np.int64],
    phrases: Bytes,
    text: Bytes,
    out: Bytes,
) -> int:
    """Write up to 15 columns as msgpack maps, and return their length."""
    at = 0
    for row in range(values.shape[1]):
        head, at = at, _byte(out, at, SHORT_MAP)
        for column in range(len(kinds)):
            kind, value, phrase = kinds[column], values[column, row], first_phrases[column]
            if kind == Kind.WORD:
                phrase += 1 + value
            if value != ABSENT and bounds[phrase] < bounds[phrase + 1]:
                out[head] += 1
                at = _copy(out, at, phrases, bounds[phrase], bounds[phrase + 1])
                if kind != Kind.WORD:
                    at = _packed_value(out, at, kind, value, text)
    return at
