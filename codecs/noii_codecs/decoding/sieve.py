"""Choosing messages by their values: the cross, the time and the size of the imbalance."""

from collections.abc import Iterable, Iterator

import numpy as np

from noii_codecs.binaryfile import Block
from noii_codecs.decoding.selection import Names, split_names
from noii_codecs.errors import InputError
from noii_codecs.layouts import CROSS, INDICATOR
from noii_codecs.units import parse_time, unexpected

_CROSSES = {
    "open": "O",
    "opening": "O",
    "close": "C",
    "closing": "C",
    "halt": "H",
    "ipo": "H",
    "extended": "A",
}


class Sieve:
    """For blocks that have passed a `Selection`. A message that lacks a field fails a test of it."""

    def __init__(
        self,
        crosses: Names | None = None,
        since: str | int | None = None,
        until: str | int | None = None,
        min_imbalance: int | None = None,
    ) -> None:
        self._crosses = (
            None if crosses is None else [code for name in split_names(crosses) for code in _codes(name)]
        )
        self._since_ns, self._until_ns = (
            parse_time(at) if isinstance(at, str) else at for at in (since, until)
        )
        self._min_imbalance = min_imbalance
        if self._since_ns is not None and self._until_ns is not None and self._since_ns >= self._until_ns:
            raise InputError(f"the time range is empty: {since} is not before {until}")
        if min_imbalance is not None and min_imbalance < 0:
            raise unexpected("a least imbalance of 0 or more shares", str(min_imbalance))

    def sift(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """The blocks that have anything left."""
        return (block for block in map(self._apply, blocks) if len(block.starts))

    def _apply(self, block: Block) -> Block:
        if self._min_imbalance is not None:
            block = block.only(block.data[block.starts] == INDICATOR.code)
            block = block.only(block.numbers(INDICATOR.span("imbalance")) >= self._min_imbalance)
        if self._crosses is not None:
            kept = np.zeros(len(block.starts), np.bool_)
            for layout in INDICATOR, CROSS:
                these = block.data[block.starts] == layout.code
                kept[these] = np.isin(block.only(these).numbers(layout.span("cross")), self._crosses)
            block = block.only(kept)
        if self._since_ns is not None:
            block = block.only(block.numbers(INDICATOR.span("time")) >= self._since_ns)
        if self._until_ns is not None:
            block = block.only(block.numbers(INDICATOR.span("time")) < self._until_ns)
        return block


def _codes(name: str) -> bytes:
    """Any letter will do, since Nasdaq adds crosses. It is taken as typed, and as a capital."""
    letter = _CROSSES.get(name.lower(), name)
    if len(letter) != 1 or not letter.isascii():
        raise unexpected("a cross: open, close, halt, extended, or an ITCH letter", name)
    return (letter + letter.upper()).encode()
