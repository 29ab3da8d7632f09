"""Recovery requests, passed on a few at a time and in turns.

Here the proxy will not do. The publisher limits each connection, and drops the replies that it cannot queue,
so one client's flood would cost all the others theirs.
"""

from contextlib import suppress
from itertools import count

import zmq

from noii.net.access.limits import Allowance
from noii.net.publishing import recovery
from noii.net.publishing.recovery import Request, Requests
from noii.net.relaying.lane import KEEP_ALIVE
from noii.net.relaying.turns import Turns
from noii.net.sockets import OTHER_THREAD, Sockets, waiting
from noii_codecs.units import SECOND

WINDOW = 16  # requests that are upstream at once
MAX_WAITING, MAX_WAITING_IN_ALL = 1000, 100_000  # for one connection, and for the relay
RETRY_NS = SECOND
_SHARES = recovery.RELAY_SHARES - 1  # the last is a margin, as requests may bunch up on the way
_TOKEN_BYTES = 8


class RecoveryLane:
    """Upstream, a request's whole envelope is a serial number, so a chain may be of any length."""

    def __init__(self, sockets: Sockets, source: str, address: str) -> None:
        self._requests = Requests(sockets, address)
        options = {**KEEP_ALIVE, zmq.SNDHWM: 2 * WINDOW, zmq.AFFINITY: OTHER_THREAD}
        self._upstream = sockets.connect(zmq.DEALER, source, options)
        self.sockets = self._requests.socket, self._upstream
        self._allowance = Allowance(recovery.REQUEST_RATE * _SHARES, recovery.REQUEST_BURST * _SHARES)
        self._waiting: Turns[Request] = Turns()
        self._asked: dict[bytes, tuple[Request, int]] = {}  # by token, and when it was last sent
        self._tokens = (number.to_bytes(_TOKEN_BYTES) for number in count())
        self._answered, self._answered_ns = b"", 0  # the last token that came back
        self._publisher_away = False

    @property
    def throttled(self) -> bool:
        """Does a request wait only for our allowance?"""
        return bool(self._waiting) and len(self._asked) < WINDOW

    def serve(self, now_ns: int) -> None:
        self._pass_replies(now_ns)
        for frames in waiting(self._requests.socket, recovery.REQUESTS_A_TURN):
            if request := self._requests.admit(frames, now_ns):
                self._queue(request, now_ns)
        self._ask_again(now_ns)
        while self.throttled and self._allowance.spend(None, now_ns, self._waiting.peek().cost):
            self._ask(next(self._tokens), self._waiting.pop(), now_ns)

    def _pass_replies(self, now_ns: int) -> None:
        with suppress(zmq.Again):
            for _ in range(WINDOW):
                token, *reply = self._upstream.recv_multipart(zmq.NOBLOCK, copy=False)
                self._answered, self._answered_ns = token.bytes, now_ns
                self._publisher_away = False
                if asked := self._asked.pop(token.bytes, None):
                    self._requests.reply(asked[0].envelope, reply)

    def _queue(self, request: Request, now_ns: int) -> None:
        """Clients repeat themselves while the publisher is away, which may be for hours."""
        queue = self._waiting.of(connection := request.envelope[0])
        if len(queue) >= MAX_WAITING or len(self._waiting) >= MAX_WAITING_IN_ALL:
            self._requests.refuse(request.envelope, recovery.TOO_FAST, now_ns)
        elif not (self._publisher_away and request in queue):
            self._waiting.add(connection, request)

    def _ask_again(self, now_ns: int) -> None:
        """A request dies with its connection. Replies come in order, so one that is only slow is let be."""
        silent = now_ns - self._answered_ns >= RETRY_NS
        for token, (request, asked_ns) in self._asked.items():
            if now_ns - asked_ns >= RETRY_NS and (silent or token < self._answered):
                self._publisher_away = silent
                self._ask(token, request, now_ns)

    def _ask(self, token: bytes, request: Request, now_ns: int) -> None:
        self._asked[token] = request, now_ns
        with suppress(zmq.Again):  # it will be sent again
            self._upstream.send_multipart([token, request.body], zmq.NOBLOCK)
