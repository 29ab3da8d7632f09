"""Printing whole blocks of messages in a style."""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from noii_codecs.binaryfile import Block
from noii_codecs.decoding.printing import EOII_SLOT, Form, Step, Words
from noii_codecs.decoding.styles import Style
from noii_codecs.decoding.types import TYPES
from noii_codecs.indicators import MARKET_BITS, MARKETS
from noii_codecs.layouts import DECIMALS, HAS_FLAGS, Kind
from noii_codecs.records import dtype_of

_FORMS = {Kind.INTEGER: Form.INTEGER, Kind.TEXT: Form.TEXT, Kind.TIME: Form.TIME}
_LONGEST_FIELD = 64  # eight bytes of text, each escaped in six, and their quotes


class Printer:
    """A style, turned into the steps and words that the kernel follows."""

    def __init__(self, style: Style) -> None:
        self._style = style
        letters = [chr(byte) for byte in range(256)]
        markets = [MARKETS.get((HAS_FLAGS | byte) & MARKET_BITS) for byte in range(256)]
        self._vocabulary = [style.escape(letter) for letter in letters]
        self._vocabulary += [style.word(market) if market else style.absent for market in markets]
        self._care = np.array([style.care(letter) for letter in letters], np.uint8)
        self._slots = np.zeros(EOII_SLOT + 1, np.int64)
        self._longest_line = 0
        steps: list[tuple[int, ...]] = []
        for kind in style.types:
            self._slots[EOII_SLOT if kind == "eoii" else TYPES[kind].code] = len(steps)
            steps += self._steps_of(kind)
        self._steps = np.array(steps, dtype_of(Step))
        text = np.frombuffer(bytearray("".join(self._vocabulary), "latin-1"), np.uint8)
        self._words = Words(text, np.array([0, *accumulate(map(len, self._vocabulary))], np.int64))
        self._out = np.empty(0, np.uint8)

    def print(self, block: Block) -> memoryview:
        """The lines of a block that has passed a `Selection` of the same types. Valid until the next call."""
        if len(self._out) < (room := len(block.starts) * self._longest_line):
            self._out = np.empty(room, np.uint8)
        steps, out = self._steps, self._out
        length = self._style.kernel(*block, self._slots, steps, self._words, self._care, out)
        return out[:length].data

    def _steps_of(self, kind: str) -> Iterator[tuple[int, ...]]:
        fields, style = TYPES[kind].fields, self._style
        parts = list(style.line(kind))
        length = sum(len(part) if isinstance(part, str) else _LONGEST_FIELD for part in parts) + 1
        self._longest_line = max(self._longest_line, length)
        before, absent = "", self._word(style.absent)
        for part in parts:
            if isinstance(part, str):
                before += part
                continue
            field = fields.get(part.key, fields["tracking"])
            form = _FORMS.get(field.kind, Form.PRICE) if part.key in fields else Form.FLAGS
            words = 256 if form is Form.FLAGS else 0
            place = field.offset, field.length, part.width
            decimals = DECIMALS.get(field.kind, 0), style.least_decimals
            yield self._word(before), form, *place, absent, words, *decimals
            before = ""
        yield self._word(before + style.ending), Form.END, 0, 0, 0, 0, 0, 0, 0

    def _word(self, text: str) -> int:
        self._vocabulary.append(text)
        return len(self._vocabulary) - 1
