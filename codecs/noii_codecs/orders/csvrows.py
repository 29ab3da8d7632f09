"""CSV as spreadsheets save it, as a source of rows."""

import csv
import re
from collections.abc import Iterator

from noii_codecs.errors import InputError
from noii_codecs.orders.cursor import Cursor
from noii_codecs.orders.fields import NUMBERS, WHOLE_NUMBERS
from noii_codecs.orders.header import Header, columns_of, find_header, with_habits
from noii_codecs.orders.numerals import with_point

SAMPLE_LINES = 500

_TOTAL = re.compile(r"(?:grand |sub-?)?totals?:?|sum:?", re.IGNORECASE)


class CsvRows:
    def __init__(self, chunks: Iterator[bytes], timed: bool = True) -> None:
        self._timed = timed
        self.cursor = Cursor(chunks)
        self.header = Header([])
        self.date = ""  # as a column of dates writes it
        self._date_column: str | None = None
        self._first_line = 0

    @property
    def place(self) -> str:
        return f"line {self._first_line or self.cursor.number}"

    def __iter__(self) -> Iterator[object]:
        if not (header := find_header(self.cursor.lines(), self._timed)):
            return
        self.header = with_habits(header, self.cursor.preview(SAMPLE_LINES))
        self._date_column = header.date_column
        for cells in self._records():
            if self._is_total(cells):
                self.cursor.remark("passed over a row of totals")
            elif not self._is_header(cells):
                try:
                    yield self._row(cells)
                except InputError as fault:
                    yield fault

    def _records(self) -> Iterator[list[str]]:
        delimiter = self.header.delimiter
        reader = csv.reader(self.cursor.lines(), delimiter=delimiter, strict=True, skipinitialspace=True)
        while self.cursor.more():
            self._first_line = self.cursor.number + 1
            try:
                cells = [cell.strip() for cell in next(reader, [])]
            except csv.Error:
                raise InputError(f"expected a quoted field to end with a quote, then {delimiter!r}") from None
            if any(cells):
                yield cells

    def _is_total(self, cells: list[str]) -> bool:
        """A symbol or an id may be TOTAL too, but an event has a side or an action."""
        if not _TOTAL.fullmatch(next(filter(None, cells))):
            return False
        row = dict(zip(self.header.columns, cells, strict=False))
        return not any(row.get(name) and not _TOTAL.fullmatch(row[name]) for name in ("side", "action"))

    def _is_header(self, cells: list[str]) -> bool:
        """Files that were joined repeat it."""
        columns = self.header.columns
        return columns_of(cells[:1]) == columns[:1] and columns_of(cells) == columns

    def _row(self, cells: list[str]) -> dict[str, str]:
        columns, delimiter, mark, width = self.header
        if any(cells[len(columns) :]) or (len(cells) > width and delimiter == ","):
            raise InputError(
                f"expected {len(columns)} fields as in the header, got {len(cells)}; "
                f"a value with {delimiter!r} in it needs quotes"
            )
        row = dict(zip(columns, cells, strict=False))
        if self._date_column and (date := row.get(self._date_column)):
            self.date = self.date or date
            if date != self.date:
                raise InputError(f"date: expected one day only, got {date!r:.40} after {self.date!r:.40}")
        for field in NUMBERS if mark != "." else ():
            if text := row.get(field):
                try:
                    row[field] = with_point(text, mark, field in WHOLE_NUMBERS)
                except InputError as error:
                    raise InputError(f"{field}: {error}") from None
        return row
