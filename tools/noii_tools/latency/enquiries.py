"""What the harness asks of a publisher's recovery socket."""

import struct
from collections.abc import Callable

import zmq

from noii.net.access.keys import read_credentials
from noii.net.addresses import addresses_of
from noii.net.errors import PublisherSilent
from noii.net.protocol import TICKS
from noii.net.publishing.clock import Clock
from noii.net.publishing.ticks import Tick, Timings
from noii.net.sockets import Sockets
from noii_codecs import mold
from noii_codecs.errors import NoiiError
from noii_codecs.units import SECOND
from noii_tools.latency.plan import Plan

PATIENCE_NS = 10 * SECOND
_TURN_MS = 100


class Enquiries:
    """`check` is called while waiting. With `starting`, the first answer may take any time."""

    def __init__(
        self, plan: Plan, address: str, clock: Clock, check: Callable[[], None], starting: bool
    ) -> None:
        self._address, self._clock, self._check, self._starting = address, clock, check, starting
        self._sockets = Sockets(credentials=read_credentials(plan.key, plan.server_key))
        self._socket = self._sockets.connect(zmq.DEALER, addresses_of(address).recovery, {})

    def status(self) -> mold.Packet:
        return mold.parse_packet(self._ask(mold.header(b"", 0, 0))[-1])

    def timings(self, sequence: int) -> Timings:
        asked_ns = self._clock.now_ns()
        kind, *body = self._ask(TICKS + sequence.to_bytes(8))
        try:
            timings = Timings.unpack(body[0] if kind == TICKS else b"")
        except (struct.error, IndexError):
            raise NoiiError(f"{self._address} does not tell the times of its ticks") from None
        if not asked_ns <= timings.now_ns <= self._clock.now_ns():
            raise NoiiError(
                f"{self._address} has another clock than ours: run this on the publisher's machine"
            )
        return timings

    def frames(self, tick: Tick) -> bytes:
        frames, sequence, end = b"", tick.sequence, tick.sequence + tick.message_count
        while sequence < end:
            request = mold.header(b"", sequence, min(end - sequence, mold.MAX_COUNT))
            reply = self._ask(request)
            if len(reply) != 1 or not (packet := mold.parse_packet(reply[0])).message_count:
                raise NoiiError(f"{self._address} does not send sequence {sequence} again")
            frames, sequence = frames + packet.frames, sequence + packet.message_count
        return frames

    def close(self) -> None:
        self._sockets.close()

    def _ask(self, request: bytes) -> list[bytes]:
        self._socket.send(request)
        give_up_ns = self._clock.now_ns() + PATIENCE_NS
        while not self._socket.poll(_TURN_MS):
            self._check()
            self._sockets.check_admitted()
            if not self._starting and self._clock.now_ns() > give_up_ns:
                raise PublisherSilent(f"no answer from {self._address} for {PATIENCE_NS // SECOND} s")
        self._starting = False
        return self._socket.recv_multipart()
