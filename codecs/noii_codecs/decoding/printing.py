"""The kernel that prints messages as lines of text. What to print is data: see `lines`."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from noii_codecs.binaryfile import Offsets
from noii_codecs.decoding.types import is_eoii_at
from noii_codecs.jit import entry_point, inline, kernel
from noii_codecs.layouts import HAS_FLAGS, INDICATOR
from noii_codecs.machine import get
from noii_codecs.records import I64, Bytes, Table
from noii_codecs.units import SECOND

EOII_SLOT = 256
"""Steps are found by type byte, and an EOII's after all of those."""

_INDICATOR = INDICATOR.code
_SPACE, _ZERO, _POINT, _COLON, _QUOTE, _APOSTROPHE = b" 0.:\"'"


class Form(IntEnum):
    END = 0  # of the line
    INTEGER = 1
    PRICE = 2
    TIME = 3
    TEXT = 4
    FLAGS = 5  # a word chosen by the low byte of the tracking number


class Step:
    """One fixed word, then one field. A word is given by its index."""

    before: I64
    form: I64
    offset: I64
    length: I64
    width: I64  # to pad to: text on its right, numbers on their left
    absent: I64  # the word for a field with no value
    words: I64  # TEXT, FLAGS: the first of 256 words, one for each byte
    decimals: I64  # PRICE: how many are implied
    least_decimals: I64


class Care(IntEnum):
    """What a byte of text asks for, as bits."""

    QUOTES = 1
    APOSTROPHE = 2  # if it comes first


class Words(NamedTuple):
    text: Bytes
    bounds: Offsets


@inline
def print_word(out: Bytes, at: int, words: Words, index: int) -> int:
    first, end = words.bounds[index], words.bounds[index + 1]
    for place in range(np.uint64(end - first)):
        out[np.uint64(at) + place] = words.text[np.uint64(first) + place]
    return int(at + end - first)


@inline
def _byte(out: Bytes, at: int, byte: int) -> int:
    out[at] = byte
    return at + 1


@kernel
def _digits(out: Bytes, at: int, value: int, least: int) -> int:
    """All 64 bits count: a value that looks negative is 2**63 or more."""
    ten, count = np.uint64(10), 0
    rest = np.uint64(value)
    while rest:
        rest //= ten
        count += 1
    end, rest = at + max(count, least), np.uint64(value)
    for place in range(end - 1, at - 1, -1):
        out[place] = _ZERO + np.int64(rest % ten)
        rest //= ten
    return end


@inline
def _whole(value: int, unit: int) -> int:
    return int(np.int64(np.uint64(value) // np.uint64(unit)))


@kernel
def _price(out: Bytes, at: int, price: int, step: Step) -> int:
    dollar = 10**step.decimals
    dollars = _whole(price, dollar)
    point = _byte(out, _digits(out, at, dollars, 1), _POINT)
    at = _digits(out, point, price - dollars * dollar, step.decimals)
    while at > point + step.least_decimals and out[at - 1] == _ZERO:
        at -= 1
    return at


@kernel
def print_time(out: Bytes, at: int, time_ns: int) -> int:
    seconds = _whole(time_ns, SECOND)
    at = _byte(out, _digits(out, at, seconds // 3600, 2), _COLON)
    at = _byte(out, _digits(out, at, seconds // 60 % 60, 2), _COLON)
    at = _byte(out, _digits(out, at, seconds % 60, 2), _POINT)
    return _digits(out, at, time_ns - seconds * SECOND, 9)


@inline
def text_end(data: Bytes, first: int, length: int) -> int:
    """Where a field's padding begins."""
    end = first + length
    while end > first and (data[end - 1] == _SPACE or data[end - 1] == 0):
        end -= 1
    return end


@kernel
def _text(out: Bytes, at: int, data: Bytes, first: int, step: Step, words: Words, care: Bytes) -> int:
    end = text_end(data, first, step.length)
    if end == first:
        return print_word(out, at, words, step.absent)
    quoted = 0
    for place in range(first, end):
        quoted |= care[data[place]] & Care.QUOTES
    if quoted:
        at = _byte(out, at, _QUOTE)
    if care[data[first]] & Care.APOSTROPHE:
        at = _byte(out, at, _APOSTROPHE)
    for place in range(first, end):
        at = print_word(out, at, words, step.words + data[place])
    return _byte(out, at, _QUOTE) if quoted else at


@kernel
def _pad(out: Bytes, first: int, end: int, step: Step) -> int:
    shift = step.width - (end - first) if step.form in (Form.INTEGER, Form.PRICE) else 0
    for place in range(first + step.width - 1, first - 1, -1):
        out[place] = out[place - shift] if first <= place - shift < end else _SPACE
    return first + step.width


@inline
def first_step(data: Bytes, start: int, slots: Offsets) -> int:
    early = data[start] == _INDICATOR and is_eoii_at(data, start)
    return int(slots[EOII_SLOT if early else data[start]])


@entry_point
def print_lines(
    data: Bytes, starts: Offsets, slots: Offsets, steps: Table[Step], words: Words, care: Bytes, out: Bytes
) -> int:
    """Print messages that have passed a `Selection`, and give the length printed."""
    at = 0
    for start in starts:
        for index in range(first_step(data, start, slots), len(steps)):
            step = steps[index]
            at = first = print_word(out, at, words, step.before)
            if step.form == Form.END:
                break
            value = get(data, start, (step.offset, step.length))
            if step.form == Form.TEXT:
                at = _text(out, at, data, start + step.offset, step, words, care)
            elif step.form == Form.FLAGS:
                flagged = step.words + (value & 0xFF) if value & HAS_FLAGS else step.absent
                at = print_word(out, at, words, flagged)
            elif step.form == Form.TIME:
                at = print_time(out, at, value)
            elif step.form == Form.INTEGER:
                at = _digits(out, at, value, 1)
            else:
                at = _price(out, at, value, step) if value else print_word(out, at, words, step.absent)
            if at - first < step.width:
                at = _pad(out, first, at, step)
    return at
