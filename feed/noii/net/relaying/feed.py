"""The feed, which the relay takes only while it has a subscriber."""

from collections import Counter

import zmq

from noii.net.access.limits import Allowance
from noii.net.publishing.stream import MAX_QUEUED_PACKETS, SUBSCRIPTION_BURST, SUBSCRIPTION_RATE
from noii.net.publishing.subscriptions import Subscriptions
from noii.net.relaying.headcount import Headcount
from noii.net.relaying.lane import Lane, connect_upstream
from noii.net.sockets import FEED_THREAD, Sockets

_SUBSCRIPTIONS_A_TURN = 64  # a packet may have to wait for so many


class FeedLane(Lane):
    def __init__(self, sockets: Sockets, source: str, address: str) -> None:
        options = {zmq.XPUB_VERBOSER: 1, zmq.SNDHWM: MAX_QUEUED_PACKETS, zmq.AFFINITY: FEED_THREAD}
        downstream = sockets.bind(zmq.XPUB, address, options)
        upstream = connect_upstream(sockets, source, FEED_THREAD)
        clients = Subscriptions(downstream, Allowance(SUBSCRIPTION_RATE, SUBSCRIPTION_BURST))
        super().__init__(sockets, upstream, downstream, clients)
        self._headcount = Headcount(upstream, first_topic=b"")
        self._subscribers = 0
        self._held: Counter[int | None] = Counter()  # subscriptions, by connection

    def _tend(self, now_ns: int) -> None:
        """A cancellation from one who never subscribed must not stop the feed for the others."""
        for subscribed, _, peer in self._subscriptions.take(now_ns, _SUBSCRIPTIONS_A_TURN):
            if subscribed or peer is None or self._held[peer] > 0:
                self._held[peer] += 1 if subscribed else -1
                self._subscribers = max(0, self._subscribers + (1 if subscribed else -1))
        if not self._subscribers:
            self._held.clear()
        self._headcount.move_towards(self._subscribers, now_ns)
