"""Databento's imbalance records, as DBN or exported, turned into ITCH indicators a column at a time."""

import datetime
import logging
from collections import Counter
from collections.abc import Iterator
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from noii_codecs.binaryfile import PREFIX_SIZE, Block, frame
from noii_codecs.layouts import INDICATOR
from noii_codecs.messages import encode
from noii_codecs.records import Rows
from noii_codecs.sources.dbn import read_dbn
from noii_codecs.sources.exports import TICK, is_export, read_export
from noii_codecs.sources.locates import Locates
from noii_codecs.symbols import SYMBOL_LENGTH, pack_symbol
from noii_codecs.units import EASTERN, HOUR

log = logging.getLogger("noii")

_DBN = b"DBN"
_PRICES = {"reference": "ref_price", "near": "cont_book_clr_price", "far": "auct_interest_clr_price"}
_SHARES = {"paired": "paired_qty", "imbalance": "total_imbalance_qty"}
_CODES = {"cross": "auction_type", "side": "side", "variation": "significant_imbalance"}
_NO_PRICE, _NO_SHARES, _NO_CODES = 2**63 - 1, 2**32 - 1, (b"~", b"")
_BLANK = np.frombuffer(frame([encode(INDICATOR)]), np.uint8)


def is_databento(head: bytes) -> bool:
    return head.startswith(_DBN) or is_export(head)


def read_databento(head: bytes, chunks: Iterator[bytes], name: str) -> Iterator[Block]:
    maker = _Indicators()
    batches = read_dbn(chunks, name, maker.notes) if head.startswith(_DBN) else read_export(chunks, name)
    try:
        yield from (maker.make(*batch) for batch in batches)
    finally:
        for note, count in maker.notes.items():
            log.warning("%s: %s", note, f"{count:,}")
        if len(maker.days) > 1:
            log.warning("%s holds %s days, and ITCH's times have no date", name, f"{len(maker.days):,}")


class _Indicators:
    def __init__(self) -> None:
        self.notes = Counter[str]()  # what ITCH could not hold
        self.days: set[int] = set()
        self._locates = Locates()

    def make(self, records: Rows, symbols: list[str]) -> Block:
        packed = self._packed(symbols, records["instrument_id"])
        fields = {"time": self._eastern_ns(records["ts_event"]), "symbol": np.array(packed)}
        fields["locate"] = np.array([self._locates[symbol] for symbol in packed])
        for key, field in _PRICES.items():
            fields[key] = self._ticks(records[field])
        for key, field in _SHARES.items():
            fields[key] = np.where(records[field] == _NO_SHARES, 0, records[field])
        for key, field in _CODES.items():
            fields[key] = np.where(np.isin(records[field], _NO_CODES), b" ", records[field]).view(np.uint8)
        fields["side"][fields["side"] == ord("A")] = ord("S")  # the ask
        frames = np.tile(_BLANK, (len(records), 1))
        for key, values in fields.items():
            offset, length = INDICATOR.span(key)
            words = values.astype(">u8").view(np.uint8).reshape(-1, 8)
            frames[:, PREFIX_SIZE + offset :][:, :length] = words[:, -length:]
        return Block(frames.ravel(), np.arange(PREFIX_SIZE, frames.size, len(_BLANK)))

    def _packed(self, symbols: list[str], ids: NDArray[Any]) -> list[int]:
        fitting = {s: pack_symbol(s) for s in set(symbols) if 0 < len(s) <= SYMBOL_LENGTH and s.isascii()}
        packed = [fitting.get(symbol, 0) for symbol in symbols]
        for place in np.flatnonzero(np.array(packed) == 0).tolist():
            self.notes["records with no symbol of up to 8 letters, named by instrument id"] += 1
            number = int(ids[place]) & 0xFFFFFFFF
            packed[place] = pack_symbol(str(number) if number < 10**SYMBOL_LENGTH else f"{number:08X}")
        return packed

    def _ticks(self, billionths: NDArray[Any]) -> NDArray[Any]:
        ticks = (billionths // (TICK // 2) + 1) // 2  # rounded, with no overflow
        fits = (ticks >= 0) & (ticks < 1 << 32)
        if count := int(np.sum(~fits & (billionths != _NO_PRICE))):
            self.notes["prices that ITCH cannot hold, given as absent"] += count
        return np.where(fits, ticks, 0)

    def _eastern_ns(self, utc_ns: NDArray[Any]) -> NDArray[Any]:
        hours, places = np.unique(utc_ns // HOUR, return_inverse=True)
        eastern = [datetime.datetime.fromtimestamp(hour * 3600, ZoneInfo(EASTERN)) for hour in hours.tolist()]
        self.days.update(each.toordinal() for each in eastern)
        times_ns: NDArray[Any] = utc_ns % HOUR
        times_ns += np.array([each.hour * HOUR for each in eastern], np.uint64)[places]
        return times_ns
