"""The recovery socket: any range of the session again, or the latest message of every symbol."""

from collections.abc import Sequence
from typing import NamedTuple

import zmq

from noii.net.access.limits import Allowance, Refusals
from noii.net.protocol import LATEST, REFUSED, TICKS
from noii.net.publishing.latest import Latest
from noii.net.publishing.stream import Stream
from noii.net.sockets import Sockets, waiting
from noii_codecs import mold

REPLY_BYTES = 256_000
MAX_QUEUED_REPLIES = 256  # for one client; past it, that client's replies are dropped
MAX_ENVELOPE_FRAMES = 16
REQUEST_RATE, REQUEST_BURST = 20_000, 50_000  # for one client
SMALL_REQUEST, LARGE_COST = 500, 10  # a request for more messages, or for anything else, counts as ten
RELAY_SHARES = 4  # a connection may ask as much as so many clients
REQUESTS_A_TURN = 16
_TICKS_REQUEST_BYTES = len(TICKS) + 8
TOO_FAST = "too many requests; ask again in a moment"
_EXPECTED = "expected one frame: a 20-byte MoldUDP64 header, 'latest', or 'ticks' and a sequence"


class Request(NamedTuple):
    envelope: tuple[bytes, ...]  # its first frame names the connection
    body: bytes
    cost: int


class Requests:
    """The socket itself, of a publisher or a relay. It refuses what is malformed or comes too fast."""

    def __init__(self, sockets: Sockets, address: str) -> None:
        self.socket = sockets.bind(zmq.ROUTER, address, {zmq.SNDHWM: MAX_QUEUED_REPLIES})
        self.refusals = Refusals()
        self._clients = Allowance(REQUEST_RATE, REQUEST_BURST)
        self._connections = Allowance(REQUEST_RATE * RELAY_SHARES, REQUEST_BURST * RELAY_SHARES)

    def admit(self, frames: list[bytes], now_ns: int) -> Request | None:
        """The envelope runs to an empty frame, or else up to the last frame.

        A relay's clients differ in their envelopes. Those can be made up, so it has a limit of its own.
        """
        body = frames.index(b"") + 1 if b"" in frames[:-1] else len(frames) - 1
        if body > MAX_ENVELOPE_FRAMES:
            body = 1
        envelope, cost = tuple(frames[:body]), _cost_of(frames[body:])
        if cost is None:
            self.refuse(envelope, _EXPECTED, now_ns)
        elif self._clients.spend(hash(envelope), now_ns, cost) and self._connections.spend(
            envelope[0], now_ns, cost
        ):
            return Request(envelope, frames[body], cost)
        else:
            self.refuse(envelope, TOO_FAST, now_ns)
        return None

    def reply(self, envelope: tuple[bytes, ...], frames: Sequence[bytes | zmq.Frame]) -> None:
        self.socket.send_multipart([*envelope, *frames], copy=False)

    def refuse(self, envelope: tuple[bytes, ...], why: str, now_ns: int) -> None:
        self.refusals.note(now_ns, f"a recovery request: {why}")
        self.reply(envelope, [REFUSED, why.encode()])


class Recovery:
    def __init__(self, sockets: Sockets, address: str, stream: Stream, latest: Latest) -> None:
        self._requests = Requests(sockets, address)
        self.socket, self.refusals = self._requests.socket, self._requests.refusals
        self._stream = stream
        self._latest = latest
        self._snapshot = (0, b"")  # the last one built, and the sequence that follows it
        self.retransmitted = 0  # messages

    def serve(self, now_ns: int) -> None:
        """Answer what is waiting."""
        for frames in waiting(self.socket, REQUESTS_A_TURN):
            self._stream.embargo.give_way()
            if request := self._requests.admit(frames, now_ns):
                self._requests.reply(request.envelope, self._answer(request.body))

    def _answer(self, body: bytes) -> list[bytes]:
        if len(body) == mold.HEADER.size:
            return [self._retransmission(*mold.HEADER.unpack(body))]
        if body == LATEST:
            return [LATEST, self._latest_packet()]
        return [TICKS, self._stream.embargo.timings(int.from_bytes(body[len(TICKS) :])).pack()]

    def _retransmission(self, session: bytes, sequence: int, count: int) -> bytes:
        """Where there is nothing to send, the reply tells the session and how far it has got."""
        stream = self._stream
        if count == 0 or (session != stream.session and session.strip(b" \0")):
            return stream.status()
        block = stream.read(sequence, min(count, mold.MAX_COUNT), REPLY_BYTES - mold.HEADER.size)
        if not len(block.starts):
            return stream.status()
        self.retransmitted += len(block.starts)
        return mold.header(stream.session, sequence, len(block.starts)) + block.data.tobytes()

    def _latest_packet(self) -> bytes:
        """Its sequence is where the feed goes on from: the messages are current to the one before."""
        latest = self._latest
        if self._snapshot[0] != latest.current_to + 1:
            count, frames = latest.frames(mold.MAX_COUNT)
            header = mold.header(self._stream.session, latest.current_to + 1, count)
            self._snapshot = latest.current_to + 1, header + frames
        return self._snapshot[1]


def _cost_of(frames: list[bytes]) -> int | None:
    """None if these frames are no request."""
    body = frames[0] if len(frames) == 1 else b""
    if len(body) == mold.HEADER.size:
        return 1 if mold.HEADER.unpack(body)[2] <= SMALL_REQUEST else LARGE_COST
    timed = len(body) == _TICKS_REQUEST_BYTES and body.startswith(TICKS)
    return LARGE_COST if timed or body == LATEST else None
