"""The three formats of an order file, each as a source of rows that can say where it is."""

import csv
import json
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator

import msgpack

from noii_codecs.errors import InputError
from noii_codecs.orders.fields import field_named
from noii_codecs.orders.lines import MAX_ROW_BYTES, Lines
from noii_codecs.units import unexpected

_MSGPACK_MAPS = bytes([*range(0x80, 0x90), 0xDE, 0xDF])


class CsvRows:
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.lines = Lines(chunks)
        self.columns: list[str | None] = []  # the field in each, once the header has been read
        self._first_line = 1

    @property
    def place(self) -> str:
        return f"line {self._first_line}"

    def __iter__(self) -> Iterator[object]:
        for cells in self._records():
            if not self.columns:
                self.columns = _header(cells)
            elif len(cells) > len(self.columns):
                raise InputError(f"expected {len(self.columns)} fields as in the header, got {len(cells)}")
            else:
                yield dict(zip(self.columns, cells, strict=False))

    def _records(self) -> Iterator[list[str]]:
        reader = csv.reader(self.lines, strict=True, skipinitialspace=True)
        while self.lines.more():
            self._first_line = self.lines.number + 1
            try:
                cells = [cell.strip() for cell in next(reader)]
            except csv.Error:
                raise InputError("expected a quoted field to end with a quote, then a comma") from None
            if any(cells):
                yield cells


def _header(cells: list[str]) -> list[str | None]:
    columns = [field_named(cell) for cell in cells]
    if "time" not in columns:
        raise unexpected("a header of field names separated by commas, with time among them", ",".join(cells))
    for field in filter(None, columns):
        if columns.count(field) > 1:
            raise InputError(f"{field}: expected one column of this name, got {columns.count(field)}")
    return columns


class JsonRows:
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.lines = Lines(chunks)

    @property
    def place(self) -> str:
        return f"line {self.lines.number}"

    def __iter__(self) -> Iterator[object]:
        decode = json.JSONDecoder(parse_float=str).decode
        for line in self.lines:
            if line := line.strip():
                try:
                    row = decode(line)
                except (ValueError, RecursionError):
                    raise unexpected("one whole JSON object on each line", line) from None
                yield row


class MsgpackRows:
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._number = 1

    @property
    def place(self) -> str:
        return f"event {self._number}"

    def __iter__(self) -> Iterator[object]:
        unpacker = msgpack.Unpacker(timestamp=3, max_array_len=MAX_ROW_BYTES, max_map_len=MAX_ROW_BYTES)
        fed = used = 0
        for chunk in self._chunks:
            unpacker.feed(chunk)
            fed += len(chunk)
            try:
                for row in unpacker:
                    used = unpacker.tell()
                    yield row
                    self._number += 1
            except (ValueError, OverflowError, msgpack.UnpackException):
                raise InputError("expected a msgpack map with text keys, got damaged data") from None
            if fed - used > MAX_ROW_BYTES:
                raise InputError(f"expected a msgpack map of up to {MAX_ROW_BYTES:,} bytes, got a longer one")
        if fed > used:
            raise InputError("expected a whole msgpack map, got the end of the file")


Source = CsvRows | JsonRows | MsgpackRows


def source_for(head: bytes, chunks: Iterator[bytes], name: str) -> Source:
    """Tell the format by how the content begins."""
    if head.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):
        raise InputError(f"{name}: expected UTF-8 text, got UTF-16; save the file as UTF-8")
    if head and head[0] in _MSGPACK_MAPS:
        return MsgpackRows(chunks)
    if head.removeprefix(BOM_UTF8).lstrip().startswith((b"{", b"[")):
        return JsonRows(chunks)
    return CsvRows(chunks)
