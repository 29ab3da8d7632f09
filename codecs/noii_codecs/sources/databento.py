"""Databento's imbalance schema, as DBN or exported to CSV or JSON Lines, turned into ITCH indicators."""

import csv
import datetime
import json
import logging
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import Any
from zoneinfo import ZoneInfo

from noii_codecs.binaryfile import Block, frame, index_frames
from noii_codecs.errors import InputError
from noii_codecs.extras import require_extra
from noii_codecs.files import CutShort, FileError
from noii_codecs.layouts import INDICATOR
from noii_codecs.messages import encode
from noii_codecs.sources.locates import Locates
from noii_codecs.symbols import SYMBOL_LENGTH
from noii_codecs.units import DOLLAR, EASTERN, HOUR, SECOND, parse_time

log = logging.getLogger("noii")

_DBN, _CSV, _JSON = MARKS = b"DBN", b"ts_recv,", b'{"ts_rec'
MAX_LINE_BYTES = 1 << 16

_PRICES = {"reference": "ref_price", "near": "cont_book_clr_price", "far": "auct_interest_clr_price"}
_SHARES = {"paired": "paired_qty", "imbalance": "total_imbalance_qty"}
_CODES = {"cross": "auction_type", "side": "side", "variation": "significant_imbalance"}
_FIELDS = ("ts_event", "instrument_id", *_PRICES.values(), *_SHARES.values(), *_CODES.values())
_NO_PRICE, _NO_SHARES, _NO_CODE = 2**63 - 1, 2**32 - 1, "~"
_PRICE_DIGITS = 9
_TICK = 10**_PRICE_DIGITS // DOLLAR
_DAY_NS = 24 * HOUR
_EPOCH = datetime.date(1970, 1, 1)

Record = dict[str, Any]


def read_databento(head: bytes, chunks: Iterator[bytes], name: str) -> Iterator[Block]:
    locates, notes = Locates(), Counter[str]()
    try:
        for records in _dbn(chunks, name, notes) if head.startswith(_DBN) else _export(chunks, name):
            if records:
                yield index_frames(frame(_indicator(record, locates, notes) for record in records))
    except FileError:
        raise
    except KeyError as field:
        raise FileError(f"{name} is not of Databento's imbalance schema: it has no {field}") from None
    except (InputError, ValueError, TypeError, OverflowError, RecursionError, csv.Error) as error:
        raise FileError(f"{name} has a Databento record that cannot be read: {error}") from None
    finally:
        for note, count in notes.items():
            log.warning("%s: %s", note, f"{count:,}")


def _dbn(chunks: Iterator[bytes], name: str, notes: Counter[str]) -> Iterator[list[Record]]:
    require_extra("databento", "databento_dbn", f"reading {name}")
    import databento_dbn as dbn

    decoder, begun = dbn.DBNDecoder(), False
    spans: dict[
        str, list[tuple[datetime.date, datetime.date, str]]
    ] = {}  # an id means a symbol for some days
    for chunk in chunks:
        try:
            decoder.write(chunk)
            entries = decoder.decode()
        except BaseException as error:  # a panic in the library is no Exception
            if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
                raise
            raise FileError(f"{name} is a damaged Databento file: {error}") from None
        records = []
        for entry in entries:
            if isinstance(entry, dbn.ImbalanceMsg):
                record = {field: getattr(entry, field) for field in _FIELDS}
                day = _EPOCH + datetime.timedelta(entry.ts_recv // _DAY_NS)
                known = reversed(spans.get(str(entry.instrument_id), []))
                record["symbol"] = next((symbol for first, end, symbol in known if first <= day < end), None)
                records.append(record)
            elif isinstance(entry, dbn.SymbolMappingMsg):
                spans[str(entry.instrument_id)] = [(_EPOCH, datetime.date.max, entry.stype_out_symbol)]
            elif isinstance(entry, dbn.Metadata):
                if entry.schema not in (None, dbn.Schema.IMBALANCE):
                    raise FileError(f"{name} is a Databento file of the schema {entry.schema}, not imbalance")
                begun = True
                by_id = str(entry.stype_in) == "instrument_id"
                for asked, intervals in entry.mappings.items():
                    for each in intervals:
                        number, symbol = (asked, each["symbol"]) if by_id else (each["symbol"], asked)
                        spans.setdefault(number, []).append((each["start_date"], each["end_date"], symbol))
            else:
                notes["Databento records of other kinds, skipped"] += 1
        yield records
    if decoder.buffer() or not begun:
        raise CutShort(f"{name} is cut short: it ends inside a Databento record")


def _export(chunks: Iterator[bytes], name: str) -> Iterator[list[Record]]:
    """Databento ends every line, the last one too."""
    rest, columns = b"", None
    for chunk in chunks:
        *whole, rest = (rest + chunk).split(b"\n")
        if len(rest) > MAX_LINE_BYTES:
            raise FileError(f"{name} has a line of more than {MAX_LINE_BYTES:,} bytes")
        lines = [line.decode() for line in whole if line.strip()]
        if lines and columns is None and lines[0].startswith(_CSV.decode()):
            columns = next(csv.reader([lines.pop(0)]))
        if columns:
            yield [dict(zip(columns, row, strict=True)) for row in csv.reader(lines)]
        else:
            yield [dict(chain(dict(each["hd"]).items(), each.items())) for each in map(json.loads, lines)]
    if rest.strip():
        raise CutShort(f"{name} is cut short: its last line has no end")


def _indicator(record: Record, locates: Locates, notes: Counter[str]) -> bytes:
    fields: dict[str, int | str] = {"time": _eastern_ns(str(record["ts_event"]))}
    for key, field in _PRICES.items():
        price = _price(record[field])
        if not 0 <= price < 1 << 32:
            notes["prices that ITCH cannot hold, given as absent"] += 1
        fields[key] = price if 0 <= price < 1 << 32 else 0
    for key, field in _SHARES.items():
        fields[key] = 0 if (shares := int(record[field])) == _NO_SHARES else shares
    for key, field in _CODES.items():
        fields[key] = str(record[field] or "").strip(_NO_CODE + "\0")
    if fields["side"] == "A":  # the ask
        fields["side"] = "S"
    symbol = str(record.get("symbol") or "")
    if not 0 < len(symbol) <= SYMBOL_LENGTH:
        notes["records with no symbol of up to 8 letters, named by instrument id"] += 1
        symbol = str(record["instrument_id"])
    return encode(INDICATOR, locate=locates[symbol], symbol=symbol, **fields)


def _price(value: int | str | None) -> int:
    """An export gives billionths, or dollars with a point."""
    dollars, point, fraction = str(value or 0).partition(".")
    billionths = int(dollars + fraction[:_PRICE_DIGITS].ljust(_PRICE_DIGITS, "0") if point else dollars)
    return 0 if billionths == _NO_PRICE else (billionths + _TICK // 2) // _TICK


def _eastern_ns(stamp: str) -> int:
    """From nanoseconds since 1970, or an ISO time."""
    if not stamp.isdecimal():
        return parse_time(stamp)
    return (int(stamp) + _offset_ns(int(stamp) // HOUR)) % _DAY_NS


@lru_cache(64)
def _offset_ns(hour: int) -> int:
    offset = datetime.datetime.fromtimestamp(hour * 3600, ZoneInfo(EASTERN)).utcoffset()
    return int(offset.total_seconds()) * SECOND if offset else 0
