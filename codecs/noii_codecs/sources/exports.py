"""Databento's imbalance records exported as CSV or JSON Lines, by their tools or through a data frame."""

import csv
import datetime
import json
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from noii_codecs.files import CutShort, FileError
from noii_codecs.sources.dbn import Batch
from noii_codecs.units import DOLLAR, SECOND, unexpected

MAX_LINE_BYTES = 1 << 16
_PRICE_DIGITS = 9
TICK = 10**_PRICE_DIGITS // DOLLAR
"""ITCH's unit of price, in Databento's."""

_FIRST_LINE = re.compile(rb'(?:\xef\xbb\xbf)?[ -~]{0,1000}?\b(?:ts_recv|ts_event|hd)"?\s*[,:\n]')
_ISO_TIME = re.compile(r"([^.]{19})(?:\.(\d{1,9}))?(Z|[+-]\d\d:?\d\d)")
_PRICES = "ref_price", "cont_book_clr_price", "auct_interest_clr_price"
_WHOLE = "instrument_id", "paired_qty", "total_imbalance_qty"
_CODES = "auction_type", "side", "significant_imbalance"
_RECORD = np.dtype(
    [
        ("ts_event", "u8"),
        *((field, "i8") for field in _PRICES),
        *((field, "u8") for field in _WHOLE),
        *((field, "S1") for field in _CODES),
    ]
)


def is_export(head: bytes) -> bool:
    return bool(_FIRST_LINE.match(head))


def read_export(chunks: Iterator[bytes], name: str) -> Iterator[Batch]:
    header: str | None = None
    for lines in _lines(chunks, name):
        if header is None:
            header = "" if lines[0].startswith("{") else lines[0]
        try:
            if header:  # files that were joined repeat it
                columns = _columns(header)
                cells = csv.reader(line for line in lines if line != header)
                rows = [dict(zip(columns, row, strict=True)) for row in cells]
            else:
                rows = [dict(row).get("hd", {}) | row for row in map(json.loads, lines)]
            records = np.array(list(map(_record, rows)), _RECORD)
        except KeyError as field:
            raise FileError(f"{name} is not of Databento's imbalance schema: it has no {field}") from None
        except (ValueError, TypeError, OverflowError, RecursionError, csv.Error) as error:
            raise FileError(f"{name} has a Databento record that cannot be read: {error}") from None
        if rows:
            yield records, [str(row.get("symbol") or "") for row in rows]


def _lines(chunks: Iterator[bytes], name: str) -> Iterator[list[str]]:
    """Databento ends every line. A last one with no end is known to be whole only by JSON's braces."""
    rest = b""
    for chunk in chunks:
        whole, _, rest = (rest + chunk).rpartition(b"\n")
        if len(rest) > MAX_LINE_BYTES:
            raise FileError(f"{name} has a line of more than {MAX_LINE_BYTES:,} bytes")
        if lines := _split(whole):
            yield lines
    if rest.count(b"}") == rest.count(b"{") > 0:
        yield _split(rest)
    elif rest.strip():
        raise CutShort(f"{name} is cut short: its last line has no end")


def _split(text: bytes) -> list[str]:
    lines = (line.strip("\ufeff\r ") for line in text.decode(errors="replace").split("\n"))
    return list(filter(None, lines))


def _columns(header: str) -> list[str]:
    columns = next(csv.reader([header]))
    for field in _RECORD.names or ():
        if field not in columns:
            raise KeyError(field)
    return columns


def _record(row: dict[str, Any]) -> tuple[Any, ...]:
    return (
        _utc_ns(str(row["ts_event"])),
        *[_billionths(row[field]) for field in _PRICES],
        *[int(row[field]) for field in _WHOLE],
        *[str(row[field] or "").encode("latin-1") for field in _CODES],
    )


def _billionths(price: int | str | None) -> int:
    """An export gives billionths, or dollars with a point, which a spreadsheet drops from whole ones."""
    whole, point, fraction = str(price or 0).partition(".")
    if not point and abs(int(whole)) >= TICK:
        return int(whole)
    return int(whole + fraction[:_PRICE_DIGITS].ljust(_PRICE_DIGITS, "0"))


def _utc_ns(stamp: str) -> int:
    if stamp.isdecimal():
        return int(stamp)
    if not (match := _ISO_TIME.fullmatch(stamp)):
        raise unexpected("nanoseconds since 1970, or an ISO time with its offset", stamp)
    second, fraction, offset = match.groups("")
    return _second_ns(second + offset) + int(fraction.ljust(9, "0"))


@lru_cache(64)
def _second_ns(stamp: str) -> int:
    return int(datetime.datetime.fromisoformat(stamp).timestamp()) * SECOND
