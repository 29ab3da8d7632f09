"""Frames on their way out of the by-symbol socket, which has no sequence to repair a loss by.

On the timer, a subscriber whose queue is full misses messages, and nobody waits. A burst is different: it
comes faster than anyone reads, and is late already. Then the socket waits for a reader that keeps reading.
"""

from collections import deque
from collections.abc import Iterable

import zmq

from noii.net.access.limits import Refusals
from noii.net.sockets import Socket
from noii_codecs.units import SECOND

MAX_QUEUED_MESSAGES = 250_000  # for one subscriber: about twenty sweeps of a whole market
SLOWEST_READER = 40_000  # messages a second, at which a subscriber is sure to miss nothing
PATIENCE_NS = 4 * SECOND  # libzmq tells of room only once half a queue has been read
_FRAMES_A_TURN = 4096


class Outbox:
    def __init__(self, xpub: Socket) -> None:
        xpub.set(zmq.XPUB_NODROP, 1)
        self.overflows = Refusals()
        self.read_by_ns = 0  # when the slowest reader will have read all that has been sent
        self.blocked_ns: int | None = None  # since when a full queue has been waited for
        self._socket = xpub
        self._frames: deque[bytes] = deque()

    def __len__(self) -> int:
        return len(self._frames)

    def add(self, frames: Iterable[bytes]) -> None:
        self._frames.extend(frames)

    def send_some(self, now_ns: int, *, patient: bool) -> None:
        frames, send, before = self._frames, self._socket.send, len(self._frames)
        try:
            for _ in range(min(before, _FRAMES_A_TURN)):
                send(frames[0], zmq.NOBLOCK)
                frames.popleft()
            self.blocked_ns = None
        except zmq.Again:
            if self.blocked_ns is None or len(frames) < before:
                self.blocked_ns = now_ns
            if not patient or now_ns - self.blocked_ns >= PATIENCE_NS:
                self._pass_over(now_ns)
        if sent := before - len(frames):
            read_by_ns = max(self.read_by_ns, now_ns) + sent * SECOND // SLOWEST_READER
            self.read_by_ns = min(read_by_ns, now_ns + MAX_QUEUED_MESSAGES * SECOND // SLOWEST_READER)

    def _pass_over(self, now_ns: int) -> None:
        """Once libzmq has dropped one frame for a subscriber, it leaves that one out until it has room."""
        self._socket.set(zmq.XPUB_NODROP, 0)
        self._socket.send(self._frames.popleft())
        self._socket.set(zmq.XPUB_NODROP, 1)
        self.blocked_ns = None
        self.overflows.note(
            now_ns, "to wait for a by-symbol subscriber whose queue is full: it misses messages"
        )
