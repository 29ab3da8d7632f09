"""The latest message of each symbol, found by following the spool off the timer's thread."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from noii.net.publishing.spool import Spool
from noii_codecs.binaryfile import PREFIX_SIZE, Block
from noii_codecs.layouts import DIRECTORY, LAYOUTS
from noii_codecs.symbols import SYMBOL_LENGTH

LOCATES = 1 << 16

_STEP_BYTES = 1 << 17  # between two steps, requests get a turn
_LOCATE = DIRECTORY.fields["locate"].offset
_WITH_SYMBOL = {code: layout for code, layout in LAYOUTS.items() if "symbol" in layout.fields}
_SIZES = np.array([_WITH_SYMBOL[code].size if code in _WITH_SYMBOL else 0 for code in range(256)])


class Latest:
    """Where in the spool each symbol's last message before `next_sequence` lies."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._offsets = np.zeros(LOCATES, np.int64)
        self._lengths = np.zeros(LOCATES, np.int64)  # framed; 0 for a locate not yet seen
        self.next_sequence = 1
        self.current_to = 0  # the sequence of the last message that names a symbol
        self.locates: dict[bytes, int] = {}  # by padded symbol
        self.topics: dict[int, bytes] = {}  # the reverse

    @property
    def behind(self) -> bool:
        return self.next_sequence < self._spool.next_sequence

    def step(self) -> tuple[Block, NDArray[np.int64]]:
        """Take in more of the spool. Gives the messages in it that name a symbol, and their locates."""
        offset, block = self._spool.read(self.next_sequence, _STEP_BYTES, _STEP_BYTES)
        data = block.data
        starts = block.starts[block.lengths() == _SIZES[data[block.starts]]]
        if len(starts):
            self.current_to = self.next_sequence + int(np.searchsorted(block.starts, starts[-1]))
        self.next_sequence += len(block.starts)
        locates = data[starts + _LOCATE].astype(np.int64) << 8 | data[starts + _LOCATE + 1]
        new = self._lengths[locates] == 0
        for locate, start in zip(locates[new].tolist(), starts[new].tolist(), strict=True):
            start += _WITH_SYMBOL[data[start]].fields["symbol"].offset
            self.topics[locate] = topic = data[start : start + SYMBOL_LENGTH].tobytes()
            self.locates[topic] = locate
        self._offsets[locates] = offset + starts - PREFIX_SIZE  # of repeated locates, the last one stays
        self._lengths[locates] = _SIZES[data[starts]] + PREFIX_SIZE
        return Block(data, starts), locates

    def frames(self, locates: Iterable[int]) -> list[bytes]:
        """These symbols' latest messages, framed, in the order in which they were published."""
        places = sorted((int(self._offsets[locate]), int(self._lengths[locate])) for locate in locates)
        return [self._spool.read_at(offset, length) for offset, length in places]
