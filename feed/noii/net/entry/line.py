"""A client's connection to the order socket, made again whenever it is lost."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from secrets import token_hex
from typing import Any

import msgpack
import zmq

from noii.net.access.keys import Credentials
from noii.net.addresses import addresses_of
from noii.net.entry.protocol import FETCH, NUMBER, STATUS, TOKEN, State
from noii.net.errors import FeedError, PublisherSilent, SessionChanged
from noii.net.sockets import Options, Sockets
from noii_codecs.errors import NoiiError

Report = dict[str, Any]

_TURN_MS = 20  # shorter than libzmq waits to reconnect, so that it never sends a stale request first
_PING_SECONDS = 1
_REDIAL_SECONDS = 3
_REPLIES_A_TURN = 1024


class Line:
    """On each connection it asks for the reports that it lacks, checks the session, and then sends."""

    def __init__(self, address: str, name: str, timeout: float, credentials: Credentials | None) -> None:
        self._address, self._name = addresses_of(address).orders, name
        self._timeout, self._credentials = timeout, credentials
        self.unanswered: dict[int, bytes] = {}
        self.answers: dict[int, Report] = {}
        self.reports: list[Report] = []
        self.state = State.OPEN
        self._session: str | None = None
        self._count = 0  # of reports, by the latest status
        self._heard_at = 0.0
        self._dial()

    @property
    def exhausted(self) -> bool:
        return self.state != State.OPEN and len(self.reports) >= self._count

    def close(self) -> None:
        self._sockets.close()

    @contextmanager
    def call(self) -> Iterator[None]:
        """Silence counts from here, and what is unanswered at the end is given up."""
        if self._socket.closed:
            raise NoiiError("the order client is closed")
        self._heard_at = self._pinged_at = self._dialled_at = time.monotonic()
        try:
            self._mend()
            yield
        finally:
            self.unanswered, self.answers = {}, {}

    def request(self, token: int, frame: bytes) -> None:
        self.unanswered[token] = frame
        if self._greeted:
            self._socket.send(frame)

    def count_reports(self) -> int:
        """How many there are by now."""
        with self.call():
            if not self.exhausted:
                self.request(0, msgpack.packb({"action": FETCH, TOKEN: 0}))
            while self.unanswered and not self.exhausted:
                self.listen()
        return self._count

    def listen(self) -> None:
        """Take what arrives within a moment."""
        if self._socket.poll(_TURN_MS):
            self._receive()
            return
        self._mend()
        now = time.monotonic()
        if self._gone:
            if self.unanswered:
                raise PublisherSilent(f"the session at {self._address} has ended")
        elif now - self._heard_at > self._timeout:
            doubt = "it may have entered the last events" if self._session else "has it --accept-orders?"
            raise PublisherSilent(f"no answer from {self._address} for {self._timeout:g} s: {doubt}")
        elif now - max(self._heard_at, self._dialled_at) > _REDIAL_SECONDS:
            self._redial()
        elif self._greeted and now - max(self._heard_at, self._pinged_at) > _PING_SECONDS:
            self._ask_for_reports()

    @property
    def _gone(self) -> bool:
        return self.state == State.ENDED and self.exhausted and self._sockets.hung_up

    def _dial(self) -> None:
        """With keys the name says nothing, and a routing id that nobody can guess keeps reports private."""
        self._sockets = Sockets(credentials=self._credentials)
        routing_id = (token_hex(16) if self._credentials else self._name).encode()
        options: Options = {zmq.ROUTING_ID: routing_id, zmq.RCVHWM: 0, zmq.SNDHWM: 0}
        self._socket = self._sockets.connect(zmq.DEALER, self._address, options)
        self._greeted = False
        self._dialled_at = time.monotonic()
        self._ask_for_reports()

    def _redial(self) -> None:
        self._sockets.close()
        self._dial()

    def _mend(self) -> None:
        self._sockets.check_admitted()
        if self._sockets.hung_up:
            self._greeted = False
            while self._socket.poll(0):
                self._receive()
            if not self._gone:
                self._redial()

    def _ask_for_reports(self) -> None:
        self._pinged_at = time.monotonic()
        self._socket.send(msgpack.packb({"action": FETCH, "from": len(self.reports) + 1}))

    def _receive(self) -> None:
        self._heard_at = time.monotonic()
        for _ in range(_REPLIES_A_TURN):
            try:
                frame = self._socket.recv(zmq.NOBLOCK)
            except zmq.Again:
                return
            try:
                self._take(msgpack.unpackb(frame))
            except (ValueError, TypeError, KeyError, AttributeError, msgpack.UnpackException):
                raise FeedError(f"{self._address} does not answer as a publisher's order socket") from None

    def _take(self, reply: Report) -> None:
        token, number = reply.pop(TOKEN, None), reply.pop(NUMBER, None)
        if reply["event"] == STATUS:
            self._take_status(reply)
        elif number == len(self.reports) + 1:
            self.reports.append(reply)
        if self.unanswered.pop(token, None):
            self.answers[token] = reply

    def _take_status(self, status: Report) -> None:
        if self._session not in (None, status["session"]):
            raise SessionChanged(f"session {status['session']!a} has replaced ours at {self._address}")
        self._session, self.state, self._count = status["session"], State(status["state"]), int(status[FETCH])
        if not self._greeted and not self._sockets.hung_up:
            self._greeted = True
            for frame in self.unanswered.values():
                self._socket.send(frame)
