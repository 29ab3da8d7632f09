"""What keeps one client from taking the publisher's time, or filling its log."""

import logging
from collections.abc import Hashable

from noii_codecs.units import SECOND

log = logging.getLogger("noii")

MAX_CLIENTS = 10_000  # whose spending is remembered; the longest idle is forgotten first
LOG_INTERVAL_NS = 10 * SECOND


class Allowance:
    """Each client may spend `burst` at once, and `rate` a second from then on."""

    def __init__(self, rate: int, burst: int) -> None:
        self._rate, self._burst_ns = rate, burst * SECOND // rate
        self._paid_ns: dict[Hashable, int] = {}  # when each client will have its whole burst again

    def spend(self, client: Hashable, now_ns: int, cost: int = 1) -> bool:
        """False, and nothing is spent, if the client has not so much left."""
        paid_ns = max(self._paid_ns.pop(client, now_ns), now_ns)
        cost_ns = cost * SECOND // self._rate
        granted = paid_ns + cost_ns - now_ns <= self._burst_ns
        self._paid_ns[client] = paid_ns + cost_ns * granted
        if len(self._paid_ns) > MAX_CLIENTS:
            del self._paid_ns[next(iter(self._paid_ns))]
        return granted

    def forget(self, client: Hashable) -> None:
        self._paid_ns.pop(client, None)


class Refusals:
    """Counts them all, and logs one in each interval."""

    def __init__(self) -> None:
        self.count = 0
        self._logged = 0
        self._quiet_until_ns = 0

    def note(self, now_ns: int, what: str) -> None:
        self.count += 1
        if not self._logged or now_ns >= self._quiet_until_ns:
            unlogged = self.count - self._logged - 1
            log.warning("refused %s%s", what, f" (and {unlogged:,} more since the last)" * bool(unlogged))
            self._logged, self._quiet_until_ns = self.count, now_ns + LOG_INTERVAL_NS
