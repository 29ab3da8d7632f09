"""What subscribers send up an XPUB socket.

libzmq takes all of it in without limit, and cannot answer one subscriber. So the only way to refuse one is
to hang up on it.
"""

import os
import socket
from contextlib import suppress
from typing import NamedTuple

import zmq

from noii.net.access.limits import Allowance, Refusals
from noii.net.addresses import IPC
from noii.net.sockets import Socket

TOPIC_BYTES = 16  # a longer frame counts as several subscriptions
JUNK_COST = 100  # a frame that is no subscription counts as so many
_SUBSCRIBE, _CANCEL = b"\1", b"\0"


class Change(NamedTuple):
    subscribed: bool
    topic: bytes
    peer: int | None  # the connection's descriptor; None where libzmq speaks for one that has gone


class Subscriptions:
    def __init__(self, xpub: Socket, allowance: Allowance) -> None:
        self.refusals = Refusals()
        self.waiting = False  # may there be more to take?
        self._socket, self._allowance = xpub, allowance
        self._address = xpub.get_string(zmq.LAST_ENDPOINT)
        self._dropped: set[int] = set()  # hung up on, with frames of theirs still queued

    def take(self, now_ns: int, most: int) -> list[Change]:
        changes, self.waiting = [], True
        for _ in range(most):
            try:
                frame = self._socket.recv(zmq.NOBLOCK, copy=False)
            except zmq.Again:
                while self._dropped:  # the descriptor may now be another connection's
                    self._allowance.forget(self._dropped.pop())
                self.waiting = False
                break
            kind, topic, peer = frame.bytes[:1], frame.bytes[1:], _peer_of(frame)
            cost = 1 + len(topic) // TOPIC_BYTES
            if kind not in (_SUBSCRIBE, _CANCEL):
                self.refusals.note(now_ns, f"a frame on {self._address} that is no subscription")
                cost += JUNK_COST
            if peer is not None and not self._allowance.spend(peer, now_ns, cost):
                self.hang_up(peer, now_ns, "it subscribes too fast")
            if kind in (_SUBSCRIBE, _CANCEL):
                changes.append(Change(kind == _SUBSCRIBE, topic, None if peer in self._dropped else peer))
        return changes

    def hang_up(self, peer: int, now_ns: int, why: str) -> None:
        """libzmq sees the connection end, and closes the descriptor itself."""
        if peer in self._dropped:
            return
        self._dropped.add(peer)
        self.refusals.note(now_ns, f"a subscriber of {self._address}, and hung up: {why}")
        with suppress(OSError), open(os.dup(peer), "rb", buffering=0) as held:
            connection = socket.socket(fileno=held.fileno())
            try:
                if self._is_ours(connection.getsockname()):
                    connection.shutdown(socket.SHUT_RDWR)
            finally:
                connection.detach()

    def _is_ours(self, name: str | bytes | tuple[str, int]) -> bool:
        """The descriptor of a connection that has ended may by now be anything."""
        if isinstance(name, tuple):
            return self._address.endswith(f":{name[1]}")
        return self._address == IPC + os.fsdecode(name).replace("\0", "@")


def _peer_of(frame: zmq.Frame) -> int | None:
    try:
        return int(frame.get(zmq.SRCFD))
    except zmq.ZMQError:
        return None
