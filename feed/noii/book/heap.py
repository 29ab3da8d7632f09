"""A binary heap in a table. The caller keeps its size."""

from noii.book.records import Ranked
from noii_codecs.jit import inline, kernel
from noii_codecs.records import Table


@inline
def _precedes(rank: int, priority: int, other: Ranked) -> bool:
    return rank < other.rank or (rank == other.rank and priority < other.priority)


@kernel
def push(heap: Table[Ranked], size: int, rank: int, priority: int, row: int) -> int:
    """Add an entry, and return the new size."""
    at = size
    while at > 0 and _precedes(rank, priority, heap[(at - 1) >> 1]):
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at].rank = rank
    heap[at].priority = priority
    heap[at].row = row
    return size + 1


@kernel
def pop(heap: Table[Ranked], size: int) -> int:
    """Take the first entry out of a heap of `size`, and return its row."""
    row, last = heap[0].row, heap[size - 1]
    at, child = 0, 1
    while child < size - 1:
        if child + 1 < size - 1 and _precedes(heap[child + 1].rank, heap[child + 1].priority, heap[child]):
            child += 1
        if _precedes(last.rank, last.priority, heap[child]):
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = last
    return row
