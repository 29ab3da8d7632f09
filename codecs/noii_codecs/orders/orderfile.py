"""A file of order events, checked from end to end before any of it is used."""

import logging
from collections.abc import Iterator
from contextlib import closing

from noii_codecs.errors import InputError
from noii_codecs.events import EventBatch
from noii_codecs.files import FileError, FilePath, name_of, peek, read_chunks, size_of
from noii_codecs.orders.rows import RowParser
from noii_codecs.orders.sources import Source, source_for
from noii_codecs.orders.spool import Spool
from noii_codecs.readahead import read_ahead
from noii_codecs.symbols import NO_SYMBOL, unpack_symbol

log = logging.getLogger("noii")

SCAN_FROM_BYTES = 1 << 19
"""A smaller file is read sooner than the compiled scanner is loaded."""


class OrderFile:
    """CSV, JSON Lines or msgpack, plain or gzip, from a path or `-`. An unreadable row is an InputError."""

    def __init__(self, path: FilePath) -> None:
        self.name = name_of(path)
        self._parser = RowParser()
        self._spool = Spool()
        self._packed: dict[int, None] = {}
        reader = read_ahead(read_chunks(path)) if size_of(path) else read_chunks(path)
        head, chunks = peek(reader, SCAN_FROM_BYTES)
        source = source_for(head, chunks, self.name)
        try:
            with closing(reader), self._spool.writing:
                self._read(source, scan=len(head) >= SCAN_FROM_BYTES)
        except FileError:
            raise
        except InputError as error:
            raise InputError(f"{self.name}, {source.place}: {error}") from None
        if ignored := self._parser.ignored:
            log.warning(
                "%s: ignored, as no field of an event: %.200s", self.name, ", ".join(map(repr, ignored))
            )
        if not self._spool.count:
            log.warning("%s has no events", self.name)
        self.count = self._spool.count
        self.date, self.last_ns = self._parser.date, self._parser.time_ns
        self.symbols = [unpack_symbol(symbol) for symbol in self._packed if symbol != NO_SYMBOL]

    def _read(self, source: Source, scan: bool) -> None:
        scanner = None
        if scan:
            from noii_codecs.orders.scan.scanner import Scanner

            scanner = Scanner(source, self._parser, self._spool, self._packed)
        for row in source:
            event, order_id = self._parser.parse(row, self._spool.text_filled)
            self._spool.append(event, order_id)
            self._packed[event[1]] = None
            if scanner:
                scanner.follow(row)
        self._spool.flush()

    def batches(self) -> Iterator[EventBatch]:
        """The events from the first, as often as asked. No batch is empty, and each stays valid."""
        return iter(self._spool)
