"""The one place where the publisher reads the time or waits. Tests put a clock of their own in its place."""

import time

from noii_codecs.units import SECOND

MILLISECOND = SECOND // 1000


class Clock:
    """Monotonic, so a step of the system clock moves no tick. All processes of a machine share it."""

    def now_ns(self) -> int:
        return time.monotonic_ns()

    def sleep(self, duration_ns: int) -> None:
        """May wake up to a millisecond late."""
        time.sleep(max(duration_ns, 0) / SECOND)

    def spin_until(self, deadline_ns: int) -> None:
        """Wakes on time, at the cost of a core."""
        while time.monotonic_ns() < deadline_ns:
            pass
