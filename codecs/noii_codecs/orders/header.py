"""The top of a CSV file: which line is the header, and how the rows below it are written."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from noii_codecs.errors import InputError
from noii_codecs.orders.fields import FIELDS, NUMBERS, field_named
from noii_codecs.orders.numerals import UNKNOWN, decimal_mark
from noii_codecs.units import unexpected

MAX_TITLE_LINES = 50
DELIMITERS = ",;\t|"

_CLOCK = re.compile(r"\d:\d\d")
_EVENT_CELLS = 4  # so many, with a time among them, are an event rather than a title


class Header(NamedTuple):
    columns: list[str]  # fields by their own names, and other columns as written
    delimiter: str = ","
    mark: str = "."  # of decimals, or UNKNOWN
    width: int = 0  # the cells that a row may have; those past the columns are empty

    @property
    def date_column(self) -> str | None:
        return next((name for name in self.columns if name.lower() == "date"), None)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return []


def columns_of(cells: Iterable[str]) -> list[str]:
    return [field_named(cell) or cell for cell in cells]


def find_header(lines: Iterator[str], timed: bool) -> Header | None:
    """Read up to the first line that names two fields. None if no line has any text."""
    likeliest, most = "", -1
    for _, line in zip(range(MAX_TITLE_LINES + 1), filter(_has_text, lines), strict=False):
        splits = {delimiter: _split(line, delimiter) for delimiter in DELIMITERS}
        named = {delimiter: len(FIELDS.keys() & columns_of(cells)) for delimiter, cells in splits.items()}
        delimiter = max(named, key=named.__getitem__)
        if named[delimiter] > 1 and (not timed or "time" in columns_of(splits[delimiter])):
            return _checked(splits[delimiter], delimiter)
        if named[delimiter] > most:
            likeliest, most = line.strip(), named[delimiter]
        if _CLOCK.search(line) and any(sum(map(bool, cells)) >= _EVENT_CELLS for cells in splits.values()):
            break
    if likeliest:
        raise unexpected(
            f"a header of field names{', with time among them,' * timed} above the events", likeliest
        )
    return None


def _has_text(line: str) -> bool:
    return bool(line.strip().strip(f'{DELIMITERS}" '))


def _checked(cells: list[str], delimiter: str) -> Header:
    columns = columns_of(cells)
    for field in FIELDS:
        if columns.count(field) > 1:
            names = " and ".join(repr(cell) for cell in cells if field_named(cell) == field)
            raise InputError(f"{field}: expected one column, got {names:.100}; rename or remove one")
    return Header(columns, delimiter)


def with_habits(header: Header, below: list[str]) -> Header:
    """Learn from the first lines below the header its decimal mark, and whether rows end in a delimiter."""
    columns, commas = header.columns, header.delimiter == ","
    rows = [_split(line, header.delimiter) for line in filter(_has_text, below)]
    numbers = (cell for row in rows for name, cell in zip(columns, row, strict=False) if name in NUMBERS)
    # One row that is too wide may hold an unquoted 1,200. If all are, it is a habit.
    width = min(map(len, rows)) if len(rows) > commas else 0
    return header._replace(
        mark=decimal_mark(numbers, "." if commas else UNKNOWN), width=max(width, len(columns))
    )
