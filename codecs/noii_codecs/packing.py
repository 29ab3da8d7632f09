"""Kernels that pack msgpack values. Each writes at `out[at]` and returns where it stopped."""

import numpy as np

from noii_codecs.jit import inline
from noii_codecs.machine import put
from noii_codecs.records import Bytes

SHORT_MAP, NIL = 0x80, 0xC0
_SHORT_TEXT, _TEXT8, _FLOAT = 0xA0, 0xD9, 0xCB
_UINT8, _INT8 = 0xCC, 0xD0  # wider integers follow each
_SHORT = 32  # text of fewer bytes, and numbers no further below 0, need no second byte


@inline
def _sized(out: Bytes, at: int, narrowest: int, value: int, bits: int) -> int:
    doublings = (bits >> 8 != 0) + (bits >> 16 != 0) + (bits >> 32 != 0)
    out[at] = narrowest + doublings
    put(out, at, (1, 1 << doublings), value)
    return at + 1 + (1 << doublings)


@inline
def pack_unsigned(out: Bytes, at: int, value: int) -> int:
    """In its shortest form. A value that looks negative is 2**63 or more."""
    if value >> 7:
        return _sized(out, at, _UINT8, value, value)
    out[at] = value
    return at + 1


@inline
def pack_signed(out: Bytes, at: int, value: int) -> int:
    if value >= 0:
        return pack_unsigned(out, at, value)
    if value < -_SHORT:
        return _sized(out, at, _INT8, value, ~value << 1)
    out[at] = value & 0xFF
    return at + 1


@inline
def pack_price(out: Bytes, at: int, price: int, dollar: int) -> int:
    """The same float as Python's, for a price of up to 53 bits."""
    out[at] = _FLOAT
    put(out, at, (1, 8), int(np.float64(price / dollar).view(np.int64)))
    return at + 9


@inline
def close_text(out: Bytes, head: int, end: int) -> int:
    """Give its length to text of up to 255 bytes, which was written from `head + 1`."""
    length = end - (head + 1)
    if length < _SHORT:
        out[head] = _SHORT_TEXT + length
        return end
    for place in range(end, head + 1, -1):
        out[place] = out[place - 1]
    out[head], out[head + 1] = _TEXT8, length
    return end + 1
