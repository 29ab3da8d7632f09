"""The order socket's inbound side: who sent each frame, and over which connection."""

import secrets
from collections.abc import Callable

import zmq

from noii.net.access.gate import sender_of
from noii.net.entry.accounts import KEYED, NAMED, NAMELESS, Account, Link
from noii.net.entry.connections import Connections
from noii.net.entry.protocol import MAX_FRAME_BYTES
from noii.net.sockets import Sockets

MAX_LINKS = 64  # of one key; past it, the oldest gets no more reports
MAX_VISITORS = 10_000  # clients that have entered no event; the oldest is forgotten first

_REQUEST_ID_BYTES = 4  # what a REQ socket with REQ_CORRELATE puts before its delimiter
_MAX_FRAMES = 5  # the longest envelope, a request, and one too many
_SURPLUS_A_TURN = 256


class Doorway:
    def __init__(self, sockets: Sockets, address: str) -> None:
        self._access = sockets.access
        options = {
            zmq.MAXMSGSIZE: MAX_FRAME_BYTES,
            zmq.ROUTER_MANDATORY: 1,
            # A name goes to its newest connection. With keys, that would let one client take another's.
            zmq.ROUTER_HANDOVER: int(self._access is None),
        }
        self.socket = sockets.bind(zmq.ROUTER, address, options)
        self._connections = Connections(sockets, self.socket)
        self._surplus = False  # has the last message frames that are still unread?
        self.visitors: dict[bytes, Account] = {}
        self._life = secrets.token_bytes(8)  # libzmq's own routing ids mean nothing after a restart

    def receive(
        self, accounts: dict[bytes, Account], drop: Callable[[Link], None]
    ) -> tuple[Link, list[bytes], bool] | None:
        """The next request's link and frames, and whether its sender may send market events."""
        if not (frames := self._read()):
            return None
        self.drop_departed(drop)
        parts = [frame.bytes for frame in frames]
        correlated = len(parts) > 3 and len(parts[1]) == _REQUEST_ID_BYTES and not parts[2]
        body = 3 if correlated else 2 if len(parts) > 2 and not parts[1] else 1
        sender = sender_of(frames[-1], self._access)
        account = self._account(self.identity(parts[0], sender.key), accounts, drop)
        envelope, lockstep = parts[:body], body > 1 and _is_req(frames[-1])
        link = account.links.get(parts[0])
        if link is None or link.envelope != envelope or link.lockstep != lockstep:
            if link:
                self._connections.forget(link)
            account.links[parts[0]] = link = Link(account, envelope, lockstep)
            if len(account.links) > MAX_LINKS:
                drop(next(iter(account.links.values())))
        if not account.identity.startswith(NAMED):  # a name's link outlasts its connections
            link.descriptor = int(frames[-1].get(zmq.SRCFD))
            if not self._connections.add(link):
                drop(link)
        return link, parts[body:], sender.operator or self._access is None

    def drop_departed(self, drop: Callable[[Link], None]) -> None:
        for link in self._connections.ended():
            drop(link)

    def identity(self, routing_id: bytes, key: str | None = None) -> bytes:
        if key is not None:
            return KEYED + key.encode()
        made_up = len(routing_id) == 5 and routing_id[0] == 0
        return NAMELESS + self._life + routing_id if made_up else NAMED + routing_id

    def _read(self) -> list[zmq.Frame]:
        """A message's first frames. Any others are thrown away a few at a time, so that no tick waits."""
        for _ in range(_SURPLUS_A_TURN):
            if not self._surplus:
                break
            self._surplus = self.socket.recv(copy=False).more
        else:
            return []
        try:
            frames = [self.socket.recv(zmq.NOBLOCK, copy=False)]
        except zmq.Again:
            return []
        while frames[-1].more and len(frames) < _MAX_FRAMES:
            frames.append(self.socket.recv(copy=False))
        self._surplus = frames[-1].more
        return frames

    def _account(
        self, identity: bytes, accounts: dict[bytes, Account], drop: Callable[[Link], None]
    ) -> Account:
        if account := accounts.get(identity) or self.visitors.get(identity):
            return account
        self.visitors[identity] = account = Account(identity)
        if len(self.visitors) > MAX_VISITORS:
            oldest = self.visitors.pop(next(iter(self.visitors)))
            for link in [] if oldest.owner else list(oldest.links.values()):
                drop(link)
        return account


def _is_req(frame: zmq.Frame) -> bool:
    try:
        return str(frame.get("Socket-Type")) == "REQ"
    except zmq.ZMQError:  # the oldest peers do not say
        return False
