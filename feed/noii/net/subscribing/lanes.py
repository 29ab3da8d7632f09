"""Which re-requests to send, and when. It has no socket and no clock.

A reply is one packet, of a size that only the server knows, so one request at a time would catch up by some
27 messages a round trip. What is missing is cut into lanes instead, each with a request of its own under way.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from noii.net.access.limits import Allowance
from noii.net.subscribing.repair import RETRY_NS
from noii.net.transports.plan import REQUEST_BURST, REQUEST_RATE
from noii_codecs.units import SECOND

LANES, LANE_MESSAGES = 32, 1024
HORIZON = 4 * LANES * LANE_MESSAGES  # how far the other lanes may run ahead of one that is stuck
MIN_PATIENCE_NS = SECOND // 100


class _Asked(NamedTuple):
    at_ns: int
    tries: int


class Lanes:
    def __init__(self) -> None:
        self._asked: dict[int, _Asked] = {}  # by first sequence
        self._round_trip_ns = RETRY_NS // 20
        self._allowance = Allowance(REQUEST_RATE, REQUEST_BURST // 2)  # within what our own server grants

    def answered(self, sequence: int, now_ns: int) -> None:
        if (asked := self._asked.get(sequence)) and asked.tries == 1:
            self._round_trip_ns += (now_ns - asked.at_ns - self._round_trip_ns) // 8

    def due(self, missing: Iterable[range], now_ns: int) -> list[range]:
        """What to ask for now. Each time that a request goes unanswered, the wait is twice as long."""
        before, self._asked, due = self._asked, {}, []
        patience_ns = max(3 * self._round_trip_ns, MIN_PATIENCE_NS)
        for lane in islice(_lanes(missing), LANES):
            asked = before.get(lane.start)
            waiting = asked and now_ns - asked.at_ns < min(patience_ns << min(asked.tries - 1, 8), RETRY_NS)
            if not waiting and self._allowance.spend(None, now_ns):
                asked = _Asked(now_ns, asked.tries + 1 if asked else 1)
                due.append(lane)
            if asked:
                self._asked[lane.start] = asked
        return due


def _lanes(missing: Iterable[range]) -> Iterator[range]:
    horizon = 0
    for hole in missing:
        begin, horizon = hole.start, horizon or hole.start + HORIZON
        while begin < hole.stop:
            if begin >= horizon:
                return
            end = min(begin + LANE_MESSAGES - (begin - 1) % LANE_MESSAGES, hole.stop)
            yield range(begin, end)
            begin = end
