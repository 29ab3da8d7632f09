"""How far a stream had got, and when."""

import time
from array import array
from bisect import bisect_right


class Arrivals:
    def __init__(self) -> None:
        self._sequences, self._times_ns = array("q"), array("q")

    def note(self, next_sequence: int) -> None:
        """All before this sequence has now come."""
        self._times_ns.append(time.monotonic_ns())
        self._sequences.append(next_sequence)

    @property
    def next_sequence(self) -> int:
        return self._sequences[-1] if self._sequences else 0

    def time_of(self, sequence: int) -> int | None:
        """When a message came. One that had to be fetched again counts from when it was."""
        place = bisect_right(self._sequences, sequence)
        return self._times_ns[place] if place < len(self._sequences) else None
