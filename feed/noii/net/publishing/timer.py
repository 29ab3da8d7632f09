"""The timer. Every tick's moment is worked out from the start, so lateness never adds up."""

import math
from collections.abc import Callable
from typing import Protocol

from noii.net.publishing.clock import MILLISECOND, Clock
from noii.net.publishing.embargo import Embargo
from noii.net.publishing.ticks import Tick
from noii_codecs.units import MINUTE

IDLE_STEP_NS = 20 * MILLISECOND  # how often input is applied between ticks
SETTLE_NS = 250 * MILLISECOND  # this long before a tick, changed symbols begin to be priced
LOOK_AHEAD_NS = 10 * MILLISECOND  # this long before it, the rest of its input is applied
SPIN_NS = 2 * MILLISECOND
MAX_BUILDING_NS = 4 * MILLISECOND  # the most that a tick is begun ahead of the spin
HUSH_NS = 2 * MILLISECOND  # the server stops so long before it is begun
READING_NS = 2 * MILLISECOND  # the longest that live orders are read into one group
MAX_GUARD_NS = 100 * MILLISECOND  # the longest that they are kept waiting before a tick
COVER_NS = 250 * MILLISECOND  # how far ahead of the clock a journal's watermark is set
_SPIN_SHARE = 20  # at most one part in so many of a wait is spun
_HUSH_SHARE = 4  # is kept from the server
_READING_SHARE = 8  # and of the time left, read


class Timetable(Protocol):
    """What the timer plays. Its times are the market's: nanoseconds since midnight."""

    @property
    def next_due_ns(self) -> int | None: ...
    def advance(self, until_ns: int) -> None: ...
    def settle(self) -> None: ...
    def finish(self) -> None: ...


class Orders(Protocol):
    """Live order entry, which is served between ticks."""

    def wait(self, duration_ns: int) -> bool: ...
    def serve(self, time_ns: int, reading_ns: int) -> None: ...


class Timer:
    """Plays a timetable at `speed` times the clock's; at infinite speed it never waits.

    `chore` does a few milliseconds of work that can wait, and says whether there was any. `cover` is given
    each market time before the timetable is, and how much further it would do well to allow for.
    With the `embargo` of the timetable's publisher, a tick is computed ahead and only sent at its moment.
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
        orders: Orders | None = None,
        cover: Callable[[int, int], None] = lambda time_ns, lead_ns: None,
        embargo: Embargo | None = None,
    ) -> None:
        self._timetable, self._clock, self._speed = timetable, clock, speed
        self._stopped, self._chore, self._on_tick = stopped, chore, on_tick
        self._orders, self._cover = orders, cover
        self._embargo, self._works_ahead = embargo or Embargo(clock), embargo is not None
        self._building_ns = 0  # about the longest that computing a tick ahead has taken lately
        self._lead_ns = 0 if speed == math.inf else round(min(COVER_NS * speed, MINUTE))
        self._start_ns = self._origin_ns = 0  # one moment, in market time and on the clock
        self._turn_ns = 0  # about the longest that serving orders has taken lately

    def play(
        self, start_ns: int, origin_ns: int | None = None, tail: Callable[[], None] = lambda: None
    ) -> bool:
        """Run to the end, with `origin_ns` or else this moment as `start_ns`. False if stopped first.

        `tail` is called after the last cross, and what it leaves is then done at once.
        """
        self._start_ns = start_ns
        self._origin_ns = self._clock.now_ns() if origin_ns is None else origin_ns
        while not self._stopped():
            if (due_ns := self._timetable.next_due_ns) is None:
                tail()
                self._timetable.finish()
                return True
            if self._serve_once(due_ns) and self._timetable.next_due_ns != due_ns:
                continue
            if self._speed == math.inf:
                self._do_all_chores()
                self._tick(due_ns, self._clock.now_ns())
            elif self._wait(due_ns):
                self._tick(due_ns, self._moment(due_ns))
            else:
                self._embargo.lift()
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
        self._embargo.begin(due_ns, scheduled_ns)
        self._advance(due_ns)
        tick = self._embargo.end()
        if self._works_ahead:
            lately_ns = max(tick.building_ns, self._building_ns - self._building_ns // 16)
            self._building_ns = min(lately_ns, MAX_BUILDING_NS)
        self._on_tick(tick)

    def _wait(self, due_ns: int) -> bool:
        """Use the time until a tick. False if stopped, or if input has changed what is due."""
        clock, timetable, moment_ns = self._clock, self._timetable, self._moment(due_ns)
        wait_ns = max(moment_ns - clock.now_ns(), 0)
        early_ns = min(SPIN_NS, wait_ns // _SPIN_SHARE) + self._building_ns
        self._embargo.expect(moment_ns, min(early_ns + HUSH_NS, wait_ns // _HUSH_SHARE))
        while (left_ns := moment_ns - clock.now_ns()) > LOOK_AHEAD_NS:
            self._advance(min(self._market_time(), due_ns - 1))
            if self._stopped() or timetable.next_due_ns != due_ns:
                return False
            if left_ns < SETTLE_NS:
                timetable.settle()
            spare_ns = moment_ns - LOOK_AHEAD_NS - clock.now_ns()
            busy = spare_ns >= LOOK_AHEAD_NS and self._chore()
            self._idle(due_ns, 0 if busy else min(spare_ns, IDLE_STEP_NS))
        if left_ns > 0:
            self._advance(due_ns - 1)
            timetable.settle()
            while self._orders and (spare_ns := self._time_for_orders(due_ns)) > 0:
                self._idle(due_ns, spare_ns)
                timetable.settle()
            clock.sleep(moment_ns - early_ns - clock.now_ns())
            if not self._works_ahead:
                clock.spin_until(moment_ns)
        return timetable.next_due_ns == due_ns

    def _idle(self, due_ns: int, duration_ns: int) -> None:
        """Sleep, but wake at once for an order that can be dealt with before the tick."""
        if not self._orders or (spare_ns := self._time_for_orders(due_ns)) <= 0:
            self._clock.sleep(duration_ns)
        elif self._orders.wait(min(duration_ns, spare_ns)) and self._time_for_orders(due_ns) > 0:
            self._serve(self._orders, due_ns)

    def _serve_once(self, due_ns: int) -> bool:
        """However close the ticks, orders get one turn between two. It is as short as the time is."""
        self._turn_ns //= 2
        if not self._orders or not self._orders.wait(0):
            return False
        self._serve(self._orders, due_ns)
        return True

    def _serve(self, orders: Orders, due_ns: int) -> None:
        began_ns = self._clock.now_ns()
        if self._speed == math.inf:
            orders.serve(min(self._start_ns, due_ns - 1), READING_NS)  # or the session's time, if later
            return
        left_ns = self._moment(due_ns) - began_ns
        reading_ns = left_ns // _READING_SHARE if left_ns > 0 else READING_NS // _READING_SHARE
        orders.serve(min(self._market_time(), due_ns - 1), min(reading_ns, READING_NS))
        self._turn_ns = max(self._clock.now_ns() - began_ns, self._turn_ns - self._turn_ns // 16)

    def _time_for_orders(self, due_ns: int) -> int:
        """For how long a turn can still begin, and be over before the tick though it took twice as long."""
        guard_ns = min(SPIN_NS + self._building_ns + 2 * self._turn_ns, MAX_GUARD_NS)
        return self._moment(due_ns) - guard_ns - self._clock.now_ns()

    def _advance(self, until_ns: int) -> None:
        self._cover(until_ns, self._lead_ns)
        self._timetable.advance(until_ns)

    def _do_all_chores(self) -> None:
        while self._chore():
            pass

    def _moment(self, time_ns: int) -> int:
        return self._origin_ns + round((time_ns - self._start_ns) / self._speed)

    def _market_time(self) -> int:
        return self._start_ns + int((self._clock.now_ns() - self._origin_ns) * self._speed)
