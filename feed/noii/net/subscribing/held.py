"""Packets that lie beyond a gap, and the holes between them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from heapq import heappop, heappush

from noii_codecs.mold import Packet

_OVERHEAD_BYTES = 256


class Held:
    def __init__(self) -> None:
        self._packets: list[tuple[int, Packet, bool]] = []  # a heap by sequence; and whether it was fetched
        self._edges: list[int] = []  # where each stretch without a hole begins, and where it ends
        self._bytes = 0

    @property
    def first(self) -> int:
        """The lowest sequence held, or 0."""
        return self._packets[0][0] if self._packets else 0

    def covers(self, packet: Packet) -> bool:
        edge = bisect_right(self._edges, packet.sequence)
        return edge % 2 == 1 and packet.sequence + packet.message_count <= self._edges[edge]

    def add(self, packet: Packet, fetched: bool, max_bytes: int) -> None:
        """It is dropped if there is no room."""
        if self._bytes + _size(packet) > max_bytes:
            return
        self._bytes += _size(packet)
        begin, end = packet.sequence, packet.sequence + packet.message_count
        heappush(self._packets, (begin, packet, fetched))
        low, high = bisect_left(self._edges, begin), bisect_right(self._edges, end)
        self._edges[low:high] = [begin] * (low % 2 == 0) + [end] * (high % 2 == 0)

    def pop(self) -> tuple[Packet, bool]:
        """The first packet. The caller goes on to take the rest of its stretch."""
        _, packet, fetched = heappop(self._packets)
        self._bytes -= _size(packet)
        if not self._packets or self.first > self._edges[1]:
            del self._edges[:2]
        return packet, fetched

    def between(self, begin: int, end: int) -> Iterator[range]:
        """The holes, given sequences that lie before and after all that is held."""
        edges = iter([begin, *self._edges, end])
        return filter(None, map(range, edges, edges))


def _size(packet: Packet) -> int:
    return len(packet.frames) + _OVERHEAD_BYTES
