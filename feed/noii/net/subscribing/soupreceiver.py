"""Receiving SoupBinTCP from anyone's server: log in, and after each break log in again where we left off."""

import errno
import logging
import selectors
import socket
import time
from contextlib import suppress

from noii.net.errors import AccessRefused, FeedError, SessionChanged
from noii.net.places import Place
from noii.net.protocol import HEARTBEAT_NS
from noii.net.subscribing.reception import TURN_MS, Reception
from noii.net.subscribing.repair import MAX_SEQUENCE, Run, Start
from noii_codecs import soup
from noii_codecs.errors import InputError
from noii_codecs.mold import SESSION_LENGTH, Packet
from noii_codecs.units import SECOND

log = logging.getLogger("noii")

FIRST_RETRY_NS, LAST_RETRY_NS = SECOND // 20, SECOND // 2
_READ_BYTES = 1 << 18
_BEFORE_LOGIN = soup.ACCEPTED + soup.REJECTED + soup.SERVER_HEARTBEAT + soup.DEBUG
_AFTER_LOGIN = soup.SEQUENCED + soup.SERVER_HEARTBEAT + soup.END + soup.DEBUG + soup.UNSEQUENCED


class SoupReceiver(Reception):
    def __init__(
        self, server: Place, user: bytes, password: bytes, start: Start, timeout_ns: int | None
    ) -> None:
        super().__init__(start, timeout_ns)
        soup.leading_messages(b"")  # loads the kernel now, and not while a publisher waits
        self._server, self._names = server, (user, password)
        self._selector = selectors.DefaultSelector()
        self._socket: socket.socket | None = None
        self._asked = False  # on this connection, to log in
        self._session, self._sequence = b"", 0  # of its next message; 0 until the login is accepted
        self._caught_up = False  # the protocol does not say, so this is once the server has paused
        self._unread = self._remark = b""
        self._heard_ns = self._spoke_ns = self._call_ns = 0
        self._retry_ns = FIRST_RETRY_NS
        self._warned = False
        self._thread.start()

    def _turn(self) -> None:
        if not self._socket and time.monotonic_ns() >= self._call_ns:
            self._call()
        ready = bool(self._selector.select(TURN_MS / 1000))
        now_ns = time.monotonic_ns()
        try:
            if self._socket:
                self._converse(self._socket, ready, now_ns)
        except OSError as error:
            self._break_off(error, now_ns)
        except InputError as error:
            self.repair.fail(FeedError(f"{self._server} does not speak SoupBinTCP 3.0: {error}"))
        self.repair.poll(now_ns)  # for its timeout

    def _hang_up(self) -> None:
        if self._socket:
            with self._socket, suppress(OSError):
                self._socket.send(soup.packet(soup.LOGOUT) if self._sequence else b"")
        self._selector.close()

    def _pass_on(self) -> None:
        for entry in self.repair.take():
            self.backlog.put(entry._replace(live=self._caught_up) if isinstance(entry, Run) else entry)

    def _call(self) -> None:
        self._socket = socket.socket(self._server.family)
        self._socket.setblocking(False)
        self._selector.register(self._socket, selectors.EVENT_WRITE)
        self._heard_ns = time.monotonic_ns()
        if (code := self._socket.connect_ex(self._server)) not in (0, errno.EINPROGRESS):
            self._break_off(OSError(code, ""), self._heard_ns)

    def _converse(self, line: socket.socket, ready: bool, now_ns: int) -> None:
        if ready and not self._asked:
            if line.getpeername() == line.getsockname():  # TCP can call itself on a port that nobody holds
                raise ConnectionRefusedError
            login = soup.Login(*self._names, self.repair.session or b"", self.repair.next_sequence)
            line.sendall(soup.login_request(login))
            self._selector.modify(line, selectors.EVENT_READ)
            self._asked, self._spoke_ns = True, now_ns
        elif ready:
            if not (data := line.recv(_READ_BYTES)):
                raise OSError(0, "it hung up")
            self._heard_ns = now_ns
            self._hear(data)
        elif now_ns - self._heard_ns >= soup.SILENCE_NS:
            raise OSError(0, f"it was silent for {soup.SILENCE_NS // SECOND} s")
        elif self._sequence:
            self._caught_up = True
        if self._sequence and now_ns - self._spoke_ns >= HEARTBEAT_NS:
            self._spoke_ns = now_ns
            with suppress(OSError):  # what the server sent before it left is still to be read
                line.send(soup.packet(soup.CLIENT_HEARTBEAT))

    def _hear(self, data: bytes) -> None:
        unread = self._unread + data
        while not self.repair.done:
            if self._sequence:
                frames, count, used = soup.leading_messages(unread)
                unread = unread[used:]
                self._deliver(frames, count)
            if not (packet := soup.first_packet(unread, _AFTER_LOGIN if self._sequence else _BEFORE_LOGIN)):
                break
            unread = unread[soup.HEADER_SIZE + len(packet[1]) :]
            self._act_on(*packet)
        self._unread = unread

    def _act_on(self, kind: bytes, payload: bytes) -> None:
        if kind == soup.ACCEPTED:
            session, sequence = soup.parse_accepted(payload)
            if not 0 < sequence < MAX_SEQUENCE:
                raise InputError(f"it accepts the login at sequence {sequence}")
            self._session, self._sequence = session.ljust(SESSION_LENGTH), sequence
            self._deliver(b"", 0)
            if any(self.repair.missing()):  # it starts later than was asked, so it has no more
                self.repair.give_up()
        elif kind == soup.REJECTED:
            self.repair.fail(self._rejection(payload))
        elif kind == soup.END:
            self._deliver(b"", 0, ends=True)
        elif kind == soup.DEBUG:
            self._remark = payload[:200]

    def _deliver(self, frames: bytes, count: int, ends: bool = False) -> None:
        self.repair.on_packet(Packet(self._session, self._sequence, count, frames, ends))
        self._sequence += count
        self.on_packet(self.repair.next_sequence)
        if count:
            self._retry_ns, self._warned = FIRST_RETRY_NS, False

    def _rejection(self, code: bytes) -> FeedError:
        rejected = f"{self._server} rejected the login"
        if code == soup.NOT_AUTHORISED:
            return AccessRefused(f"{rejected}: not authorised; check the user name and the password")
        if code != soup.NO_SUCH_SESSION:
            return AccessRefused(f"{rejected}, with the code {code[:8].decode('latin-1')!a}")
        if self.repair.session is None:
            return FeedError(f"{rejected}: no session is available")
        name, sequence = self.repair.session.strip().decode("latin-1"), self.repair.next_sequence
        return SessionChanged(
            f"{rejected}: session {name!a} is gone; the feed stops before sequence {sequence}"
        )

    def _break_off(self, error: OSError, now_ns: int) -> None:
        """Part of a packet is dropped with its connection. A server's own words may hold the password."""
        if self._asked and not self._warned:
            remark = self._remark.decode("latin-1")
            secret = self._names[1].decode().lower()
            said = (
                f", after saying {remark!a}" if remark and not (secret and secret in remark.lower()) else ""
            )
            log.warning("lost the connection to %s: %s%s; trying again", self._server, error.strerror, said)
            self._warned = True
        if self._socket:
            self._selector.unregister(self._socket)
            self._socket.close()
        self._socket, self._asked, self._sequence, self._caught_up = None, False, 0, False
        self._unread = self._remark = b""
        self._call_ns, self._retry_ns = now_ns + self._retry_ns, min(2 * self._retry_ns, LAST_RETRY_NS)
