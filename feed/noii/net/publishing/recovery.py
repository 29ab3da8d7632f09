"""The recovery socket: any range of the session again, or the latest message of every symbol."""

import zmq

from noii.net.access.limits import Allowance, Refusals
from noii.net.protocol import LATEST, REFUSED, TICKS
from noii.net.publishing.latest import Latest
from noii.net.publishing.stream import Stream
from noii.net.sockets import Sockets, waiting
from noii_codecs import mold

REPLY_BYTES = 256_000
MAX_QUEUED_REPLIES = 256  # for one client; past it, that client's replies are dropped
MAX_ENVELOPE_FRAMES = 16  # each relay adds one
REQUEST_RATE, REQUEST_BURST = 20_000, 50_000  # for one client
SMALL_REQUEST, LARGE_COST = 500, 10  # a request for more messages, or for anything else, counts as ten
RELAY_SHARES = 4  # a connection may ask as much as so many clients
_REQUESTS_A_TURN = 16
_TICKS_REQUEST_BYTES = len(TICKS) + 8
_TOO_FAST = "too many requests; ask again in a moment"
_EXPECTED = "expected one frame: a 20-byte MoldUDP64 header, 'latest', or 'ticks' and a sequence"


class Recovery:
    def __init__(self, sockets: Sockets, address: str, stream: Stream, latest: Latest) -> None:
        self.socket = sockets.bind(zmq.ROUTER, address, {zmq.SNDHWM: MAX_QUEUED_REPLIES})
        self._stream = stream
        self._latest = latest
        self._clients = Allowance(REQUEST_RATE, REQUEST_BURST)
        self._connections = Allowance(REQUEST_RATE * RELAY_SHARES, REQUEST_BURST * RELAY_SHARES)
        self._snapshot = (0, b"")  # the last one built, and the sequence that follows it
        self.retransmitted = 0  # messages
        self.refusals = Refusals()

    def serve(self, now_ns: int) -> None:
        """Answer what is waiting. The envelope runs to an empty frame, or else up to the last frame."""
        for frames in waiting(self.socket, _REQUESTS_A_TURN):
            self._stream.embargo.give_way()
            body = frames.index(b"") + 1 if b"" in frames[:-1] else len(frames) - 1
            if body > MAX_ENVELOPE_FRAMES:
                body = 1
            envelope = frames[:body]
            self.socket.send_multipart([*envelope, *self.answer(envelope, frames[body:], now_ns)], copy=False)

    def answer(self, envelope: list[bytes], request: list[bytes], now_ns: int) -> list[bytes]:
        """A relay's clients differ in their envelopes. Those can be made up, so it has a limit of its own."""
        ranged = len(request) == 1 and len(request[0]) == mold.HEADER.size
        timed = len(request) == 1 and len(request[0]) == _TICKS_REQUEST_BYTES and request[0].startswith(TICKS)
        if not ranged and not timed and request != [LATEST]:
            return self._refuse(_EXPECTED, now_ns)
        wanted = mold.HEADER.unpack(request[0]) if ranged else None
        cost = 1 if wanted and wanted[2] <= SMALL_REQUEST else LARGE_COST
        if not (
            self._clients.spend(hash(tuple(envelope)), now_ns, cost)
            and self._connections.spend(envelope[0], now_ns, cost)
        ):
            return self._refuse(_TOO_FAST, now_ns)
        if timed:
            return [TICKS, self._stream.embargo.timings(int.from_bytes(request[0][len(TICKS) :])).pack()]
        return [self._retransmission(*wanted)] if wanted else [LATEST, self._latest_packet()]

    def _refuse(self, why: str, now_ns: int) -> list[bytes]:
        self.refusals.note(now_ns, f"a recovery request: {why}")
        return [REFUSED, why.encode()]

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
