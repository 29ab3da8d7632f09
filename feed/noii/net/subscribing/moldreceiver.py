"""Receiving MoldUDP64 over UDP, from anyone's server."""

import errno
import selectors
import socket
import time
from contextlib import ExitStack, suppress

from noii.net.places import Place, datagram_socket, membership, naming_failure
from noii.net.subscribing.lanes import Lanes
from noii.net.subscribing.reception import TURN_MS, Reception
from noii.net.subscribing.repair import Start
from noii_codecs import mold
from noii_codecs.errors import InputError, NoiiError
from noii_codecs.units import SECOND

REORDER_NS = SECOND // 10  # with nobody to ask, a packet that is missing has so long to turn up
_DATAGRAM_BYTES = 1 << 16
_PACKETS_A_TURN = 256
_REPAIRING_TURN_MS = 1


class MoldReceiver(Reception):
    def __init__(
        self, feed: Place, server: Place | None, interface: str | None, start: Start, timeout_ns: int | None
    ) -> None:
        super().__init__(start, timeout_ns)
        self._server, self._lanes = server, Lanes()
        self._overdue: tuple[int, int] | None = None  # when to give up what is missing, and before where
        with ExitStack() as stack, naming_failure(f"listen on {feed}"):
            self._selector = stack.enter_context(selectors.DefaultSelector())
            self._feed = stack.enter_context(datagram_socket(feed))
            if feed.ip.is_multicast:
                _join(self._feed, feed, interface)
            self._feed.bind(feed)
            self._selector.register(self._feed, selectors.EVENT_READ)
            if server:  # from a port of its own, as listeners on one machine share a group's
                self._requests = stack.enter_context(datagram_socket(server))
                self._requests.bind((server.host if server.ip.is_loopback else "", 0))
                self._selector.register(self._requests, selectors.EVENT_READ)
            self._sockets = stack.pop_all()
        self._thread.start()

    def _turn(self) -> None:
        repair = self.repair
        behind = repair.next_sequence < repair.head and repair.session
        for key, _ in self._selector.select((_REPAIRING_TURN_MS if behind else TURN_MS) / 1000):
            self._receive(self._feed if key.fileobj is self._feed else self._requests)
        repair.poll(now_ns := time.monotonic_ns())  # for its timeouts: `Lanes` asks in its place
        if self._server:
            self._ask(self._server, now_ns)
        else:
            self._do_without(now_ns)

    def _hang_up(self) -> None:
        self._sockets.close()

    def _receive(self, source: socket.socket) -> None:
        fetched = source is not self._feed
        for _ in range(_PACKETS_A_TURN):
            try:
                packet = mold.parse_datagram(source.recv(_DATAGRAM_BYTES))
            except BlockingIOError:
                return
            except InputError:
                self.repair.counters.malformed += 1
                continue
            if fetched and not packet.message_count:  # some servers say so when they no longer have it
                continue
            if fetched:
                self._lanes.answered(packet.sequence, time.monotonic_ns())
            self.repair.on_packet(packet, fetched=fetched)
            self.on_packet(self.repair.next_sequence)

    def _ask(self, server: Place, now_ns: int) -> None:
        for lane in self._lanes.due(self.repair.missing(), now_ns):
            with suppress(OSError):  # as good as lost on the way
                self._requests.sendto(mold.header(self.repair.session or b"", lane.start, len(lane)), server)

    def _do_without(self, now_ns: int) -> None:
        if self._overdue and now_ns >= self._overdue[0]:
            self.repair.give_up(before=self._overdue[1])
            self._overdue = None
        if not self._overdue and any(self.repair.missing()):
            self._overdue = now_ns + REORDER_NS, self.repair.head


def _join(listener: socket.socket, group: Place, interface: str | None) -> None:
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership(group, interface))
    except OSError as error:
        if interface or error.errno != errno.ENODEV:
            raise
        raise NoiiError(f"cannot join {group}: no route leads to it, so add interface=NAME") from None
