"""Orders between ticks, the watermark and the wall clock, on clocks of the test's own."""

import datetime
import math
import signal
import time

import pytest

from noii.net.publishing.clock import MILLISECOND, Clock
from noii.net.publishing.timer import Timer
from noii_codecs.errors import InputError
from noii_codecs.units import HOUR, MINUTE, SECOND
from noii_tools.running.publishing import publish_session
from noii_tools.running.settings import Settings
from noii_tools.running.wallclock import WallClock
from tests.entry.venues import ORDERS
from tests.net.feeds import FakeClock
from tests.net.test_timer import START_NS, Sweeps


class Arrivals:
    """Orders that come at these moments, or without end. A turn takes thrice its reading, and a sync."""

    def __init__(self, sweeps, moments=None, sync_ns=0):
        self.sweeps, self.clock, self.moments, self.sync_ns = sweeps, sweeps.clock, moments, sync_ns
        self.turns = []

    def wait(self, duration_ns):
        if self.moments is None:
            return True
        next_ns = self.moments[0] if self.moments else math.inf
        self.clock.time_ns = max(self.clock.time_ns, min(next_ns, self.clock.time_ns + duration_ns))
        return next_ns <= self.clock.time_ns

    def serve(self, time_ns, reading_ns):
        assert time_ns < self.sweeps.next_due_ns
        self.turns.append((self.clock.time_ns, len(self.sweeps.done)))
        if self.moments:
            self.moments.pop(0)
        else:
            self.clock.time_ns += 3 * reading_ns + self.sync_ns


@pytest.mark.parametrize(("speed", "sync_ns"), [(1, 50_000), (1, 30 * MILLISECOND), (100, MILLISECOND)])
def test_a_flood_of_orders_delays_no_tick(speed, sync_ns):
    flood = Arrivals(sweeps := Sweeps(clock := FakeClock()), sync_ns=sync_ns)
    Timer(sweeps, clock, speed, orders=flood).play(START_NS)
    assert sweeps.done == [n * SECOND // speed for n in range(1, 21)]
    assert {tick for _, tick in flood.turns} == set(range(20))


@pytest.mark.parametrize("speed", [10_000, math.inf])
def test_orders_have_a_turn_between_ticks_at_any_speed(speed):
    flood = Arrivals(sweeps := Sweeps(clock := FakeClock()), sync_ns=MILLISECOND)
    Timer(sweeps, clock, speed, orders=flood).play(START_NS)
    assert [tick for _, tick in flood.turns] == list(range(20))


def test_an_order_is_served_the_moment_it_comes_until_just_before_a_tick():
    moments = [7_000_001, 503 * MILLISECOND, 995 * MILLISECOND, 999 * MILLISECOND]
    orders = Arrivals(sweeps := Sweeps(clock := FakeClock()), moments.copy())
    Timer(sweeps, clock, 1, orders=orders).play(START_NS)
    assert [moment for moment, _ in orders.turns] == [*moments[:3], SECOND]


@pytest.mark.parametrize("speed", [1, 1000, math.inf])
def test_no_time_is_reached_before_it_is_covered(speed):
    sweeps, covered = Sweeps(clock := FakeClock()), [0]

    def cover(time_ns, _):
        assert sweeps.now_ns <= covered[-1]
        covered.append(time_ns)

    Timer(sweeps, clock, speed, cover=cover).play(START_NS)
    assert covered[-1] == sweeps.now_ns == START_NS + 20 * SECOND


class SteppingClock(FakeClock):
    """Its system clock is an hour further off each time that it is read."""

    def __init__(self, moment):
        super().__init__()
        self.epoch = int(datetime.datetime.fromisoformat(moment).timestamp()) * SECOND - HOUR

    def epoch_ns(self):
        self.epoch += HOUR
        return self.epoch


@pytest.mark.parametrize(
    ("moment", "flags", "now_hour", "close_hour"),
    [
        ("2024-07-01T19:00Z", {}, 15, 16),
        ("2024-11-29T17:00Z", {}, 12, 13),
        ("2024-11-30T03:00Z", {}, 22, 13),
        ("2024-11-30T17:00Z", {"close": "14:00"}, 12, 14),
        ("2024-11-30T17:00Z", {"date": "2024-11-27"}, 12, 16),
    ],
)
def test_the_wall_clock_is_eastern_and_takes_todays_close(moment, flags, now_hour, close_hour, caplog):
    wall = WallClock(SteppingClock(moment))
    assert (wall.now_ns(), wall.day(Settings(**flags)).close_ns) == (now_hour * HOUR, close_hour * HOUR)
    assert ("after the close" in caplog.text) == (now_hour > close_hour)


def test_a_weekend_is_refused_by_name():
    with pytest.raises(InputError, match=r"Saturday.*--date or --close"):
        WallClock(SteppingClock("2024-11-30T17:00Z")).day(Settings())


def test_a_live_session_keeps_time_through_steps_of_the_system_clock(address, tmp_path, run_noii):
    (orders := tmp_path / "orders.csv").write_text(ORDERS.read_text() + "16:00:30,AAPL,trade,,,,,20.00\n")
    clock, feed, sizes = SteppingClock("2024-07-01T19:59Z"), tmp_path / "feed", {}
    clock.on_sleep = lambda: sizes.setdefault(feed.stat().st_size, clock.time_ns)
    handler = signal.getsignal(signal.SIGTERM)
    publish_session(Settings(orders=str(orders), bind=address, live=True, record=str(feed), linger=0), clock)
    signal.signal(signal.SIGTERM, handler)
    assert [moment // SECOND for moment in sizes.values()] == [*range(61), 90]
    assert clock.time_ns < MINUTE + 31 * SECOND
    assert feed.read_bytes() == run_noii("run", orders, "-o", "-", text=False).stdout


def test_the_real_clock_is_not_the_systems(monkeypatch):
    wall = WallClock(Clock())
    monkeypatch.setattr(time, "time_ns", lambda: 0)
    assert 0 <= wall.now_ns() - wall.time_ns < HOUR
