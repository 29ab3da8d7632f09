"""The timer. Every tick's moment is worked out from the start, so lateness never adds up."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from noii.net.publishing.clock import MILLISECOND, Clock
from noii_codecs.units import MINUTE

IDLE_STEP_NS = 20 * MILLISECOND  # how often input is applied between ticks
SETTLE_NS = 250 * MILLISECOND  # this long before a tick, changed symbols begin to be priced
LOOK_AHEAD_NS = 10 * MILLISECOND  # this long before it, the rest of its input is applied
SPIN_NS = 2 * MILLISECOND
_SPIN_SHARE = 20  # at most one part in so many of a wait is spun


class Timetable(Protocol):
    """What the timer plays. Its times are the market's: nanoseconds since midnight."""

    @property
    def next_due_ns(self) -> int | None: ...
    def advance(self, until_ns: int) -> None: ...
    def settle(self) -> None: ...
    def finish(self) -> None: ...


class Tick(NamedTuple):
    """One scheduled moment: its market time, then three readings of the clock."""

    time_ns: int
    scheduled_ns: int
    woke_ns: int
    done_ns: int


class Timer:
    """Plays a timetable at `speed` times the clock's; at infinite speed it never waits.

    `chore` does a few milliseconds of work that can wait, and says whether there was any.
    """

    def __init__(
        self,
        timetable: Timetable,
        clock: Clock,
        speed: float,
        *,
        stopped: Callable[[], bool] = lambda: False,
        chore: Callable[[], bool] = lambda: False,
        on_tick: Callable[[Tick], None] = lambda _: None,
    ) -> None:
        self._timetable, self._clock, self._speed = timetable, clock, speed
        self._stopped, self._chore, self._on_tick = stopped, chore, on_tick
        self._start_ns = self._origin_ns = 0  # one moment, in market time and on the clock

    def play(self, start_ns: int) -> bool:
        """Run to the end, with this moment as `start_ns`. False if it was stopped first."""
        self._start_ns, self._origin_ns = start_ns, self._clock.now_ns()
        while not self._stopped():
            if (due_ns := self._timetable.next_due_ns) is None:
                self._timetable.finish()
                return True
            if self._speed == math.inf:
                self._do_all_chores()
                self._tick(due_ns, self._clock.now_ns())
            elif self._wait(due_ns):
                self._tick(due_ns, self._moment(due_ns))
        return False

    def skip_to(self, start_ns: int) -> None:
        """Do at once all that precedes `start_ns`; a minute at a time, so that it can be stopped."""
        timetable, until_ns = self._timetable, 0
        while until_ns < start_ns - 1 and not self._stopped():
            if (due_ns := timetable.next_due_ns) is None:
                return
            until_ns = min(until_ns + MINUTE, due_ns, start_ns - 1)
            timetable.advance(until_ns)
            self._do_all_chores()
        timetable.settle()

    def _tick(self, due_ns: int, scheduled_ns: int) -> None:
        woke_ns = self._clock.now_ns()
        self._timetable.advance(due_ns)
        self._on_tick(Tick(due_ns, scheduled_ns, woke_ns, self._clock.now_ns()))

    def _wait(self, due_ns: int) -> bool:
        """Use the time until a tick. False if stopped, or if input has changed what is due."""
        clock, timetable, moment_ns = self._clock, self._timetable, self._moment(due_ns)
        spin_ns = min(SPIN_NS, (moment_ns - clock.now_ns()) // _SPIN_SHARE)
        while (left_ns := moment_ns - clock.now_ns()) > LOOK_AHEAD_NS:
            timetable.advance(min(self._market_time(), due_ns - 1))
            if self._stopped() or timetable.next_due_ns != due_ns:
                return False
            if left_ns < SETTLE_NS:
                timetable.settle()
            spare_ns = moment_ns - LOOK_AHEAD_NS - clock.now_ns()
            if spare_ns < LOOK_AHEAD_NS or not self._chore():
                clock.sleep(min(spare_ns, IDLE_STEP_NS))
        if left_ns > 0:
            timetable.advance(due_ns - 1)
            timetable.settle()
            clock.sleep(moment_ns - spin_ns - clock.now_ns())
            clock.spin_until(moment_ns)
        return timetable.next_due_ns == due_ns

    def _do_all_chores(self) -> None:
        while self._chore():
            pass

    def _moment(self, time_ns: int) -> int:
        return self._origin_ns + round((time_ns - self._start_ns) / self._speed)

    def _market_time(self) -> int:
        return self._start_ns + int((self._clock.now_ns() - self._origin_ns) * self._speed)
