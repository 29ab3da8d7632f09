"""The recovery socket: any range of the session again, or the latest message of every symbol."""

import zmq

from noii.net.access.limits import Refusals
from noii.net.protocol import LATEST, REFUSED
from noii.net.publishing.latest import Latest
from noii.net.publishing.stream import Stream
from noii.net.sockets import Sockets, waiting
from noii_codecs import mold

REPLY_BYTES = 256_000
MAX_QUEUED_REPLIES = 256  # for one client; past it, that client's replies are dropped
_REQUESTS_A_TURN = 16
_EXPECTED = b"expected one frame: a 20-byte MoldUDP64 header, or 'latest'"


class Recovery:
    def __init__(self, sockets: Sockets, address: str, stream: Stream, latest: Latest) -> None:
        self.socket = sockets.bind(zmq.ROUTER, address, {zmq.SNDHWM: MAX_QUEUED_REPLIES})
        self._stream = stream
        self._latest = latest
        self._snapshot = (0, b"")  # the last one built, and the sequence that follows it
        self.retransmitted = 0  # messages
        self.refusals = Refusals()

    def serve(self, now_ns: int) -> None:
        """Answer what is waiting. The envelope runs to an empty frame, or is just the client's identity."""
        for frames in waiting(self.socket, _REQUESTS_A_TURN):
            body = frames.index(b"") + 1 if b"" in frames[:-1] else 1
            self.socket.send_multipart([*frames[:body], *self.answer(frames[body:], now_ns)])

    def answer(self, request: list[bytes], now_ns: int) -> list[bytes]:
        if request == [LATEST]:
            return [LATEST, self._latest_packet()]
        if len(request) == 1 and len(request[0]) == mold.HEADER.size:
            return [self._retransmission(*mold.HEADER.unpack(request[0]))]
        self.refusals.note(now_ns, "a malformed recovery request")
        return [REFUSED, _EXPECTED]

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
            frames = latest.frames(latest.topics)[-mold.MAX_COUNT :]
            header = mold.header(self._stream.session, latest.current_to + 1, len(frames))
            self._snapshot = latest.current_to + 1, header + b"".join(frames)
        return self._snapshot[1]
