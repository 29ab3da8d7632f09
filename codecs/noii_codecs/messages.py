"""ITCH messages as Python objects. Each holds its wire bytes and reads a field when asked for it."""

import struct
from collections.abc import Callable, Iterator
from numbers import Integral
from typing import TYPE_CHECKING, Any, ClassVar

from noii_codecs.binaryfile import Block
from noii_codecs.errors import InputError
from noii_codecs.indicators import EOII_FIELDS, MARKET_BITS, MARKETS, is_eoii
from noii_codecs.layouts import (
    DECIMALS,
    EOII,
    HAS_FLAGS,
    INDICATOR,
    LAYOUTS,
    LULD_CLOSE,
    Field,
    Kind,
    Layout,
    keys_of,
)
from noii_codecs.units import format_time

MOST_TEXTS = 1 << 16
"""How many decoded texts are remembered."""


class Message:
    """One message, with an attribute for each key of its decoded form.

    What is absent is None. A price is the float nearest to its decimal, so it prints as that decimal and
    equals its literal. `time` is text and `time_ns` counts from midnight. `bytes(message)` is the ITCH.
    """

    __slots__ = ("_data",)
    _data: bytes  # set by its maker: an __init__ would double the cost of a message
    _layout: ClassVar[Layout]
    _readers: ClassVar[dict[str, Callable[["Message"], Any]]]

    if TYPE_CHECKING:

        def __getattr__(self, key: str) -> Any: ...

    def to_dict(self) -> dict[str, Any]:
        """The keys and values that `noii decode --format jsonl` prints."""
        return {key: read(self) for key, read in self._readers.items()}

    def __bytes__(self) -> bytes:
        return self._data

    def __eq__(self, other: object) -> bool:
        return self._data == other._data if isinstance(other, Message) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._data)

    def __reduce__(self) -> tuple[Any, ...]:
        return decode, (self._data,)

    def __repr__(self) -> str:
        fields = ", ".join(f"{key}={value!r}" for key, value in self.to_dict().items())
        return f"Message({fields})"


def decode(message: bytes) -> Message:
    """One unframed message."""
    record = _RECORDS.get(message[0]) if message else None
    if record is None:
        raise InputError(f"{bytes(message[:1])!r} is not an ITCH 5.0 message type")
    if len(message) != (layout := record._layout).size:
        raise InputError(f"an ITCH {layout.letter} message has {layout.size} bytes, not {len(message)}")
    decoded = record()
    decoded._data = bytes(message)
    return decoded


def decode_block(block: Block) -> list[Message]:
    """A block's messages, without those of an unknown type or a wrong length, which `Selection` counts."""
    return list(iter_block(block))


def iter_block(block: Block) -> Iterator[Message]:
    """The same, made one at a time. That is several times quicker: the garbage collector never wakes."""
    codes, lengths = block.data[block.starts], block.lengths()
    if len(codes) > _FEW and (codes == codes[0]).all() and (lengths == (size := _SIZES[codes[0]])).all():
        record = _RECORDS[codes[0]]
        for row in block.rows(size).view(f"V{size}").ravel().tolist():
            message = record()
            message._data = row
            yield message
        return
    data = block.data.tobytes()
    for code, start, length in zip(codes.tolist(), block.starts.tolist(), lengths.tolist(), strict=True):
        if _SIZES[code] == length:
            message = _RECORDS[code]()
            message._data = data[start : start + length]
            yield message


def decode_text(padded: bytes) -> str | None:
    """Any bytes are kept, one character each."""
    return padded.rstrip(b" \0").decode("latin-1") or None


class _Texts(dict[bytes, str | None]):
    """A day has few symbols, and to look one up is quicker than to decode it."""

    def __missing__(self, padded: bytes) -> str | None:
        if len(self) >= MOST_TEXTS:
            self.clear()
        text = self[padded] = decode_text(padded)
        return text


def encode(layout: Layout, **fields: int | str) -> bytes:
    """One unframed message. Prices and times are integers; a field that is left out is 0 or spaces."""
    if unknown := fields.keys() - layout.fields.keys():
        raise InputError(f"an ITCH {layout.letter} message has no field {min(unknown)}")
    body = (_encode_field(field, fields.get(name)) for name, field in layout.fields.items())
    return bytes([layout.code]) + b"".join(body)


def _encode_field(field: Field, value: int | str | None) -> bytes:
    if field.kind is Kind.TEXT:
        text = "" if value is None else value
        if isinstance(text, str) and text.isascii() and len(text) <= field.length:
            return text.encode().ljust(field.length)
    elif isinstance(value, Integral | None) and 0 <= (number := int(value or 0)) < 256**field.length:
        return number.to_bytes(field.length, "big")
    raise InputError(f"{value!r} does not fit the {field.length}-byte {field.kind.value} field {field.name}")


def _number_reader(field: Field) -> Callable[[Message], int]:
    span, from_bytes = slice(field.offset, field.offset + field.length), int.from_bytes
    if field.length not in _WORDS:
        return lambda message: from_bytes(message._data[span])
    unpack = _unpacker(field)
    return lambda message: unpack(message._data)[0]


def _unpacker(field: Field) -> Callable[[bytes], tuple[Any, ...]]:
    return struct.Struct(f">{field.offset}x{_WORDS[field.length]}").unpack_from


def _reader(field: Field) -> Callable[[Message], Any]:
    if field.kind is Kind.TEXT and field.length == 1:
        offset = field.offset
        return lambda message: _CODES[message._data[offset]]
    if field.kind is Kind.TEXT:
        span = slice(field.offset, field.offset + field.length)
        return lambda message: _TEXTS[message._data[span]]
    if field.kind in DECIMALS:
        unpack, scale = _unpacker(field), 10 ** DECIMALS[field.kind]
        return lambda message: unpack(message._data)[0] / scale or None
    number = _number_reader(field)
    return (lambda message: format_time(number(message))) if field.kind is Kind.TIME else number


def _indicator_readers() -> dict[str, Callable[[Message], Any]]:
    tracking, time_ns, cross, near, far = (_number_reader(INDICATOR.fields[name]) for name in EOII_FIELDS)

    def kind(message: Message) -> str:
        flags = tracking(message)
        if flags & HAS_FLAGS:
            return "eoii" if flags & EOII else "noii"
        early = is_eoii(flags, time_ns(message), cross(message), near(message), far(message))
        return "eoii" if early else "noii"

    return {
        "type": kind,
        "market": lambda message: MARKETS.get(tracking(message) & MARKET_BITS),
        "luld": lambda message: tracking(message) & (HAS_FLAGS | LULD_CLOSE) == HAS_FLAGS | LULD_CLOSE,
    }


def _record_class(layout: Layout) -> type[Message]:
    readers = {name: _reader(field) for name, field in layout.fields.items()}
    readers |= {"type": lambda _: layout.name, "time_ns": _number_reader(layout.fields["time"])}
    if layout is INDICATOR:
        readers |= _indicator_readers()
    members = {name: property(read) for name, read in readers.items()}
    keyed = {key: readers[key] for key in keys_of(layout)}
    return type("Message", (Message,), {"__slots__": (), "_layout": layout, "_readers": keyed, **members})


_FEW = 100  # messages, which are sliced sooner than NumPy is set up to gather them
_TEXTS = _Texts()
_WORDS = {1: "B", 2: "H", 4: "I", 8: "Q"}
_CODES = [decode_text(bytes([code])) for code in range(256)]
_RECORDS = {code: _record_class(layout) for code, layout in LAYOUTS.items()}
_SIZES = [LAYOUTS[code].size if code in LAYOUTS else 0 for code in range(256)]
