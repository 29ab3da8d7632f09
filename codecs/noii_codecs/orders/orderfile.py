"""A file of order events, checked from end to end before any of it is used."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import closing

from noii_codecs.events import EventBatch
from noii_codecs.files import FileError, FilePath, name_of, peek, read_chunks, size_of
from noii_codecs.orders.checking import take_rows
from noii_codecs.orders.rows import RowParser
from noii_codecs.orders.sorting import MAX_SORTED_EVENTS, sorted_by_time
from noii_codecs.orders.sources import Source, source_for
from noii_codecs.orders.spool import Spool
from noii_codecs.readahead import read_ahead
from noii_codecs.symbols import NO_SYMBOL, unpack_symbol

log = logging.getLogger("noii")

SCAN_FROM_BYTES = 1 << 19
"""A smaller file is read sooner than the compiled scanner is loaded."""


class OrderFile:
    """CSV, JSON Lines or msgpack, plain or gzip, from a path or `-`. An unreadable row is an InputError."""

    def __init__(self, path: FilePath, sort: bool = False) -> None:
        self.name = name_of(path)
        self._parser = RowParser(sort=sort)
        self._spool = Spool(self._check_size)
        self._packed: dict[int, None] = {}
        reader = read_ahead(read_chunks(path)) if size_of(path) else read_chunks(path)
        with closing(reader), self._spool.writing:
            head, chunks = peek(reader, SCAN_FROM_BYTES)
            self._read(source_for(head, chunks, self.name), scan=len(head) >= SCAN_FROM_BYTES)
        if ignored := self._parser.ignored:
            log.warning(
                "%s: ignored, as no field of an event: %.200s", self.name, ", ".join(map(repr, ignored))
            )
        if not self._spool.count:
            log.warning("%s has no events", self.name)
        self.count, self.new_orders = self._spool.count, self._spool.new_orders
        self.date, self.last_ns = self._parser.date, self._parser.time_ns
        self._batches: Iterable[EventBatch] = self._spool
        if sort:
            self._sort()
        self.symbols = [unpack_symbol(symbol) for symbol in self._packed if symbol != NO_SYMBOL]

    def _read(self, source: Source, scan: bool) -> None:
        scanner = None
        if scan:
            from noii_codecs.orders.scan.scanner import Scanner

            scanner = Scanner(source, self._parser, self._spool, self._packed)

        def take(row: object) -> None:
            event, order_id = self._parser.parse(row, self._spool.text_filled)
            self._spool.append(event, order_id)
            self._packed[event[1]] = None
            if scanner:
                scanner.follow(row)

        take_rows(source, self.name, take)
        self._spool.flush()

    def _check_size(self, count: int) -> None:
        if self._parser.sort and count > MAX_SORTED_EVENTS:
            raise FileError(
                f"{self.name}: --sort takes up to {MAX_SORTED_EVENTS:,} events; sort it beforehand"
            )

    def _sort(self) -> None:
        """As if the file had been in order, so the symbols too appear anew."""
        self._batches = sorted_by_time(self._spool, self.count)
        self._packed.clear()
        for events, _ in self._batches:
            self._packed.update(dict.fromkeys(events["symbol"].tolist()))
            self.last_ns = int(events["time_ns"][-1])

    def batches(self) -> Iterator[EventBatch]:
        """The events from the first, as often as asked. No batch is empty, and each stays valid."""
        return iter(self._batches)
