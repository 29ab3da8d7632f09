"""Telling the publisher how many subscribers stand behind a relay's one connection."""

import secrets

from noii.net.access.limits import Allowance
from noii.net.publishing.topics import RELAY_NAME_BYTES, placeholder
from noii.net.sockets import Socket

# After a reconnection all are sent at once, so the two together must fit in the feed's own burst.
MAX_COUNTED = 5000
CHANGE_RATE, CHANGE_BURST = 500, 2000
_CHANGES_A_TURN = 128


class Headcount:
    def __init__(self, upstream: Socket, first_topic: bytes | None = None) -> None:
        """A subscription to `first_topic` stands for the first subscriber."""
        self.count = 0
        self._upstream, self._first_topic = upstream, first_topic
        self._name = secrets.token_bytes(RELAY_NAME_BYTES)
        self._allowance = Allowance(CHANGE_RATE, CHANGE_BURST)

    def topic(self, number: int) -> bytes:
        if number == 1 and self._first_topic is not None:
            return self._first_topic
        return placeholder(self._name, number)

    def move_towards(self, count: int, now_ns: int) -> None:
        count = min(count, MAX_COUNTED)
        for _ in range(min(abs(count - self.count), _CHANGES_A_TURN)):
            if not self._allowance.spend(None, now_ns):
                return
            if count > self.count:
                self.count += 1
                self._upstream.subscribe(self.topic(self.count))
            else:
                self._upstream.unsubscribe(self.topic(self.count))
                self.count -= 1
