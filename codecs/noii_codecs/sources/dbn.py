"""Databento's binary encoding, read by their own library and given as arrays of imbalance records."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from noii_codecs.extras import require_extra
from noii_codecs.files import CutShort, FileError
from noii_codecs.records import Rows
from noii_codecs.units import DAY

_EPOCH = datetime.date(1970, 1, 1)

Batch = tuple[Rows, list[str]]
"""Records, with Databento's names and units, and the symbol of each: empty where it is not known."""


def read_dbn(chunks: Iterator[bytes], name: str, notes: Counter[str]) -> Iterator[Batch]:
    require_extra("databento", "databento_dbn", f"reading {name}")
    import databento_dbn as dbn

    decoder, symbols, begun = dbn.DBNDecoder(), _Symbols(), False
    record = np.dtype(dbn.ImbalanceMsg._dtypes)
    for chunk in chunks:
        for kind, entries in groupby(_decode(decoder, chunk, name), type):
            if kind is dbn.ImbalanceMsg:  # a live stream may put a time of sending after each
                records = np.array(list(map(bytes, entries)), f"S{record.itemsize}").view(record)
                yield records, symbols.of(records)
            elif kind is dbn.Metadata:
                for entry in entries:
                    if (schema := entry.schema) not in (None, dbn.Schema.IMBALANCE):
                        raise FileError(f"{name} is a Databento file of the schema {schema}, not imbalance")
                    symbols.take_metadata(entry)
                begun = True
            elif kind is dbn.SymbolMappingMsg:
                for entry in entries:
                    symbols.take_mapping(entry)
            else:
                notes["Databento records of other kinds, skipped"] += len(list(entries))
    if decoder.buffer() or not begun:
        raise CutShort(f"{name} is cut short: it ends inside a Databento record")


def _decode(decoder: Any, chunk: bytes, name: str) -> list[Any]:
    try:
        decoder.write(chunk)
        return list(decoder.decode())
    except BaseException as error:  # a panic in the library is no Exception
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise FileError(f"{name} is a damaged Databento file: {error}") from None


class _Symbols:
    """An instrument id means a symbol only for some days."""

    def __init__(self) -> None:
        self._spans: dict[str, list[tuple[datetime.date, datetime.date, str]]] = defaultdict(list)
        self._known: dict[int, str] = {}  # by day and id

    def take_metadata(self, metadata: Any) -> None:
        by_id = str(metadata.stype_in) == "instrument_id"
        for asked, intervals in metadata.mappings.items():
            for each in intervals:
                number, symbol = (asked, each["symbol"]) if by_id else (each["symbol"], asked)
                self._spans[number].append((each["start_date"], each["end_date"], symbol))

    def take_mapping(self, mapping: Any) -> None:
        self._spans[str(mapping.instrument_id)] = [(_EPOCH, datetime.date.max, mapping.stype_out_symbol)]
        self._known = {}

    def of(self, records: Rows) -> list[str]:
        keys = (records["ts_recv"] // DAY << 32 | records["instrument_id"]).tolist()
        self._known = {key: self._known.get(key) or self._find(key) for key in set(keys)}
        return [self._known[key] for key in keys]

    def _find(self, key: int) -> str:
        days, number = divmod(key, 1 << 32)
        day, spans = _EPOCH + datetime.timedelta(days), self._spans.get(str(number), [])
        return next((symbol for first, end, symbol in reversed(spans) if first <= day < end), "")
