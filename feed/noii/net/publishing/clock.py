"""The one place where the publisher reads the time or waits. Tests put a clock of their own in its place."""

import time

import zmq

from noii_codecs.units import SECOND

MILLISECOND = SECOND // 1000


class Clock:
    """Monotonic, so a step of the system clock moves no tick. All processes of a machine share it."""

    def now_ns(self) -> int:
        return time.monotonic_ns()

    def epoch_ns(self) -> int:
        """The system clock, which may step."""
        return time.time_ns()

    def wait_on(self, poller: zmq.Poller, duration_ns: int) -> bool:
        """Sleep, unless or until a socket has a message. libzmq counts only whole milliseconds."""
        ready = bool(poller.poll(max(duration_ns, 0) // MILLISECOND))
        if not ready and 0 < duration_ns < MILLISECOND:
            self.sleep(duration_ns)
        return ready

    def sleep(self, duration_ns: int) -> None:
        """May wake up to a millisecond late."""
        time.sleep(max(duration_ns, 0) / SECOND)

    def spin_until(self, deadline_ns: int) -> None:
        """Wakes on time, at the cost of a core."""
        while time.monotonic_ns() < deadline_ns:
            pass
