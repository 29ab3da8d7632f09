"""The MoldUDP64 feed: the spool in datagrams, at a pace that a switch and a listener can take."""

import selectors
import socket
import sys
from collections import deque
from contextlib import ExitStack

from noii.net.places import datagram_socket, membership, naming_failure
from noii.net.protocol import HEARTBEAT_NS
from noii.net.publishing.clock import MILLISECOND, Clock
from noii.net.publishing.stream import Stream
from noii.net.transports.outlet import Outlet
from noii.net.transports.plan import MoldPlan
from noii_codecs import mold
from noii_codecs.units import SECOND

MAX_BURST_BYTES = 24_000  # sent back to back, or a millisecond's worth if that is less
FIRST_MARKERS = 3  # so many end markers go out even without linger
MARKER_NS = 50 * MILLISECOND  # between those
_READ_BYTES = 128_000
_OVERSLEEP_NS = MILLISECOND // 2  # so much of a late waking is made up for
_HEADER_BYTES = {socket.AF_INET: 20 + 8, socket.AF_INET6: 40 + 8}  # of IP and UDP
_ROUTE_MTU = {socket.AF_INET: (socket.IPPROTO_IP, 14), socket.AF_INET6: (socket.IPPROTO_IPV6, 24)}  # on Linux


class Downstream(Outlet):
    def __init__(self, plan: MoldPlan, stream: Stream, clock: Clock, stack: ExitStack) -> None:
        super().__init__(stream, clock, stack)
        self._destination = plan.destination
        through = f" through {plan.interface}" if plan.interface else ""
        with naming_failure(f"send MoldUDP64 to {plan.destination}{through}"):
            self._socket = _open(plan, stack)
            mtu = min(plan.mtu, _route_mtu(plan))
        self._header_bytes = _HEADER_BYTES[plan.destination.family]
        self.packet_bytes = mtu - self._header_bytes
        self._ns_a_byte = 8000 / plan.pace_mbps
        self._burst_bytes = min(MAX_BURST_BYTES, MILLISECOND / self._ns_a_byte)
        self._selector = stack.enter_context(selectors.DefaultSelector())
        self._selector.register(self.bell, selectors.EVENT_READ)
        self._packets: deque[bytes] = deque()
        self._sequence = 1  # of the first message not yet sent
        self._burst_ns = self._beat_ns = 0  # when the next of each may go
        self._markers = 0

    @property
    def unsent(self) -> int:
        return self._stream.spool.next_sequence - self._sequence

    def start(self) -> None:
        """What a journal has replayed went out before the restart."""
        self._sequence = self._stream.spool.next_sequence
        super().start()

    def stop(self) -> None:
        """If it is cut short, the marker tells listeners how much they lack."""
        super().stop()
        if self._stream.ended and self._markers < FIRST_MARKERS:
            self._send(self._stream.status())

    def busy(self, now_ns: int) -> bool:
        return self._markers < FIRST_MARKERS

    def _turn(self) -> None:
        self._give_way()
        ended = self._stream.ended  # first: nothing is spooled once it is set
        if not self._packets and self.unsent:
            self._read()
        now_ns = self._clock.now_ns()
        if self._packets and now_ns < self._burst_ns:
            self._clock.sleep(self._burst_ns - now_ns)
        elif self._packets:
            self._burst(now_ns)
        elif now_ns >= self._beat_ns or (ended and not self._markers):
            self._send((mold.end_marker if ended else mold.heartbeat)(self._stream.session, self._sequence))
            self._markers += ended
            self._beat_ns = now_ns + (MARKER_NS if 0 < self._markers < FIRST_MARKERS else HEARTBEAT_NS)
        elif self._selector.select((self._beat_ns - now_ns) / SECOND):
            self.bell.clear()

    def _read(self) -> None:
        stream = self._stream
        block = stream.spool.read(self._sequence, self.unsent, _READ_BYTES)
        packets = mold.build_packets(stream.session, self._sequence, block.data.tobytes(), self.packet_bytes)
        if len(packets) > 1 and len(block.starts) < self.unsent:
            packets.pop()  # the next read will fill it
        self._packets.extend(packets)

    def _burst(self, now_ns: int) -> None:
        packets, size = self._packets, 0
        while packets and size < self._burst_bytes:
            size += len(packets[0]) + self._header_bytes
            if not self._send(packets[0]):
                size = max(size, round(self._burst_bytes))
                break
            _, sequence, count = mold.HEADER.unpack_from(packets.popleft())
            self._sequence = sequence + count
        self._burst_ns = max(self._burst_ns, now_ns - _OVERSLEEP_NS) + round(size * self._ns_a_byte)
        self._beat_ns = now_ns + HEARTBEAT_NS

    def _send(self, packet: bytes) -> bool:
        """False if it must wait for room. One that the network refuses is lost, as if on the way."""
        try:
            self._socket.sendto(packet, self._destination)
        except BlockingIOError:
            return False
        except OSError as error:
            what = f"by the network: a MoldUDP64 packet for {self._destination}: {error.strerror}"
            self.refusals.note(self._clock.now_ns(), what)
        return True


def _open(plan: MoldPlan, stack: ExitStack) -> socket.socket:
    """It is not connected, or each packet that found no listener would cost the next one."""
    opened = stack.enter_context(datagram_socket(plan.destination))
    if plan.destination.ip.is_multicast:
        opened.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, plan.ttl)
        opened.setsockopt(
            socket.IPPROTO_IP, socket.IP_MULTICAST_IF, membership(plan.destination, plan.interface)
        )
    elif plan.destination.ip.is_loopback:
        opened.bind((plan.destination.host, 0))
    return opened


def _route_mtu(plan: MoldPlan) -> int:
    """This also finds out, before anything is sent, whether there is a route."""
    with ExitStack() as stack:
        probe = _open(plan, stack)
        probe.connect(plan.destination)
        return probe.getsockopt(*_ROUTE_MTU[probe.family]) if sys.platform == "linux" else plan.mtu
