"""The server's side of one SoupBinTCP connection, with no socket and no clock."""

from collections.abc import Callable

from noii.net.access.limits import Allowance
from noii.net.protocol import HEARTBEAT_NS
from noii.net.publishing.stream import Stream
from noii.net.transports.logins import digest
from noii_codecs import soup
from noii_codecs.errors import InputError
from noii_codecs.units import SECOND

LOGIN_NS = 30 * SECOND
MAX_PACKET_BYTES = 1024
PACKET_RATE, PACKET_BURST = 100, 1000
_BEFORE_LOGIN = soup.LOGIN + soup.CLIENT_HEARTBEAT + soup.LOGOUT + soup.DEBUG
_AFTER_LOGIN = soup.CLIENT_HEARTBEAT + soup.LOGOUT + soup.DEBUG + soup.UNSEQUENCED

Chunks = Callable[[int, int], tuple[bytes, int]]
"""Given a sequence and the spool's next: some sequenced packets from the first on, and their count."""


class Conversation:
    """`hear` and `check` raise `InputError` for a client that must be dropped."""

    def __init__(self, stream: Stream, logins: frozenset[bytes] | None, chunks: Chunks, now_ns: int) -> None:
        self._stream, self._logins, self._chunks = stream, logins, chunks
        self.sequence = 0  # of the next message to send; 0 until a login is accepted
        self.joined_at = 0  # the spool's next sequence at the login
        self.rejection = ""
        self.finished = False  # there is no more to say
        self.logged_out = False
        self.heard_ns = self._opened_ns = self._spoke_ns = now_ns
        self._unread = self._reply = b""
        self._packets = Allowance(PACKET_RATE, PACKET_BURST)

    def hear(self, data: bytes, now_ns: int) -> None:
        self._unread += data
        self.heard_ns = now_ns
        while not (self.logged_out or self.rejection):
            kinds = _AFTER_LOGIN if self.sequence else _BEFORE_LOGIN
            if not (packet := soup.first_packet(self._unread, kinds, MAX_PACKET_BYTES)):
                return
            kind, payload = packet
            self._unread = self._unread[soup.HEADER_SIZE + len(payload) :]
            if not self._packets.spend(None, now_ns):
                raise InputError("too many packets")
            if kind == soup.LOGIN:
                self._log_in(soup.parse_login(payload))
            self.logged_out = kind == soup.LOGOUT
        self._unread = b""

    def check(self, now_ns: int) -> None:
        if not self.sequence and now_ns - self._opened_ns >= LOGIN_NS:
            raise InputError(f"no login within {LOGIN_NS // SECOND} s")
        if self.sequence and now_ns - self.heard_ns >= soup.SILENCE_NS:
            raise InputError(f"no heartbeat for {soup.SILENCE_NS // SECOND} s")

    def say(self, now_ns: int) -> bytes:
        """The whole packets to send next, if any."""
        ended = self._stream.ended  # first: nothing is spooled once it is set
        head = self._stream.spool.next_sequence
        if self._reply:
            words, self._reply, self.finished = self._reply, b"", bool(self.rejection)
        elif self.finished or not self.sequence:
            return b""
        elif self.sequence < head:
            words, count = self._chunks(self.sequence, head)
            self.sequence += count
        elif ended:
            words, self.finished = soup.packet(soup.END), True
        elif now_ns - self._spoke_ns >= HEARTBEAT_NS:
            words = soup.packet(soup.SERVER_HEARTBEAT)
        else:
            return b""
        self._spoke_ns = now_ns
        return words

    def _log_in(self, login: soup.Login) -> None:
        session, head = self._stream.session, self._stream.spool.next_sequence
        if self._logins is not None and digest(login.user, login.password) not in self._logins:
            self.rejection = "wrong user name or password"
            self._reply = soup.packet(soup.REJECTED, soup.NOT_AUTHORISED)
        elif login.session not in (b"", session.strip()):
            self.rejection = "it names another session"
            self._reply = soup.packet(soup.REJECTED, soup.NO_SUCH_SESSION)
        else:
            self.sequence, self.joined_at = min(login.sequence, head) or max(head - 1, 1), head
            self._reply = soup.login_accepted(session, self.sequence)
