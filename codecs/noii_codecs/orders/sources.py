"""The three formats of an order file, each as a source of rows that can say where it is."""

import csv
import json
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator

import msgpack

from noii_codecs.errors import InputError
from noii_codecs.orders.cursor import MAX_ROW_BYTES, Cursor
from noii_codecs.orders.fields import FIELDS, field_named
from noii_codecs.units import unexpected

_MSGPACK_MAPS = bytes([*range(0x80, 0x90), 0xDE, 0xDF])
_MSGPACK_STEP = 256


class CsvRows:
    def __init__(self, chunks: Iterator[bytes], timed: bool = True) -> None:
        self._timed = timed
        self.cursor = Cursor(chunks)
        self.columns: list[str] = []  # their names, once the header has been read
        self._first_line = 1

    @property
    def place(self) -> str:
        return f"line {self._first_line}"

    def __iter__(self) -> Iterator[object]:
        for cells in self._records():
            if not self.columns:
                self.columns = _header(cells, self._timed)
            elif len(cells) > len(self.columns):
                raise InputError(f"expected {len(self.columns)} fields as in the header, got {len(cells)}")
            else:
                yield dict(zip(self.columns, cells, strict=False))

    def _records(self) -> Iterator[list[str]]:
        reader = csv.reader(self.cursor.lines(), strict=True, skipinitialspace=True)
        while self.cursor.more():
            self._first_line = self.cursor.number + 1
            try:
                cells = [cell.strip() for cell in next(reader)]
            except csv.Error:
                raise InputError("expected a quoted field to end with a quote, then a comma") from None
            if any(cells):
                yield cells


def _header(cells: list[str], timed: bool) -> list[str]:
    columns = [field_named(cell) or cell for cell in cells]
    if timed and "time" not in columns:
        raise unexpected("a header of field names separated by commas, with time among them", ",".join(cells))
    for field in FIELDS:
        if columns.count(field) > 1:
            raise InputError(f"{field}: expected one column of this name, got {columns.count(field)}")
    return columns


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
                    raise unexpected("one whole JSON object on each line", line) from None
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
    if head.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):
        raise InputError(f"{name}: expected UTF-8 text, got UTF-16; save the file as UTF-8")
    if head and head[0] in _MSGPACK_MAPS:
        return MsgpackRows(chunks)
    if head.removeprefix(BOM_UTF8).lstrip().startswith((b"{", b"[")):
        return JsonRows(chunks)
    return CsvRows(chunks, timed)
