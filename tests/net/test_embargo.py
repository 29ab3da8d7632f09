"""A tick is computed early, and nothing of it is seen early."""

import threading

import pytest
import zmq

from noii.net.publishing import embargo
from noii.net.publishing.clock import MILLISECOND
from noii.net.publishing.publisher import Publisher
from noii.net.publishing.ticks import Timings
from noii.net.publishing.timer import Timer
from noii_codecs.units import HOUR, SECOND
from tests.net.feeds import HEADER, SESSION, FakeClock, send, subscribe, sweep, unpack, until
from tests.net.test_timer import START_NS, Sweeps


class Published(Sweeps):
    """Each tick takes `cost_ns` to compute, and goes on for 250 ms after its messages, as a cross does."""

    def __init__(self, publisher, cost_ns):
        super().__init__(publisher.clock)
        self.publisher, self.cost_ns, self.left_ns = publisher, cost_ns, []

    def advance(self, until_ns):
        if until_ns >= self.due[0]:
            self.due.pop(0)
            self.clock.time_ns += self.cost_ns
            send(self.publisher, sweep(100))
            self.left_ns.append(self.clock.now_ns())
            self.clock.time_ns += 250 * MILLISECOND


@pytest.mark.parametrize(("cost_ms", "late_ms"), [(1, [0, 0]), (5, [3, 0]), (9, [7, 3])])
def test_a_sweep_is_computed_ahead_and_leaves_at_its_moment(address, cost_ms, late_ms):
    with Publisher(address, SESSION, clock := FakeClock()) as publisher:
        sweeps, ticks = Published(publisher, cost_ms * MILLISECOND), []
        Timer(sweeps, clock, 1, on_tick=ticks.append, embargo=publisher.embargo).play(START_NS)
    late_ns = [ms * MILLISECOND for ms in late_ms + late_ms[-1:] * 18]
    assert sweeps.left_ns == [n * SECOND + late for n, late in enumerate(late_ns, 1)]
    assert [tick.computing_ns for tick in ticks] == late_ns
    assert {(t.waking_ns, t.building_ns, t.sending_ns) for t in ticks} == {(0, cost_ms * MILLISECOND, 0)}


def test_nothing_is_sent_spooled_or_served_until_the_moment(address, connect, monkeypatch):
    monkeypatch.setattr(embargo, "MAX_HUSH_NS", HOUR)
    with Publisher(address, SESSION, clock := FakeClock()) as publisher:
        publisher.start()
        feed, recovery = subscribe(connect, address), connect(zmq.DEALER, publisher.addresses.recovery)
        until(lambda: publisher.subscribers)
        parked, wait, early = threading.Event(), publisher.embargo._gone.wait, []
        publisher.embargo._gone.wait = lambda seconds: parked.set() or wait(seconds)

        def spin_until(moment_ns):
            early.extend([feed.poll(50), recovery.poll(50), publisher.stream.spool.next_sequence])
            clock.time_ns = moment_ns

        clock.spin_until = spin_until
        publisher.embargo.expect(MILLISECOND, MILLISECOND)
        assert parked.wait(60)
        recovery.send(HEADER.pack(SESSION, 1, 3))
        publisher.embargo.begin(START_NS, MILLISECOND)
        messages = send(publisher, sweep(100))
        tick = publisher.embargo.end()
        assert early == [0, 0, 1]
        assert unpack(feed.recv()) == unpack(recovery.recv()) == (1, 3, messages)

        assert tick == (START_NS, MILLISECOND, 0, 0, MILLISECOND, MILLISECOND, 1, 3, 156)
        for sequence, ticks in (1, [tick]), (2, []):
            recovery.send(b"ticks" + sequence.to_bytes(8))
            kind, body = recovery.recv_multipart()
            assert (kind, Timings.unpack(body)) == (b"ticks", (MILLISECOND, MILLISECOND, ticks))
