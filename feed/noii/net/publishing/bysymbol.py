"""The by-symbol socket: a frame a message, and only for the topics that somebody has subscribed to."""

from collections import Counter
from contextlib import suppress
from typing import Any

import msgpack
import numpy as np
import zmq
from numpy.typing import NDArray

from noii.net.access.limits import Refusals
from noii.net.protocol import NEWSWIRE_TOPIC
from noii.net.publishing.latest import LOCATES, Latest
from noii.net.sockets import Sockets
from noii_codecs.binaryfile import PREFIX_SIZE, Block
from noii_codecs.symbols import SYMBOL_LENGTH
from noii_codecs.units import SECOND

MAX_QUEUED_MESSAGES = 250_000  # for one subscriber: about twenty sweeps of a whole market
MAX_TOPICS = 200_000  # different ones, over all subscribers
SETTLING_NS = SECOND // 4  # a subscriber is counted once it has sent no subscription for so long
_SUBSCRIPTIONS_A_TURN = 256


class BySymbol:
    def __init__(self, sockets: Sockets, address: str, latest: Latest) -> None:
        options = {zmq.XPUB_MANUAL: 1, zmq.SNDHWM: MAX_QUEUED_MESSAGES, zmq.RCVHWM: 0}
        self.socket = sockets.bind(zmq.XPUB, address, options)
        self.refusals = Refusals()
        self._latest = latest
        self._prefixes: Counter[bytes] = Counter()
        self._peers: dict[int, int] = {}  # when each connection last subscribed, by its descriptor
        self._wanted = np.zeros(LOCATES, np.bool_)
        self._wanted_for: int | None = None  # how many symbols there were when it was worked out
        self._newswire: dict[Any, bytes] = {}  # the last snapshot of each symbol

    def subscribers(self, now_ns: int) -> int:
        """Connections that have subscribed. ZeroMQ does not say whose subscriptions lapse, until all have."""
        return sum(now_ns - since_ns >= SETTLING_NS for since_ns in list(self._peers.values()))

    def take_subscriptions(self, now_ns: int) -> None:
        for _ in range(_SUBSCRIPTIONS_A_TURN):
            try:
                frame = self.socket.recv(zmq.NOBLOCK, copy=False)
            except zmq.Again:
                return
            change, prefix = frame.bytes[:1], frame.bytes[1:]
            if change == b"\1" and (prefix in self._prefixes or len(self._prefixes) < MAX_TOPICS):
                self._subscribe(prefix)
                with suppress(zmq.ZMQError):
                    self._peers[int(frame.get(zmq.SRCFD))] = now_ns
            elif change == b"\0":
                self._unsubscribe(prefix)

    def send_messages(self, block: Block, locates: NDArray[np.int64]) -> None:
        if not self._prefixes:
            return
        wanted = self._wanted_locates()[locates]
        data, topics, send = block.data.tobytes(), self._latest.topics, self.socket.send
        columns = (column[wanted].tolist() for column in (locates, block.starts, block.lengths()))
        for locate, start, length in zip(*columns, strict=True):
            send(topics[locate] + data[start : start + length])

    def send_snapshots(self, snapshots: list[dict[str, Any]]) -> None:
        for snapshot in snapshots:
            self._newswire[snapshot.get("symbol")] = frame = NEWSWIRE_TOPIC + msgpack.packb(snapshot)
            self.socket.send(frame)

    def _subscribe(self, prefix: bytes) -> None:
        """Send the latest values. libzmq can keep the first from other subscribers, but not the rest."""
        self.socket.set(zmq.SUBSCRIBE, prefix)
        self._prefixes[prefix] += 1
        self._wanted_for = None
        values = [value for value in self._latest_values(prefix[:SYMBOL_LENGTH]) if value.startswith(prefix)]
        with suppress(zmq.ZMQError):
            self.socket.set(zmq.XPUB_MANUAL_LAST_VALUE, 1)
        for value in values:
            self.socket.send(value)
        self.socket.set(zmq.XPUB_MANUAL, 1)

    def _unsubscribe(self, prefix: bytes) -> None:
        self.socket.set(zmq.UNSUBSCRIBE, prefix)
        self._prefixes[prefix] -= 1
        if self._prefixes[prefix] <= 0:
            del self._prefixes[prefix]
            self._wanted_for = None
        if not self._prefixes:
            self._peers.clear()

    def _latest_values(self, prefix: bytes) -> list[bytes]:
        latest = self._latest
        values = [
            latest.topics[locate] + latest.frames([locate])[0][PREFIX_SIZE:]
            for locate in self._matching(prefix)
        ]
        return [*values, *self._newswire.values()] if NEWSWIRE_TOPIC.startswith(prefix) else values

    def _matching(self, prefix: bytes) -> list[int]:
        locates = self._latest.locates
        if len(prefix) == SYMBOL_LENGTH:
            return [locates[prefix]] if prefix in locates else []
        return [locate for topic, locate in locates.items() if topic.startswith(prefix)]

    def _wanted_locates(self) -> NDArray[np.bool_]:
        if self._wanted_for != len(self._latest.topics):
            self._wanted_for = len(self._latest.topics)
            prefixes = {prefix[:SYMBOL_LENGTH] for prefix in self._prefixes}
            self._wanted[:] = False
            for length in {len(prefix) for prefix in prefixes}:
                found = [
                    locate for locate, topic in self._latest.topics.items() if topic[:length] in prefixes
                ]
                self._wanted[found] = True
        return self._wanted
