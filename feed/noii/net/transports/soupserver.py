"""The SoupBinTCP server. A client is a place in the spool and one chunk on its way, however slow it is."""

import selectors
import socket
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import lru_cache

from noii.net.access.limits import Refusals
from noii.net.places import naming_failure
from noii.net.protocol import HEARTBEAT_NS
from noii.net.publishing.clock import Clock
from noii.net.publishing.stream import Stream
from noii.net.transports.conversation import Conversation
from noii.net.transports.outlet import Outlet
from noii.net.transports.plan import SoupPlan
from noii_codecs import soup
from noii_codecs.binaryfile import index_frames
from noii_codecs.errors import InputError

MAX_CLIENTS = 256
CHUNK_BYTES = 128_000  # of messages, for one client in one turn
SEND_BUFFER_BYTES = 1 << 19
_SHARED_CHUNKS = 32  # clients that are at the same place get the same bytes
_READ_BYTES = 4096
_TURN_SECONDS = 0.05


@dataclass(eq=False)
class _Client:
    socket: socket.socket
    host: str
    conversation: Conversation
    unsent: bytes | memoryview = b""
    blocked: bool = False  # its socket has no room


class SoupServer(Outlet):
    def __init__(self, plan: SoupPlan, stream: Stream, clock: Clock, stack: ExitStack) -> None:
        super().__init__(stream, clock, stack)
        with naming_failure(f"serve SoupBinTCP on {plan.place}"):
            listener = socket.create_server(plan.place, family=plan.place.family, backlog=MAX_CLIENTS)
        self._listener = stack.enter_context(listener)
        listener.setblocking(False)
        self._selector = stack.enter_context(selectors.DefaultSelector())
        for source in listener, self.bell:
            self._selector.register(source, selectors.EVENT_READ)
        self._allowed = plan.logins
        self._chunks = lru_cache(_SHARED_CHUNKS)(self._chunk)
        self._clients: list[_Client] = []  # oldest first; never changed in place, as other threads read it
        self._more = False
        self._deaf_until_ns = 0  # while no connection can be accepted
        self.rejections = Refusals()
        self.retransmitted = 0  # messages that are older than their client's login

    @property
    def logins(self) -> int:
        return sum(bool(client.conversation.sequence) for client in self._clients)

    def start(self) -> None:
        soup.sequenced(index_frames(b""))  # so that no client waits for the kernel to load
        super().start()

    def stop(self) -> None:
        super().stop()
        for client in self._clients:
            self._drop(client)

    def busy(self, now_ns: int) -> bool:
        """One that has been sent the end and still beats is still reading: closing would reset it."""
        talks = [client.conversation for client in self._clients if client.conversation.sequence]
        return any(client.unsent for client in self._clients) or any(
            not talk.finished or now_ns - talk.heard_ns < 2 * HEARTBEAT_NS for talk in talks
        )

    def _turn(self) -> None:
        ready = {
            key.fileobj: events for key, events in self._selector.select(0 if self._more else _TURN_SECONDS)
        }
        self._give_way()
        self._more = False
        if self.bell in ready:
            self.bell.clear()
        for client in self._clients:
            self._give_way()
            self._serve(client, ready.get(client.socket, 0), self._clock.now_ns())
        if self._listener in ready:
            self._accept(self._clock.now_ns())
        elif 0 < self._deaf_until_ns <= self._clock.now_ns():
            self._selector.register(self._listener, selectors.EVENT_READ)
            self._deaf_until_ns = 0

    def _accept(self, now_ns: int) -> None:
        try:
            connection, (host, *_) = self._listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        except OSError as error:  # out of files, as a rule
            self.refusals.note(now_ns, f"a SoupBinTCP connection: {error.strerror}")
            self._selector.unregister(self._listener)
            self._deaf_until_ns = now_ns + HEARTBEAT_NS
            return
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        self._selector.register(connection, selectors.EVENT_READ)
        conversation = Conversation(self._stream, self._allowed, self._chunks, now_ns)
        self._clients = [*self._clients, _Client(connection, host, conversation)]
        if len(self._clients) > MAX_CLIENTS:  # so connections that never log in keep nobody out
            oldest = next(client for client in self._clients if not client.conversation.sequence)
            self._refuse(oldest, f"there are {MAX_CLIENTS} connections already", now_ns)

    def _serve(self, client: _Client, events: int, now_ns: int) -> None:
        talk = client.conversation
        try:
            if events & selectors.EVENT_READ and not self._read(client, now_ns):
                self._drop(client)
                return
            talk.check(now_ns)
            if not client.blocked or events & selectors.EVENT_WRITE:
                self._write(client, now_ns)
        except InputError as error:
            if talk.finished and not client.unsent:
                self._drop(client)
            else:
                self._refuse(client, str(error), now_ns)
        except OSError:
            self._drop(client)

    def _read(self, client: _Client, now_ns: int) -> bool:
        """False if the client has left."""
        talk, rejected = client.conversation, client.conversation.rejection
        talk.hear(data := client.socket.recv(_READ_BYTES), now_ns)
        if talk.rejection and not rejected:
            self.rejections.note(now_ns, f"a SoupBinTCP login from {client.host}: {talk.rejection}")
        return bool(data) and not talk.logged_out and not rejected

    def _write(self, client: _Client, now_ns: int) -> None:
        talk = client.conversation
        if not client.unsent:
            first = talk.sequence
            if not (words := talk.say(now_ns)):
                return
            client.unsent = memoryview(words)
            self.retransmitted += max(min(talk.sequence, talk.joined_at) - first, 0)
        with suppress(BlockingIOError):
            client.unsent = client.unsent[client.socket.send(client.unsent) :] or b""
        if client.blocked != bool(client.unsent):
            client.blocked = bool(client.unsent)
            self._selector.modify(
                client.socket, selectors.EVENT_READ | selectors.EVENT_WRITE * client.blocked
            )
        if not client.blocked and talk.finished:
            client.socket.shutdown(socket.SHUT_WR)
        self._more |= not client.blocked

    def _chunk(self, sequence: int, head: int) -> tuple[bytes, int]:
        block = self._stream.spool.read(sequence, head - sequence, CHUNK_BYTES)
        return soup.sequenced(block), len(block.starts)

    def _refuse(self, client: _Client, why: str, now_ns: int) -> None:
        """The client is told why in a debug packet, unless that would land inside another."""
        self.refusals.note(now_ns, f"a SoupBinTCP client at {client.host}: {why}")
        if not client.unsent:
            with suppress(OSError):
                client.socket.send(soup.packet(soup.DEBUG, why.encode()))
        self._drop(client)

    def _drop(self, client: _Client) -> None:
        self._clients = [other for other in self._clients if other is not client]
        self._selector.unregister(client.socket)
        client.socket.close()
