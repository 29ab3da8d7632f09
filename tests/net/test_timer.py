"""The timer, on a clock of the test's own."""

import math

import pytest

from noii.net.publishing.timer import Timer
from noii_codecs.units import HOUR, SECOND
from tests.net.feeds import FakeClock

START_NS = 15 * HOUR


class Sweeps:
    """A timetable of twenty ticks a second apart. `costs` is the time that some of them take."""

    def __init__(self, clock, costs=(), input_ns=0):
        self.clock, self.costs, self.input_ns = clock, dict(costs), input_ns
        self.due = [START_NS + n * SECOND for n in range(1, 21)]
        self.done, self.settled_at, self.now_ns, self.finished = [], set(), 0, False

    @property
    def next_due_ns(self):
        return self.due[0] if self.due else None

    def advance(self, until_ns):
        assert until_ns >= self.now_ns
        self.now_ns = until_ns
        if self.due and until_ns < self.due[0]:
            self.clock.time_ns += self.input_ns
        while self.due and self.due[0] <= until_ns:
            self.done.append(self.clock.now_ns())
            self.due.pop(0)
            self.clock.time_ns += self.costs.get(len(self.done), 0)

    def settle(self):
        self.settled_at.add(self.now_ns)

    def finish(self):
        self.finished = True


def test_ticks_do_not_drift_under_late_wakings_and_a_stream_of_input():
    clock = FakeClock(overrun_ns=800_000)
    sweeps = Sweeps(clock, dict.fromkeys(range(21), SECOND // 10), input_ns=3_000_000)
    assert Timer(sweeps, clock, 1).play(START_NS) and sweeps.finished
    assert sweeps.done == [n * SECOND for n in range(1, 21)]
    assert sweeps.settled_at >= {START_NS + n * SECOND - 1 for n in range(1, 21)}


def test_a_slow_sweep_skips_no_tick_and_moves_no_later_one():
    clock, ticks = FakeClock(), []
    sweeps = Sweeps(clock, {2: 5 * SECOND // 2})
    Timer(sweeps, clock, 1, on_tick=ticks.append).play(START_NS)
    assert [moment / SECOND for moment in sweeps.done] == [1, 2, 4.5, 4.5, *range(5, 21)]
    assert [tick.waking_ns / SECOND for tick in ticks[:5]] == [0, 0, 1.5, 0.5, 0]


@pytest.mark.parametrize("speed", [0.5, 10, 1000, math.inf])
def test_speed_scales_the_ticks_and_little_of_the_time_is_spun(speed):
    clock = FakeClock()
    sweeps = Sweeps(clock)
    Timer(sweeps, clock, speed).play(START_NS)
    assert sweeps.done == [round(n * SECOND / speed) for n in range(1, 21)]
    assert clock.spun_ns <= clock.time_ns / 20


def test_what_precedes_the_start_is_done_at_once():
    clock, start_ns = FakeClock(), START_NS + 18 * SECOND
    timer = Timer(sweeps := Sweeps(clock), clock, 1)
    timer.skip_to(start_ns)
    timer.play(start_ns)
    assert sweeps.done == [0] * 18 + [SECOND, 2 * SECOND]


def test_endless_chores_delay_no_tick():
    def chore():
        clock.time_ns += 5_000_000
        return True

    clock = FakeClock()
    Timer(sweeps := Sweeps(clock), clock, 1, chore=chore).play(START_NS)
    assert sweeps.done == [n * SECOND for n in range(1, 21)]


def test_a_stop_is_seen_between_ticks():
    clock = FakeClock()
    sweeps = Sweeps(clock)
    assert not Timer(sweeps, clock, 1, stopped=lambda: clock.time_ns > 2.5 * SECOND).play(START_NS)
    assert len(sweeps.done) == 2 and clock.time_ns < 2.6 * SECOND and not sweeps.finished
