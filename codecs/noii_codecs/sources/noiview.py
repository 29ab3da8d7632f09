"""NOIView 3.0: ITCH's auction messages without the locate, and a trading action without its reserved byte."""

import numpy as np

from noii_codecs.binaryfile import PREFIX_SIZE, Block
from noii_codecs.layouts import LAYOUTS, TRADING_ACTION
from noii_codecs.sources.locates import Locates

_LOCATE_OFFSET, _LOCATE_SIZE = TRADING_ACTION.span("locate")
_RESERVED_OFFSET = TRADING_ACTION.fields["reserved"].offset - _LOCATE_SIZE

# By type byte; -1 where there is no such message.
_ITCH_SIZES, _SIZES = np.full((2, 256), -1)
_ITCH_SIZES[list(LAYOUTS)] = [layout.size for layout in LAYOUTS.values()]
_SIZES[list(b"SRHYKOQI")] = _ITCH_SIZES[list(b"SRHYKOQI")] - _LOCATE_SIZE
_SIZES[TRADING_ACTION.code] -= 1

MAX_STRANGERS = 100
"""A stream that opens with so many messages, and none that either dialect has, is another feed."""


class Dialect:
    """Tells NOIView from ITCH by the lengths of a stream's first messages."""

    def __init__(self) -> None:
        self._is_noiview: bool | None = None
        self._locates = Locates()
        self._strangers = 0

    @property
    def is_foreign(self) -> bool:
        return self._is_noiview is None and self._strangers >= MAX_STRANGERS

    def to_itch(self, block: Block) -> Block:
        if self._is_noiview is None:
            codes, lengths = block.data[block.starts], block.lengths()
            noiview, itch = (int(np.sum(sizes[codes] == lengths)) for sizes in (_SIZES, _ITCH_SIZES))
            self._is_noiview = noiview > itch if noiview or itch else None
            self._strangers += len(codes)
        return self._widen(block.compact()) if self._is_noiview else block

    def _widen(self, block: Block) -> Block:
        """Put in what ITCH has and NOIView lacks. A message that is not NOIView's stays as it is."""
        data, starts = block
        codes, lengths = data[starts], block.lengths()
        known = _SIZES[codes] == lengths
        symbols = np.zeros(len(starts), np.uint64)
        for code in np.unique(codes[known]).tolist():
            if field := LAYOUTS[code].fields.get("symbol"):
                these = known & (codes == code)
                symbols[these] = block.only(these).numbers((field.offset - _LOCATE_SIZE, field.length))
        locates = np.array([symbol and self._locates[symbol] for symbol in symbols.tolist()], ">u2")
        growth = np.where(known, _ITCH_SIZES[codes] - lengths, 0)
        data[starts[known] - PREFIX_SIZE + 1] = _ITCH_SIZES[codes[known]]  # no length needs its high byte
        reserved = starts[known & (codes == TRADING_ACTION.code)] + _RESERVED_OFFSET
        places = np.concatenate([np.repeat(starts[known] + _LOCATE_OFFSET, _LOCATE_SIZE), reserved])
        filling = np.concatenate([locates[known].view(np.uint8), np.full(len(reserved), ord(" "), np.uint8)])
        return Block(np.insert(data, places, filling), starts + np.cumsum(growth) - growth)
