"""Bare ZeroMQ: a plain PUB socket that sends a sweep's packets again and again, undisturbed."""

from typing import NamedTuple

import zmq

from noii.net.protocol import PACKET_BYTES
from noii.net.publishing.clock import MILLISECOND, Clock
from noii.net.publishing.timer import SPIN_NS
from noii_codecs import mold

_WARM_UP = 20
_PAUSE_NS = 3 * MILLISECOND  # after a sweep, and a millisecond more for each subscriber
_LAST_PAUSE_NS = 200 * MILLISECOND


class Echo(NamedTuple):
    scheduled_ns: int
    ends: list[int]  # the sequence that follows each packet


class Baseline:
    """It is given what the publisher has: packets built ahead, and a spin up to the moment."""

    def __init__(self, address: str, clock: Clock) -> None:
        self._clock = clock
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.XPUB)
        self._socket.set(zmq.XPUB_VERBOSE, 1)
        self._socket.bind(address)
        self.address = self._socket.get_string(zmq.LAST_ENDPOINT)
        self._subscribers = 0

    def has_subscribers(self, count: int) -> bool:
        """Waits a moment for them."""
        while self._subscribers < count and self._socket.poll(100):
            self._subscribers += self._socket.recv() == b"\1"
        return self._subscribers >= count

    def repeat(self, frames: bytes, times: int, subscribers: int) -> list[Echo]:
        echoes, sequence = [], 1
        for _ in range(_WARM_UP + times):
            echoes.append(self._echo(sequence, frames))
            sequence = echoes[-1].ends[-1]
            self._clock.sleep(_PAUSE_NS + subscribers * MILLISECOND)
        self._clock.sleep(_LAST_PAUSE_NS)  # for the last to arrive
        return echoes[_WARM_UP:]

    def _echo(self, sequence: int, frames: bytes) -> Echo:
        packets = mold.build_packets(b"", sequence, frames, PACKET_BYTES)
        ready = [zmq.Frame(packet, copy=True) for packet in packets]
        ends = [sum(mold.HEADER.unpack_from(packet)[1:]) for packet in packets]
        self._clock.spin_until(moment_ns := self._clock.now_ns() + SPIN_NS)
        for frame in ready:
            self._socket.send(frame, copy=False)
        return Echo(moment_ns, ends)

    def close(self) -> None:
        self._context.destroy(0)
