"""Small reads of the spool. Each would fetch and index whole runs, so recent pages are kept."""

from array import array
from bisect import bisect_right
from functools import lru_cache

from noii.net.publishing.spool import Spool
from noii_codecs.binaryfile import PREFIX_SIZE

PAGE_MESSAGES = 1024
MAX_PAGES, MAX_PAGE_BYTES = 256, 1 << 16


class Pages:
    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._page = lru_cache(MAX_PAGES)(self._load)

    def read(self, sequence: int, count: int, max_bytes: int) -> tuple[int, bytes]:
        """As many framed messages as fit, after their count. The first must be in the spool."""
        head = self._spool.next_sequence
        count, skipped = min(count, head - sequence), (sequence - 1) % PAGE_MESSAGES
        first = sequence - skipped
        frames, edges = self._page(first, min(2 * PAGE_MESSAGES, head - first))
        if skipped < len(edges):
            end = bisect_right(edges, edges[skipped] + max_bytes) - 1
            if end < len(edges) - 1 or skipped + count <= end:
                end = min(end, skipped + count)
                return end - skipped, frames[edges[skipped] : edges[end]]
        block = self._spool.read(sequence, count, max_bytes)  # it runs off the page
        return len(block.starts), block.data.tobytes()

    def _load(self, first: int, count: int) -> tuple[bytes, "array[int]"]:
        """A page overlaps the next, as far as its bytes allow."""
        block = self._spool.read(first, count, MAX_PAGE_BYTES)
        edges = array("q", (block.starts - PREFIX_SIZE).tobytes())
        edges.append(len(block.data))
        return block.data.tobytes(), edges
