"""A source's auction messages, set aside on disk and then played as a timetable."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import BinaryIO

import numpy as np

from noii_codecs.binaryfile import Block, Offsets, blocks_in, frame
from noii_codecs.files import CHUNK_BYTES
from noii_codecs.layouts import CROSS, INDICATOR, SYSTEM
from noii_codecs.messages import encode
from noii_codecs.units import SECOND
from noii_tools.looking.days import LatestTime

AUCTION_TYPES = (
    "noii,eoii,cross,system,directory,trading_action,collar,"
    "ipo_quoting,direct_listing,operational_halt,breaker_levels,breaker_status"
)
_TIME = INDICATOR.span("time")


class Tape:
    """Reads the whole source first: a fault is found before anything is sent, and no tick waits for gzip."""

    def __init__(self, blocks: Iterable[Block], spool: BinaryIO) -> None:
        self._spool = spool
        self.count = 0
        self.first_ns: int | None = None  # of an indicator or a cross
        self.first_closing_ns: int | None = None  # of a closing indicator
        self.last = LatestTime()  # of an indicator or a cross
        latest_ns, closed = 0, False
        for block in blocks:
            spool.write(block.compact().data.data)
            self.count += len(block.starts)
            self._survey(block)
            latest_ns = max(latest_ns, int(block.numbers(_TIME).max()))
            last = block.data[block.starts[-1] :]
            closed = last[0] == SYSTEM.code and last[SYSTEM.fields["event"].offset] == ord("C")
        if not closed:  # without it, a subscriber would take the session to have been stopped
            spool.write(frame([encode(SYSTEM, time=latest_ns, event="C")]))

    def _survey(self, block: Block) -> None:
        codes = block.data[block.starts]
        times = block.only((codes == INDICATOR.code) | (codes == CROSS.code)).numbers(_TIME)
        if len(times):
            self.first_ns = int(times[0]) if self.first_ns is None else self.first_ns
            self.last.note(times)
        indicators = block.only(codes == INDICATOR.code)
        closing = indicators.only(indicators.numbers(INDICATOR.span("cross")) == ord("C"))
        if self.first_closing_ns is None and len(closing.starts):
            self.first_closing_ns = int(closing.numbers(_TIME)[0])

    def blocks(self) -> Iterable[Block]:
        self._spool.seek(0)
        return blocks_in(iter(partial(self._spool.read, CHUNK_BYTES), b""), "the replay's temporary file")


class Player:
    """A timetable of a tape's messages, in the tape's order. None is sent before its time.

    Nasdaq stamps each message of a sweep apart, so those within about a millisecond of the clock go together.
    """

    _block: Block  # what is left of the one in hand
    _times: Offsets  # when each of its messages is due

    def __init__(self, tape: Tape, speed: float, send: Callable[[bytes, int], None]) -> None:
        self._blocks, self._last_ns, self._send = iter(tape.blocks()), tape.last.ns, send
        self._grain_ns: int = SECOND // 1000 * 10 ** int(math.log10(min(max(speed, 1), 1000)))
        self.now_ns = self._latest_ns = 0
        self._load()

    @property
    def next_due_ns(self) -> int | None:
        """None after the last indicator or cross: the evening's messages are not waited for."""
        if not len(self._times) or (time_ns := int(self._times[0])) > self._last_ns:
            return None
        return time_ns + -time_ns % self._grain_ns

    def advance(self, until_ns: int) -> None:
        """Send what has fallen due by `until_ns`."""
        self.now_ns = max(self.now_ns, until_ns)
        self.send_before(until_ns - until_ns % self._grain_ns + 1)

    def send_before(self, time_ns: int) -> None:
        while count := int(np.searchsorted(self._times, time_ns)):
            self._send(self._block.only(slice(count)).compact().data.tobytes(), count)
            self._block, self._times = self._block.only(slice(count, None)), self._times[count:]
            if not len(self._times):
                self._load()

    def settle(self) -> None:
        """There is nothing to price."""

    def finish(self) -> None:
        self.send_before(self._latest_ns + (1 << 8 * _TIME[1]))

    def _load(self) -> None:
        """A message that is stamped before its predecessor goes with it."""
        self._block = next(self._blocks, Block(np.empty(0, np.uint8), np.empty(0, np.int64)))
        times = np.maximum(self._block.numbers(_TIME).astype(np.int64), self._latest_ns)
        self._times = np.maximum.accumulate(times)
        self._latest_ns = int(self._times.max(initial=self._latest_ns))
