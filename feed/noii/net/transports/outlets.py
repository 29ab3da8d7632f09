"""The outlets that a plan asks for, as the one thing that a publisher deals with."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import NamedTuple

from noii.net.publishing.clock import Clock
from noii.net.publishing.stream import Stream
from noii.net.transports.downstream import Downstream
from noii.net.transports.plan import Plan
from noii.net.transports.rerequests import Rerequests
from noii.net.transports.soupserver import SoupServer


class Figure(NamedTuple):
    name: str
    purpose: str
    value: int
    rises: bool  # a counter, and not a gauge


class Outlets:
    """Binds at once, and says nothing until `start`. `stack` stops and closes them."""

    def __init__(self, plan: Plan, stream: Stream, clock: Clock, stack: ExitStack) -> None:
        self.downstream = self.rerequests = self.soup = None
        if plan.mold:
            self.downstream = Downstream(plan.mold, stream, clock, stack)
            if plan.mold.requests:
                packet_bytes = self.downstream.packet_bytes
                self.rerequests = Rerequests(plan.mold.requests, packet_bytes, stream, clock, stack)
        if plan.soup:
            self.soup = SoupServer(plan.soup, stream, clock, stack)
        self._all = [outlet for outlet in (self.downstream, self.rerequests, self.soup) if outlet]
        self._followers = [outlet for outlet in self._all if outlet is not self.rerequests]
        for outlet in self._all:
            stack.callback(outlet.stop)

    @property
    def logins(self) -> int:
        return self.soup.logins if self.soup else 0

    @property
    def unsent(self) -> int:
        """Messages that wait for MoldUDP64's pace."""
        return self.downstream.unsent if self.downstream else 0

    @property
    def refusals(self) -> dict[str, int]:
        kinds = {"datagram": self.downstream, "rerequest": self.rerequests, "soup": self.soup}
        counts = {what: outlet.refusals.count for what, outlet in kinds.items() if outlet}
        return counts | ({"login": self.soup.rejections.count} if self.soup else {})

    def figures(self) -> Iterator[Figure]:
        if self.downstream:
            yield Figure("mold_unsent_messages", "Messages that wait for the pace", self.unsent, False)
        if mold := self.rerequests:
            yield Figure("mold_retransmissions", "Messages sent on re-request", mold.retransmitted, True)
        if soup := self.soup:
            yield Figure(
                "soup_retransmissions", "Messages sent from before a login", soup.retransmitted, True
            )
            yield Figure("soup_clients", "SoupBinTCP clients logged in", soup.logins, False)

    def start(self) -> None:
        for outlet in self._all:
            outlet.start()

    def ring(self) -> None:
        """There is more in the spool, or the session has ended."""
        for outlet in self._followers:
            outlet.bell.ring()

    def check(self) -> None:
        for outlet in self._all:
            if outlet.failure:
                raise outlet.failure

    def busy(self, now_ns: int) -> bool:
        return any(outlet.busy(now_ns) for outlet in self._all)
