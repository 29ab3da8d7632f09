"""Which connections have ended. A ROUTER does not say, and hands a free routing id to whoever asks next."""

import sys
from collections import defaultdict
from collections.abc import Iterator

import zmq

from noii.net.entry.accounts import Link
from noii.net.sockets import Socket, Sockets

_EVENTS = zmq.EVENT_ACCEPTED | zmq.EVENT_DISCONNECTED | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
_READINESS, _READABLE = int(zmq.EVENTS), int(zmq.POLLIN)  # asked at every request, and enums are slow


class Connections:
    """They are known by their file descriptors, which libzmq gives with each frame and each event."""

    def __init__(self, sockets: Sockets, watched: Socket) -> None:
        self._gate = sockets.gate
        self._events = sockets.watch(watched, _EVENTS)
        self._links: defaultdict[int, set[Link]] = defaultdict(set)
        self._closed: set[int] = set()

    def add(self, link: Link) -> bool:
        """False if its connection has ended already: requests can be read after their sender has left."""
        if is_open := link.descriptor not in self._closed:
            self._links[link.descriptor].add(link)
        return is_open

    def forget(self, link: Link) -> None:
        self._links[link.descriptor].discard(link)

    def ended(self) -> Iterator[Link]:
        """The links that have lost their connections since the last call."""
        while int(self._events.get(_READINESS)) & _READABLE:
            report, address = self._events.recv_multipart()
            event, descriptor = (int.from_bytes(part, sys.byteorder) for part in (report[:2], report[2:]))
            if event == zmq.EVENT_ACCEPTED:
                self._closed.discard(descriptor)
            elif event == zmq.EVENT_DISCONNECTED:
                self._closed.add(descriptor)
                yield from self._links.pop(descriptor, ())
            elif self._gate:
                self._gate.note_stranger(address)
