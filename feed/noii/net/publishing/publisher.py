"""The publisher's sockets, and the thread that serves them so that the timer's thread only has to send."""

import logging
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import Any, Self

import zmq

from noii.net.access.gate import Access
from noii.net.addresses import addresses_of
from noii.net.publishing.bell import Bell
from noii.net.publishing.bysymbol import BySymbol
from noii.net.publishing.clock import MILLISECOND, Clock
from noii.net.publishing.latest import Latest
from noii.net.publishing.recovery import Recovery
from noii.net.publishing.stream import Stream
from noii.net.sockets import Sockets
from noii.net.transports.outlets import Outlets
from noii.net.transports.plan import Plan
from noii_codecs.binaryfile import index_frames
from noii_codecs.mold import SESSION_LENGTH
from noii_codecs.units import SECOND

log = logging.getLogger("noii")

MAX_LINGER_NS = 120 * SECOND  # after the end, however long a subscriber goes on fetching
QUIET_REPLAY_NS = 2 * SECOND  # a shorter replay answers no request from a session half rebuilt
_TURN_MS = 20
_LAST_WORDS_MS = 500  # for what is still queued when the sockets close

Idle = Callable[[int], bool]
"""Passes up to so many nanoseconds in other work, and says whether that should keep the publisher open."""


class Publisher:
    """Binds at once, and says nothing until `start`. It takes framed ITCH from any source."""

    def __init__(
        self,
        address: str,
        session: bytes | None = None,
        clock: Clock | None = None,
        access: Access | None = None,
        plan: Plan | None = None,
    ) -> None:
        self.addresses = addresses_of(address)
        self.clock = clock or Clock()
        session = session or secrets.token_hex(SESSION_LENGTH // 2).upper().encode()
        with ExitStack() as stack:
            self.sockets = sockets = Sockets(access)
            stack.callback(sockets.close, _LAST_WORDS_MS)
            self.stream = Stream(sockets, self.addresses.feed, session, self.clock)
            self.embargo = self.stream.embargo
            stack.callback(self.stream.spool.close)
            self._latest = Latest(self.stream.spool)
            self.recovery = Recovery(sockets, self.addresses.recovery, self.stream, self._latest)
            self._by_symbol = BySymbol(sockets, self.addresses.symbols, self._latest)
            self.transports = Outlets(plan or Plan(), self.stream, self.clock, stack)
            self._bell = stack.enter_context(closing(Bell()))
            self._resources = stack.pop_all()
        self._server = threading.Thread(target=self._serve, name="noii-server", daemon=True)
        self._held: list[Callable[[], None]] | None = None
        self._closing = False
        self._failure: Exception | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def subscribers(self) -> int:
        """Of the feed and of the by-symbol socket, and SoupBinTCP logins."""
        by_symbol = self._by_symbol.subscribers(self.clock.now_ns())
        return self.stream.subscribers + by_symbol + self.transports.logins

    @property
    def refusals(self) -> dict[str, int]:
        gate = self.sockets.gate
        return {
            "key": gate.refusals.count if gate else 0,
            "request": self.recovery.refusals.count,
            "subscription": sum(each.subscriptions.refusals.count for each in (self.stream, self._by_symbol)),
            "overflow": self._by_symbol.outbox.overflows.count,
            **self.transports.refusals,
        }

    def start(self) -> None:
        """Begin the heartbeats, and answer requests."""
        index_frames(b"")  # so that no request waits for the kernel to load
        self.transports.start()
        self._server.start()

    @contextmanager
    def holding(self) -> Iterator[None]:
        """What is published in the block goes out after it, and only if it ends well."""
        self._held = []
        yield
        held, self._held = self._held, None
        for publish in held:
            publish()

    @contextmanager
    def replaying(self) -> Iterator[None]:
        """Before `start`: what is published in the block went out once, and is only kept for recovery."""
        self.stream.replaying = True
        keeper = threading.Thread(target=self._serve_replay, name="noii-replay", daemon=True)
        keeper.start()
        try:
            yield
        finally:
            self.stream.replaying = False
            keeper.join()
        while self._latest.lag:
            self._latest.step()

    def wait_for(self, subscribers: int, stopped: Callable[[], bool], idle: Idle | None = None) -> None:
        if self.subscribers < subscribers:
            log.info("waiting for %d subscriber%s", subscribers, "s" * (subscribers != 1))
        while self.subscribers < subscribers and not stopped():
            self._pause(idle)

    def messages(self, frames: bytes, count: int) -> None:
        if self._held is not None:
            self._held.append(partial(self.messages, frames, count))
            return
        if count:
            self.stream.publish(frames)
            self.transports.ring()
        self._ring()

    def snapshots(self, snapshots: list[dict[str, Any]]) -> None:
        if self._held is not None:
            self._held.append(partial(self.snapshots, snapshots))
        else:
            self.embargo.hold()
            self._by_symbol.add_snapshots(self.stream.spool.next_sequence, snapshots)
        self._ring()

    def end(
        self,
        linger_ns: int,
        stopped: Callable[[], bool],
        limit_ns: int = MAX_LINGER_NS,
        idle: Idle | None = None,
    ) -> None:
        """Send the end marker, and stay until nobody has fetched for `linger_ns`.

        The stay is twice as long while a feed subscriber is connected, as one that has it all hangs up.
        The usual limit runs from when the paced MoldUDP64 feed has all been sent.
        """
        busy_ns = ended_ns = self.clock.now_ns()
        self.stream.end(ended_ns)
        self.transports.ring()
        retransmitted = self.recovery.retransmitted
        while not stopped():
            occupied = self._pause(idle)
            now_ns = self.clock.now_ns()
            if self.recovery.retransmitted != retransmitted or self._by_symbol.busy(now_ns):
                busy_ns, retransmitted = now_ns, self.recovery.retransmitted
            if self.transports.busy(now_ns):
                busy_ns, occupied = now_ns, True
            if self.transports.unsent and limit_ns >= MAX_LINGER_NS:
                ended_ns = now_ns
            if not occupied and now_ns - busy_ns >= linger_ns * (2 if self.stream.subscribers else 1):
                return
            if now_ns - ended_ns >= max(limit_ns, 2 * linger_ns):
                log.warning("closing, although a subscriber is still catching up")
                return

    def close(self) -> None:
        self._closing = True
        if self._server.is_alive():
            self._server.join()
        self._resources.close()

    def _pause(self, idle: Idle | None) -> bool:
        self._check()
        return bool((idle or self.clock.sleep)(_TURN_MS * MILLISECOND // 2))

    def _ring(self) -> None:
        """Wake the server."""
        self._check()
        self._bell.ring()

    def _check(self) -> None:
        if self._failure:
            raise self._failure
        self.transports.check()

    def _serve_replay(self) -> None:
        """Answers keep subscribers from timing out. So would heartbeats, but with old sequences."""
        serve_ns = self.clock.now_ns() + QUIET_REPLAY_NS
        while self.stream.replaying:
            time.sleep(_TURN_MS / 1000)
            if (now_ns := self.clock.now_ns()) >= serve_ns:
                self.recovery.serve(now_ns)

    def _serve(self) -> None:
        poller = zmq.Poller()
        for source in self.recovery.socket, self._by_symbol.socket, self._bell.fileno():
            poller.register(source, zmq.POLLIN)
        try:
            while not self._closing:
                more = self._by_symbol.ready or self.stream.subscriptions.waiting
                ready = dict(poller.poll(0 if more else _TURN_MS))
                self.embargo.give_way()
                if self._bell.fileno() in ready:
                    self._bell.clear()
                self.stream.tend(self.clock.now_ns())
                self._by_symbol.serve(self.clock.now_ns())
                self.recovery.serve(self.clock.now_ns())
        except Exception as error:  # the timer's thread raises it
            self._failure = error
