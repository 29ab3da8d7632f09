"""The by-symbol socket: a frame a message, and only for the topics that somebody has subscribed to."""

from collections import deque
from itertools import islice
from typing import Any

import msgpack
import numpy as np
import zmq
from numpy.typing import NDArray

from noii.net.access.limits import Allowance
from noii.net.protocol import NEWSWIRE_TOPIC
from noii.net.publishing import outbox
from noii.net.publishing.latest import LOCATES, Latest
from noii.net.publishing.subscriptions import Subscriptions
from noii.net.publishing.topics import Topics
from noii.net.sockets import Sockets
from noii_codecs.binaryfile import Block
from noii_codecs.symbols import SYMBOL_LENGTH

MAX_TOPICS = 200_000  # different ones, over all subscribers
SUBSCRIPTION_RATE, SUBSCRIPTION_BURST = 20_000, 200_000  # for one connection
VALUE_RATE, VALUE_BURST = 50_000, 1_000_000  # the latest values that its subscriptions may match
BURST_MESSAGES = 50_000  # so far behind the feed, the socket is in a burst until it has caught up
_VALUES_A_TURN = 512


class BySymbol:
    """libzmq matches topics to subscribers, so what is sent for one goes to all who have its topic."""

    def __init__(self, sockets: Sockets, address: str, latest: Latest) -> None:
        options = {zmq.XPUB_VERBOSE: 1, zmq.SNDHWM: outbox.MAX_QUEUED_MESSAGES}
        self.socket = sockets.bind(zmq.XPUB, address, options)
        self.subscriptions = Subscriptions(self.socket, Allowance(SUBSCRIPTION_RATE, SUBSCRIPTION_BURST))
        self.outbox = outbox.Outbox(self.socket)
        self._latest = latest
        self._values = Allowance(VALUE_RATE, VALUE_BURST)
        self._topics = Topics(self.subscriptions, MAX_TOPICS)
        self._wanted = np.zeros(LOCATES, np.int64)  # how many of the topics match each symbol
        self._wanted_for = 0  # how many symbols there were when that was counted
        self._owed: dict[int, None] = {}  # the locates whose latest values are still to send
        self._snapshots: deque[tuple[int, list[dict[str, Any]]]] = deque()  # each before a sequence
        self._newswire: dict[Any, bytes] = {}  # the last snapshot of each symbol
        self._newswire_owed = self._in_burst = False

    @property
    def ready(self) -> bool:
        """Is there something to send, and room for it?"""
        return self._unsent and self.outbox.blocked_ns is None

    def busy(self, now_ns: int) -> bool:
        """Is there something to send, or may a subscriber still be reading?"""
        return self._unsent or (bool(self._topics.wanted) and now_ns < self.outbox.read_by_ns)

    def subscribers(self, now_ns: int) -> int:
        return self._topics.subscribers(now_ns)

    def add_snapshots(self, sequence: int, snapshots: list[dict[str, Any]]) -> None:
        """They will go out before the message with that sequence. Any thread may call this."""
        self._snapshots.append((sequence, snapshots))

    def serve(self, now_ns: int) -> None:
        """Take subscriptions, and bring the latest values and the socket a step nearer to the feed."""
        self._take_subscriptions(now_ns)
        self._in_burst = self._unsent and (self._in_burst or self._latest.lag >= BURST_MESSAGES)
        if not self.outbox:
            self._add_values()
            if self._latest.lag:
                self._add_messages(*self._latest.step())
            self._add_newswire()
        self.outbox.send_some(now_ns, patient=self._in_burst)

    @property
    def _unsent(self) -> bool:
        return any((self._latest.lag, self._snapshots, self.outbox, self._owed, self._newswire_owed))

    def _take_subscriptions(self, now_ns: int) -> None:
        for change, is_news in self._topics.take(now_ns):
            locates = self._latest.matching(change.topic)
            if is_news:
                self._wanted[locates] += 1 if change.subscribed else -1
            if change.subscribed and change.peer is not None:
                self._owe_values(change.topic, locates, change.peer, now_ns)

    def _owe_values(self, prefix: bytes, locates: list[int], peer: int, now_ns: int) -> None:
        newswire = NEWSWIRE_TOPIC.startswith(prefix[:SYMBOL_LENGTH])
        if self._values.spend(peer, now_ns, len(locates) + newswire * len(self._newswire)):
            self._owed.update(dict.fromkeys(locates))
            self._newswire_owed |= newswire
        else:
            self.subscriptions.hang_up(peer, now_ns, "it asks for latest values too fast")

    def _add_values(self) -> None:
        for locate in list(islice(self._owed, _VALUES_A_TURN)):
            del self._owed[locate]
            self.outbox.add([self._latest.topics[locate] + self._latest.message(locate)])

    def _add_messages(self, block: Block, locates: NDArray[np.int64]) -> None:
        if self._wanted_for != len(self._latest.topics):
            self._count_wanted()
        wanted = self._wanted[locates] > 0
        data, topics = block.data.tobytes(), self._latest.topics
        columns = [
            column[wanted].tolist() for column in (locates, block.starts, block.starts + block.lengths())
        ]
        self.outbox.add(topics[locate] + data[start:end] for locate, start, end in zip(*columns, strict=True))
        if self._owed:  # a newer message does as well
            for locate in columns[0]:
                self._owed.pop(locate, None)

    def _add_newswire(self) -> None:
        if self._newswire_owed:
            self.outbox.add(self._newswire.values())
            self._newswire_owed = False
        while self._snapshots and self._snapshots[0][0] <= self._latest.next_sequence:
            for snapshot in self._snapshots[0][1]:
                self._newswire[snapshot.get("symbol")] = frame = NEWSWIRE_TOPIC + msgpack.packb(snapshot)
                self.outbox.add([frame])
            self._snapshots.popleft()

    def _count_wanted(self) -> None:
        self._wanted_for = len(self._latest.topics)
        locates = [locate for prefix in self._topics.wanted for locate in self._latest.matching(prefix)]
        self._wanted = np.bincount(np.array(locates, np.int64), minlength=LOCATES)
