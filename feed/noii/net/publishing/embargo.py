"""A tick is computed just ahead of its moment. This holds its packets until then, and times them."""

import threading
from collections import deque
from itertools import takewhile

from noii.net.publishing.clock import MILLISECOND, Clock
from noii.net.publishing.ticks import Tick, Timings
from noii_codecs.units import SECOND

MAX_TICKS = 1024  # that are remembered
MAX_HUSH_NS = 50 * MILLISECOND  # the longest that the server waits for a tick to be sent
MAX_REST_NS = 2 * MILLISECOND
_REST_NS_A_BYTE = 2


class Embargo:
    """The timer's thread stops in `hold`, so nothing that follows a tick's first packet can come early.

    The server's thread stops in `give_way`, so it has neither the GIL nor a core when they are wanted.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._ticks: deque[Tick] = deque(maxlen=MAX_TICKS)
        self._tick: Tick | None = None  # the one under way
        self._next_ns = self._hush_ns = 0
        self._built_ns: int | None = None
        self._released_ns = 0
        self._gone = threading.Event()
        self._gone.set()

    def expect(self, moment_ns: int, hush_ns: int) -> None:
        """Announce the next tick. The server keeps still from `hush_ns` before it."""
        self._next_ns, self._hush_ns = moment_ns, moment_ns - hush_ns
        if hush_ns:
            self._gone.clear()

    def begin(self, time_ns: int, moment_ns: int) -> None:
        now_ns = self._clock.now_ns()
        self._tick, self._built_ns = Tick(time_ns, moment_ns, now_ns, now_ns, now_ns, now_ns), None

    def hold(self) -> None:
        """Return once the tick under way, if there is one, has reached its moment."""
        if self._tick and self._built_ns is None:
            self._built_ns = self._clock.now_ns()
            self._clock.spin_until(self._tick.scheduled_ns)
            self._released_ns = self._clock.now_ns()

    def rest(self, size: int) -> None:
        """Leave the cores to ZeroMQ for about as long as it takes to move so many bytes, unless behind."""
        if self._tick and self._tick.began_ns < self._tick.scheduled_ns:
            self._clock.sleep(min(size * _REST_NS_A_BYTE, MAX_REST_NS))

    def note_sent(self, sent_ns: int, sequence: int, count: int, size: int) -> None:
        if tick := self._tick:
            self._tick = tick._replace(
                sent_ns=sent_ns,
                sequence=tick.sequence or sequence,
                message_count=tick.message_count + count,
                size=tick.size + size,
            )
            self.lift()

    def end(self) -> Tick:
        self.hold()
        tick, self._tick = self._tick, None
        assert tick and self._built_ns is not None
        sent_ns = max(tick.sent_ns, self._released_ns)
        tick = tick._replace(built_ns=self._built_ns, released_ns=self._released_ns, sent_ns=sent_ns)
        if tick.message_count:
            self._ticks.append(tick)
        self.lift()
        return tick

    def lift(self) -> None:
        """The tick that was expected has gone, or is not to come."""
        self._gone.set()

    def give_way(self) -> None:
        """For the server, before each piece of work."""
        if 0 <= self._clock.now_ns() - self._hush_ns < MAX_HUSH_NS:
            self._gone.wait(MAX_HUSH_NS / SECOND)

    def timings(self, sequence: int) -> Timings:
        """With the remembered ticks whose messages begin at `sequence` or later."""
        newest = takewhile(lambda tick: tick.sequence >= sequence, reversed(self._ticks.copy()))
        return Timings(self._clock.now_ns(), self._next_ns, list(newest)[::-1])
