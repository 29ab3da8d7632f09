"""The latest message of each symbol, found by following the spool off the timer's thread."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from noii.net.publishing.spool import Spool
from noii_codecs.binaryfile import PREFIX_SIZE, Block
from noii_codecs.layouts import DIRECTORY, LAYOUTS
from noii_codecs.symbols import SYMBOL_LENGTH

LOCATES = 1 << 16

_STEP_BYTES = 1 << 16  # between two steps, requests get a turn
_LOCATE = DIRECTORY.fields["locate"].offset
_WITH_SYMBOL = {code: layout for code, layout in LAYOUTS.items() if "symbol" in layout.fields}
_SIZES = np.array([_WITH_SYMBOL[code].size if code in _WITH_SYMBOL else 0 for code in range(256)])
_ROW_BYTES = PREFIX_SIZE + int(_SIZES.max())
_FILLED = np.arange(_ROW_BYTES) < PREFIX_SIZE + _SIZES[:, None]  # which bytes of a row, by message type


class Latest:
    """Each symbol's last message before `next_sequence`."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._rows = np.zeros((LOCATES, _ROW_BYTES), np.uint8)  # framed, and followed by anything
        self._sequences = np.zeros(LOCATES, np.int64)  # 0 for a locate not yet seen
        self._locates: dict[bytes, int] = {}  # by padded symbol
        self._sorted: list[bytes] = []
        self.topics: dict[int, bytes] = {}  # padded symbols, by locate
        self.next_sequence = 1
        self.current_to = 0  # the sequence of the last message that names a symbol

    @property
    def lag(self) -> int:
        """The messages published and not yet taken in."""
        return self._spool.next_sequence - self.next_sequence

    def step(self) -> tuple[Block, NDArray[np.int64]]:
        """Take in more of the spool. Gives the messages in it that name a symbol, and their locates."""
        block = self._spool.read(self.next_sequence, _STEP_BYTES, _STEP_BYTES)
        data = block.data
        named = np.flatnonzero(block.lengths() == _SIZES[data[block.starts]])
        starts = block.starts[named]
        locates = data[starts + _LOCATE].astype(np.int64) << 8 | data[starts + _LOCATE + 1]
        new = self._sequences[locates] == 0
        for locate, start in zip(locates[new].tolist(), starts[new].tolist(), strict=True):
            start += _WITH_SYMBOL[data[start]].fields["symbol"].offset
            self.topics[locate] = topic = data[start : start + SYMBOL_LENGTH].tobytes()
            self._locates[topic] = locate
        padded = Block(np.concatenate([data, self._rows[0]]), starts - PREFIX_SIZE)
        self._rows[locates] = padded.rows(_ROW_BYTES)  # of repeated locates, the last one stays
        self._sequences[locates] = self.next_sequence + named
        if len(named):
            self.current_to = self.next_sequence + int(named[-1])
        self.next_sequence += len(block.starts)
        return Block(data, starts), locates

    def matching(self, prefix: bytes) -> list[int]:
        """The locates of the symbols whose frames a subscription to `prefix` could match."""
        if len(prefix) >= SYMBOL_LENGTH:
            locate = self._locates.get(prefix[:SYMBOL_LENGTH])
            return [] if locate is None else [locate]
        if len(self._sorted) != len(self._locates):
            self._sorted = sorted(self._locates)
        first, end = (bisect_left(self._sorted, edge) for edge in (prefix, prefix + b"\xff" * SYMBOL_LENGTH))
        return [self._locates[topic] for topic in self._sorted[first:end]]

    def message(self, locate: int) -> bytes:
        row = bytes(self._rows[locate])
        return row[PREFIX_SIZE : PREFIX_SIZE + int.from_bytes(row[:PREFIX_SIZE])]

    def frames(self, most: int) -> tuple[int, bytes]:
        """How many symbols have a message, and those messages, framed, in the order of their publishing."""
        seen = np.flatnonzero(self._sequences)
        rows = self._rows[seen[np.argsort(self._sequences[seen], kind="stable")][-most:]]
        return len(rows), rows[_FILLED[rows[:, PREFIX_SIZE]]].tobytes()
