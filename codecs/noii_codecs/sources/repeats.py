"""Is a sequence that comes again the same message? If not, to drop it as a duplicate would lose it."""

import numpy as np

from noii_codecs.binaryfile import LENGTH, Block, Offsets
from noii_codecs.jit import entry_point
from noii_codecs.machine import get
from noii_codecs.records import I64, Bytes, Table, dtype_of

REMEMBERED = 1 << 16
"""Of a session's first messages, which a restart would meet, and as many of its latest."""


class _Seen:
    sequence: I64
    digest: I64


class Repeats:
    def __init__(self) -> None:
        self._seen = np.zeros(2 * REMEMBERED, dtype_of(_Seen))
        self.unlike = 0  # messages that differ from an earlier one of their sequence

    def check(self, block: Block, sequences: Offsets, first: int) -> None:
        self.unlike += _count_unlike(*block, sequences, first, self._seen)


@entry_point
def _count_unlike(data: Bytes, starts: Offsets, sequences: Offsets, first: int, seen: Table[_Seen]) -> int:
    unlike = 0
    for index, start in enumerate(starts):
        digest, sequence = 0, sequences[index]
        for byte in data[start : start + get(data, start, LENGTH)]:
            digest = (digest * 257 + int(byte)) & 0xFFFF_FFFF_FFFF
        is_early = 0 <= sequence - first < REMEMBERED
        slot = seen[sequence - first if is_early else REMEMBERED + sequence % REMEMBERED]
        if slot.sequence == sequence:
            unlike += slot.digest != digest
        else:
            slot.sequence, slot.digest = sequence, digest
    return unlike
