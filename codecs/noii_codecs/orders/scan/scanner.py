"""Hands a file to the scanning kernels, and takes it back where they stop."""

import re
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from noii_codecs.errors import InputError
from noii_codecs.events import EventBatch
from noii_codecs.orders.csvrows import CsvRows
from noii_codecs.orders.fields import FIELDS
from noii_codecs.orders.rows import RowParser
from noii_codecs.orders.scan.binary import scan_msgpack
from noii_codecs.orders.scan.halves import SecondHalf
from noii_codecs.orders.scan.text import DATE, EMPTY, IGNORED, bare_bytes, scan_csv, scan_json
from noii_codecs.orders.scan.values import key_of
from noii_codecs.orders.scan.work import MARGIN, Work, new_work
from noii_codecs.orders.sources import JsonRows, Source
from noii_codecs.orders.spool import Spool
from noii_codecs.records import Bytes
from noii_codecs.text.characters import POINT
from noii_codecs.units import DAY, format_time, parse_moment

HALVES_AFTER_ROWS = 20_000  # plain ones on end, so that a file with many unusual rows wastes no work

_LONGEST_REST = 256
_KEY_LENGTH = 16
_ISO_TIME = re.compile(r"([-\d]{10}[T ])[\d:.,]+(Z|[-+][\d:]+|)", re.ASCII)


class Scanner:
    """Shares the source's cursor, the parser's clock, the spool and the symbols with the row parser."""

    def __init__(self, source: Source, parser: RowParser, spool: Spool, symbols: dict[int, None]) -> None:
        self._source, self._parser, self._spool, self._symbols = source, parser, spool, symbols
        self._work = new_work(EventBatch(spool.events, spool.text))
        self._scan = cast(Any, self._work.scan[0])
        self._scan["any_order"], self._scan["point"] = bool(parser.sort), POINT
        self._rest = self._resting = 0

    def follow(self, row: Any) -> None:
        """Take the plain rows after `row`, which Python has just read. While there are none, try less."""
        if self._resting:
            self._resting -= 1
            return
        self._learn_date(row.get("time"))
        cursor = self._source.cursor
        before = cursor.number
        while cursor.more() and self._scan_to(len(cursor.block)):
            if cursor.number - before >= HALVES_AFTER_ROWS and isinstance(self._source, CsvRows | JsonRows):
                with ThreadPoolExecutor(1, "noii-scan") as second_core:
                    while cursor.more() and self._scan_in_halves(second_core):
                        pass
        self._resting = self._rest = 0 if cursor.number > before else min(2 * self._rest + 1, _LONGEST_REST)

    def _kernel(self, data: Bytes, work: Work) -> None:
        if isinstance(self._source, CsvRows):
            scan_csv(data, *self._layout, work)
        else:
            (scan_json if isinstance(self._source, JsonRows) else scan_msgpack)(data, work)

    @cached_property
    def _second_half(self) -> SecondHalf:
        return SecondHalf()

    def _scan_in_halves(self, second_core: ThreadPoolExecutor) -> bool:
        """Whether the second half was of use. It is only if the first half's last row ends where it began."""
        cursor, second = self._source.cursor, self._second_half
        if not (middle := cursor.block.find(b"\n", (cursor.at + len(cursor.block)) // 2) + 1):
            return False
        second.prepare(self._work, middle)
        scanning = second_core.submit(self._kernel, np.frombuffer(cursor.block, np.uint8), second.work)
        while cursor.at < middle and self._scan_to(middle + MARGIN):
            pass
        scanning.result()
        times_ns = (batch := second.batch).events["time_ns"]
        in_order = len(times_ns) > 0 and (self._parser.sort or times_ns[0] >= self._parser.time_ns)
        if cursor.at != middle or not in_order:
            second.discard()
            return False
        cursor.at, cursor.number = second.end, cursor.number + len(times_ns)
        self._parser.time_ns = int(times_ns[-1])
        self._symbols.update(dict.fromkeys(second.fresh_symbols))
        self._spool.extend(batch)
        return True

    def _scan_to(self, end: int) -> bool:
        """Whether any row was taken from the block's first `end` bytes."""
        source, spool, scan = self._source, self._spool, self._scan
        cursor = source.cursor
        scan["at"], scan["time_ns"], scan["fresh"] = cursor.at, self._parser.time_ns, 0
        scan["filled"], scan["text_filled"] = spool.filled, spool.text_filled
        if isinstance(source, CsvRows) and source.date.isascii() and len(source.date) < _KEY_LENGTH:
            scan["day_head"], scan["day_tail"] = key_of(source.date)
        self._kernel(np.frombuffer(cursor.block, np.uint8)[:end], self._work)
        rows = int(scan["filled"]) - spool.filled
        cursor.at, cursor.number = int(scan["at"]), cursor.number + rows
        self._parser.time_ns = int(scan["time_ns"])
        self._symbols.update(dict.fromkeys(self._work.fresh[: scan["fresh"]].tolist()))
        spool.filled, spool.text_filled = int(scan["filled"]), int(scan["text_filled"])
        if spool.filled == len(spool.events):
            spool.flush()
        return rows > 0

    @cached_property
    def _layout(self) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """Tell the kernels of a CSV file's header, and give its columns and the bytes of its bare cells."""
        header = cast(CsvRows, self._source).header
        self._scan["delimiter"], self._scan["point"] = ord(header.delimiter), ord(header.mark or "\0")
        columns = [
            DATE if name == header.date_column else FIELDS.get(name, IGNORED) for name in header.columns
        ]
        columns += [EMPTY] * (header.width - len(columns))
        return np.array(columns, np.int64), bare_bytes(header.delimiter)

    def _learn_date(self, time: object) -> None:
        """Let the kernels read times of this date and offset, unless the clocks change within it."""
        if not (isinstance(time, str) and (match := _ISO_TIME.fullmatch(time))):
            return
        date, offset = match.groups()
        try:
            first, last = (self._eastern_ns(date + format_time(at) + offset) - at for at in (0, DAY - 1))
        except InputError:  # the first or the last day of the calendar
            return
        if first == last:
            scan = self._scan
            scan["date_head"], scan["date_tail"] = key_of(date)
            scan["offset"], scan["offset_length"], scan["to_eastern_ns"] = (
                key_of(offset)[0],
                len(offset),
                first,
            )

    def _eastern_ns(self, text: str) -> int:
        """Counted from the midnight that begins the file's day."""
        date, time_ns = parse_moment(text)
        assert date and self._parser.date
        return (date - self._parser.date).days * DAY + time_ns
