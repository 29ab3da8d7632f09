"""The sequenced stream, and the feed socket that carries it."""

import threading

import zmq

from noii.net.access.limits import Allowance
from noii.net.protocol import HEARTBEAT_NS, PACKET_BYTES
from noii.net.publishing.clock import Clock
from noii.net.publishing.embargo import Embargo
from noii.net.publishing.spool import Spool
from noii.net.publishing.subscriptions import Subscriptions
from noii.net.sockets import FEED_THREAD, Sockets
from noii_codecs import mold
from noii_codecs.binaryfile import Block

MAX_QUEUED_PACKETS = 1000  # for one subscriber; past it, that one misses packets and nobody waits
SUBSCRIPTION_RATE, SUBSCRIPTION_BURST = 1000, 10_000  # for one connection, which may be a relay
_SUBSCRIPTIONS_A_TURN = 32  # a tick may have to wait for so many


class Stream:
    """The timer's thread publishes, and the server's thread does all the rest."""

    def __init__(self, sockets: Sockets, address: str, session: bytes, clock: Clock) -> None:
        options = {zmq.XPUB_VERBOSER: 1, zmq.SNDHWM: MAX_QUEUED_PACKETS, zmq.AFFINITY: FEED_THREAD}
        self._socket = sockets.bind(zmq.XPUB, address, options)
        self.subscriptions = Subscriptions(self._socket, Allowance(SUBSCRIPTION_RATE, SUBSCRIPTION_BURST))
        self._lock = threading.Lock()  # over the socket, and over a sweep that is sent but not yet spooled
        self._clock, self._sent_ns = clock, clock.now_ns()
        self.embargo = Embargo(clock)
        self.session = session.ljust(mold.SESSION_LENGTH)
        self.spool = Spool()
        self.subscribers = 0
        self.ended = False
        self.replaying = False  # then messages are only numbered and spooled

    def publish(self, frames: bytes) -> None:
        """Number framed messages and send them. Only then are they spooled, which no subscriber waits for."""
        sequence = self.spool.next_sequence
        packets = mold.build_packets(self.session, sequence, frames, PACKET_BYTES)
        ready = [] if self.replaying else [zmq.Frame(packet, copy=True) for packet in packets]
        with self._lock:
            self.embargo.hold()
            for frame in ready:
                self._socket.send(frame, copy=False)
            self._sent_ns = self._clock.now_ns()
            if len(ready) > 1:
                self.embargo.rest(len(frames))
            for packet in packets:
                self.spool.append(memoryview(packet)[mold.HEADER.size :], mold.HEADER.unpack_from(packet)[2])
        self.embargo.note_sent(self._sent_ns, sequence, self.spool.next_sequence - sequence, len(frames))

    def end(self, now_ns: int) -> None:
        """Send the end marker. From now on it takes the heartbeat's place."""
        with self._lock:
            self.ended = True
            self._beat(now_ns)

    def tend(self, now_ns: int) -> None:
        """Count subscribers, and send a heartbeat if the feed has been idle."""
        with self._lock:
            for change in self.subscriptions.take(now_ns, _SUBSCRIPTIONS_A_TURN):
                self.subscribers = max(0, self.subscribers + (1 if change.subscribed else -1))
            if now_ns - self._sent_ns >= HEARTBEAT_NS:
                self._beat(now_ns)

    def read(self, sequence: int, count: int, max_bytes: int) -> Block:
        """As `Spool.read`, but sure to find whatever a subscriber has heard of."""
        if sequence + count > self.spool.next_sequence:
            with self._lock:
                pass
        return self.spool.read(sequence, count, max_bytes)

    def status(self) -> bytes:
        """A heartbeat, or the end marker once the session is over."""
        return (mold.end_marker if self.ended else mold.heartbeat)(self.session, self.spool.next_sequence)

    def _beat(self, now_ns: int) -> None:
        self._socket.send(self.status())
        self._sent_ns = now_ns
