"""MoldUDP64's re-request server: one packet back for each request, and nothing for a wrong one."""

import selectors
from contextlib import ExitStack, suppress
from typing import Any

from noii.net.access.limits import Allowance
from noii.net.places import Place, datagram_socket, naming_failure
from noii.net.publishing.clock import MILLISECOND, Clock
from noii.net.publishing.stream import Stream
from noii.net.transports.outlet import Outlet
from noii.net.transports.pages import Pages
from noii.net.transports.plan import REQUEST_BURST, REQUEST_RATE
from noii_codecs import mold

HOST_SHARES = 4  # a host may ask as much as so many of its sockets
_BUSY_NS = 100 * MILLISECOND


class Rerequests(Outlet):
    """A reply is far larger than its request, so it goes only to one who knows the session's name."""

    def __init__(
        self, place: Place, packet_bytes: int, stream: Stream, clock: Clock, stack: ExitStack
    ) -> None:
        super().__init__(stream, clock, stack)
        with naming_failure(f"answer re-requests on {place}"):
            self._socket = stack.enter_context(datagram_socket(place))
            self._socket.bind(place)
        self._selector = stack.enter_context(selectors.DefaultSelector())
        for source in self._socket, self.bell:
            self._selector.register(source, selectors.EVENT_READ)
        self._room = packet_bytes - mold.HEADER.size
        self._pages = Pages(stream.spool)
        self._sources = Allowance(REQUEST_RATE, REQUEST_BURST)
        self._hosts = Allowance(REQUEST_RATE * HOST_SHARES, REQUEST_BURST * HOST_SHARES)
        self._busy_until_ns = 0
        self.retransmitted = 0  # messages

    def busy(self, now_ns: int) -> bool:
        return now_ns < self._busy_until_ns

    def answer(self, request: bytes, source: tuple[Any, ...], now_ns: int) -> bytes | None:
        stream = self._stream
        if not (self._sources.spend(source, now_ns) and self._hosts.spend(source[0], now_ns)):
            why = "too many requests"
        elif len(request) != mold.HEADER.size:
            why = f"expected {mold.HEADER.size} bytes"
        else:
            session, sequence, count = mold.HEADER.unpack(request)
            if session != stream.session:
                why = "it names another session"
            elif not count or not 0 < sequence < stream.spool.next_sequence:
                why = "it names no message that has been published"
            else:
                count, frames = self._pages.read(sequence, count, self._room)
                self.retransmitted += count
                self._busy_until_ns = now_ns + _BUSY_NS
                return mold.header(session, sequence, count) + frames
        self.refusals.note(now_ns, f"a re-request from {source[0]}: {why}")
        return None

    def _turn(self) -> None:
        self._give_way()
        try:
            request, source = self._socket.recvfrom(mold.HEADER.size + 1)
        except BlockingIOError:
            self._selector.select()
            return
        if reply := self.answer(request, source, self._clock.now_ns()):
            with suppress(OSError):  # as good as lost on the way, so it is asked for again
                self._socket.sendto(reply, source)
