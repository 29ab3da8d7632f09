"""The three formats of an order file, each as a source of rows that can say where it is.

A source yields the InputError of a bad row that it can read past, and raises that of any other.
"""

import json
import re
from codecs import BOM_UTF8
from collections.abc import Iterator

import msgpack

from noii_codecs.errors import InputError
from noii_codecs.files import peek
from noii_codecs.orders.csvrows import CsvRows
from noii_codecs.orders.cursor import MAX_ROW_BYTES, Cursor
from noii_codecs.orders.encodings import as_utf8
from noii_codecs.units import unexpected

_MSGPACK_MAPS = bytes([*range(0x80, 0x90), 0xDE, 0xDF])
_MSGPACK_STEP = 256
_HEAD_BYTES = 1 << 10
_JSON = re.compile(rb'\A\{|^\{ *"\w+" *:', re.MULTILINE)  # below a stray line too, which is then named


class JsonRows:
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.cursor = Cursor(chunks)

    @property
    def place(self) -> str:
        return f"line {self.cursor.number}"

    def __iter__(self) -> Iterator[object]:
        decode = json.JSONDecoder(parse_float=str).decode
        for line in self.cursor.lines():
            if line := line.strip():
                try:
                    row = decode(line)
                except (ValueError, RecursionError):
                    row = unexpected("one whole JSON object on each line", line)
                yield row


class MsgpackRows:
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.cursor = Cursor(chunks)

    @property
    def place(self) -> str:
        return f"event {self.cursor.number}"

    def __iter__(self) -> Iterator[object]:
        while self.cursor.more():
            self.cursor.number += 1
            yield self._unpack()

    def _unpack(self) -> object:
        cursor = self.cursor
        unpacker = msgpack.Unpacker(timestamp=3, max_buffer_size=MAX_ROW_BYTES, read_size=_MSGPACK_STEP)
        for start in range(cursor.at, cursor.at + MAX_ROW_BYTES, _MSGPACK_STEP):
            if start >= len(cursor.block):
                raise InputError("expected a whole msgpack map, got the end of the file")
            unpacker.feed(cursor.block[start : start + _MSGPACK_STEP])
            try:
                row = unpacker.unpack()
            except msgpack.OutOfData:
                continue
            except (ValueError, OverflowError, msgpack.UnpackException):
                raise InputError("expected a msgpack map with text keys, got damaged data") from None
            cursor.at += unpacker.tell()
            return row
        raise InputError(f"expected a msgpack map of up to {MAX_ROW_BYTES:,} bytes, got a longer one")


Source = CsvRows | JsonRows | MsgpackRows


def source_for(head: bytes, chunks: Iterator[bytes], name: str, timed: bool = True) -> Source:
    """Tell the format by how the content begins. Rows that will be stamped need not be `timed`."""
    if head and head[0] in _MSGPACK_MAPS:
        return MsgpackRows(chunks)
    head, chunks = peek(as_utf8(head, chunks, name), _HEAD_BYTES)
    if _JSON.search(head.removeprefix(BOM_UTF8).lstrip()[:_HEAD_BYTES]):
        return JsonRows(chunks)
    return CsvRows(chunks, timed)
