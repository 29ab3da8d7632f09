"""A client, its reports, and the connections over which they go."""

from array import array
from collections import deque
from typing import Any

import msgpack

from noii.net.entry.protocol import NUMBER

# An identity begins with its kind.
KEYED, NAMED, NAMELESS = b"key ", b"name ", b"connection "

MAX_QUEUED_REPLIES = 65_536  # for one connection; past it they are dropped. Reports never are

_NUMBER_KEY = msgpack.packb(NUMBER)


class Account:
    def __init__(self, identity: bytes) -> None:
        self.identity = identity
        self.owner = 0  # the engine's number for it, from its first event on
        self.numbered = False  # has it asked for more than a file's reports say?
        self.links: dict[bytes, Link] = {}  # by routing id
        self.answers: dict[bytes, int] = {}  # report numbers, by the key of the request
        self.symbols: set[int] = set()
        self.events = 0
        self._packed = bytearray()
        self._ends = array("q", [0])

    @property
    def report_count(self) -> int:
        return len(self._ends) - 1

    def keep(self, report: dict[str, Any]) -> int:
        """Give a report its number."""
        self._packed += msgpack.packb(report)
        self._ends.append(len(self._packed))
        return self.report_count

    def frame(self, number: int) -> bytes:
        packed = bytes(self._packed[self._ends[number - 1] : self._ends[number]])
        if not self.numbered:
            return packed
        # A map of under 16 keys counts them in its first byte.
        return b"".join((bytes([packed[0] + 1]), packed[1:], _NUMBER_KEY, msgpack.packb(number)))


class Link:
    """One connection, and what waits to be sent over it: replies, and runs of its account's reports."""

    def __init__(self, account: Account, envelope: list[bytes], lockstep: bool = False) -> None:
        self.account, self.envelope = account, envelope
        self.lockstep = lockstep  # a REQ socket, which can take nothing but one answer to each request
        self.queue: deque[bytes | range] = deque()
        self.descriptor = -1  # of the connection that it last spoke over
        self.dropped = False  # then nothing more is sent, as its routing id may be another client's by now

    def add_reply(self, reply: dict[str, Any]) -> None:
        if len(self.queue) < MAX_QUEUED_REPLIES:
            self.queue.append(msgpack.packb(reply))

    def add_reports(self, first: int, last: int) -> None:
        if self.queue and isinstance(run := self.queue[-1], range) and run.stop == first:
            self.queue[-1] = range(run.start, last + 1)
        elif first <= last:
            self.queue.append(range(first, last + 1))

    def peek(self) -> bytes:
        head = self.queue[0]
        return self.account.frame(head.start) if isinstance(head, range) else head

    def pop(self) -> None:
        if isinstance(head := self.queue.popleft(), range) and len(head) > 1:
            self.queue.appendleft(head[1:])
