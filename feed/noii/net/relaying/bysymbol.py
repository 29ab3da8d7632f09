"""The by-symbol socket, which takes from upstream only the topics that the relay's clients want."""

import time
from contextlib import suppress

import zmq

from noii.net.access.limits import Allowance
from noii.net.publishing import outbox
from noii.net.publishing.bysymbol import SUBSCRIPTION_BURST, SUBSCRIPTION_RATE
from noii.net.publishing.subscriptions import Subscriptions
from noii.net.publishing.topics import Topics
from noii.net.relaying.headcount import Headcount
from noii.net.relaying.interest import Interest
from noii.net.relaying.lane import Lane, connect_upstream
from noii.net.sockets import OTHER_THREAD, Sockets

MAX_TOPICS = 50_000  # a quarter of the publisher's


class BySymbolLane(Lane):
    """A full queue stops the proxy, so that the loss is logged. The frame in hand is kept for the others."""

    def __init__(self, sockets: Sockets, source: str, address: str) -> None:
        queue = {zmq.SNDHWM: outbox.MAX_QUEUED_MESSAGES, zmq.SNDTIMEO: 0}
        downstream = sockets.bind(zmq.XPUB, address, {zmq.XPUB_VERBOSE: 1, **queue})
        upstream = connect_upstream(sockets, source, OTHER_THREAD)
        clients = Subscriptions(downstream, Allowance(SUBSCRIPTION_RATE, SUBSCRIPTION_BURST))
        super().__init__(sockets, upstream, downstream, clients)
        self._capture, self._last_frame = sockets.pipe(zmq.PUSH, zmq.PULL, {zmq.CONFLATE: 1})
        self._outbox = outbox.Outbox(downstream)
        self._topics = Topics(clients, MAX_TOPICS)
        self._interest = Interest(upstream)
        self._headcount = Headcount(upstream)
        upstream.subscribe(self._headcount.topic(0))

    def _tend(self, now_ns: int) -> None:
        """A new subscriber is counted only after its topics, or the publisher might start without them."""
        for change, is_news in self._topics.take(now_ns):
            self._interest.note(change, is_news)
        self._interest.send_some(now_ns)
        subscribers = self._topics.subscribers(now_ns)
        if self._interest.settled or subscribers < self._headcount.count:
            self._headcount.move_towards(subscribers, now_ns)

    def _carry(self) -> None:
        try:
            super()._carry()
        except zmq.Again:
            self._outbox.add([self._last_frame.recv()])
            self._outbox.send_some(time.monotonic_ns(), patient=False)
        with suppress(zmq.Again):  # libzmq keeps a notice of every captured frame until we look
            self._last_frame.recv(zmq.NOBLOCK)
