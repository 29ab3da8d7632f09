"""The session so far, by sequence. It lies in a temporary file, so memory does not grow with it."""

import os
import tempfile
from array import array
from bisect import bisect_right

import numpy as np

from noii_codecs.binaryfile import PREFIX_SIZE, Block, index_frames
from noii_codecs.errors import NoiiError


class Spool:
    """One thread may append while others read. Memory holds 16 bytes for each run appended."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(prefix="noii-spool-")  # noqa: SIM115
        self._sequences = array("q", [1])  # where each run begins, and where the next one will
        self._offsets = array("q", [0])

    @property
    def next_sequence(self) -> int:
        return self._sequences[-1]

    def append(self, frames: bytes | memoryview, count: int) -> None:
        """Add a run of framed messages. A read fetches whole runs, so keep each to about a packet."""
        try:
            self._file.write(frames)
            self._file.flush()
        except OSError as error:
            raise NoiiError(
                f"cannot keep the session for retransmission in {tempfile.gettempdir()}: {error.strerror}"
            ) from None
        self._offsets.append(self._offsets[-1] + len(frames))
        self._sequences.append(self._sequences[-1] + count)  # last: this shows the run to readers

    def read(self, sequence: int, count: int, max_bytes: int) -> Block:
        """Up to `count` messages from `sequence`, as many as fit."""
        runs = len(self._sequences) - 1
        first = bisect_right(self._sequences, sequence, hi=runs + 1) - 1
        if not 0 <= first < runs:
            return index_frames(b"")
        by_count = bisect_right(self._sequences, sequence + count - 1, hi=runs)
        by_size = bisect_right(self._offsets, self._offsets[first + 1] + max_bytes, hi=runs)
        offset = self._offsets[first]
        block = index_frames(
            os.pread(self._file.fileno(), self._offsets[min(by_count, by_size)] - offset, offset)
        )
        edges = np.append(block.starts - PREFIX_SIZE, len(block.data))[sequence - self._sequences[first] :]
        begin = int(edges[0])
        count = min(count, int(np.searchsorted(edges, begin + max_bytes, "right")) - 1)
        return Block(block.data[begin : edges[count]], edges[:count] - begin + PREFIX_SIZE)

    def close(self) -> None:
        self._file.raw.close()  # a flush could only fail again where an append has
