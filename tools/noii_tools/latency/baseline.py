"""Bare ZeroMQ: a plain PUB socket that sends a tick's packets again, between that tick and the next."""

from typing import NamedTuple

import zmq

from noii.net.protocol import PACKET_BYTES
from noii.net.publishing.clock import Clock
from noii.net.publishing.timer import SPIN_NS
from noii_codecs import mold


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

    def echo(self, sequence: int, frames: bytes, moment_ns: int) -> Echo:
        """Send at `moment_ns`, or as soon after as can be prepared for."""
        packets = mold.build_packets(b"", sequence, frames, PACKET_BYTES)
        ready = [zmq.Frame(packet, copy=True) for packet in packets]
        ends = [sum(mold.HEADER.unpack_from(packet)[1:]) for packet in packets]
        moment_ns = max(moment_ns, self._clock.now_ns() + SPIN_NS // 2)
        self._clock.sleep(moment_ns - SPIN_NS - self._clock.now_ns())
        self._clock.spin_until(moment_ns)
        for frame in ready:
            self._socket.send(frame, copy=False)
        self._clock.sleep(SPIN_NS)  # and leaves the cores to ZeroMQ
        return Echo(moment_ns, ends)

    def close(self) -> None:
        self._context.destroy(0)
