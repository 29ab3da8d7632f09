"""Choosing messages by symbol and type, and accounting for those that cannot be read."""

import logging
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from noii_codecs.binaryfile import LENGTH, Block, Offsets
from noii_codecs.decoding.types import TYPES, is_eoii_at, parse_types
from noii_codecs.errors import InputError
from noii_codecs.jit import entry_point, inline
from noii_codecs.layouts import INDICATOR, LAYOUTS
from noii_codecs.machine import get
from noii_codecs.records import I64, Bool, Bytes, Table, dtype_of
from noii_codecs.symbols import SYMBOL_LENGTH, pack_symbol

log = logging.getLogger("noii")

Names = str | Iterable[str]
"""Several names, or one string of them with commas between."""

_LOCATE = INDICATOR.span("locate")
_INDICATOR = INDICATOR.code


class _Rule:
    """What to do with one type byte."""

    size: I64  # -1 for an unknown type
    symbol_offset: I64  # 0 where there is no symbol
    wanted: Bool
    eoii_wanted: Bool
    skipped: I64


class _Wanted:
    symbol: I64
    seen: Bool


class Selection:
    """A filter for one stream. What it lets through is of a known type and has that type's length.

    A message that carries no symbol, such as an execution, belongs to the symbol last seen with its locate.
    """

    def __init__(self, symbols: Names | None = None, types: Names | None = None) -> None:
        self.types = parse_types(None if types is None else split_names(types))
        self._rules = np.zeros(256, dtype_of(_Rule))
        self._rules["size"] = -1
        for code, layout in LAYOUTS.items():
            offset = layout.fields["symbol"].offset if "symbol" in layout.fields else 0
            self._rules[code] = layout.size, offset, layout.name in self.types, "eoii" in self.types, 0
        self._by_symbol = symbols is not None
        self._spellings = {
            symbol: _spellings(symbol) for symbol in split_names(() if symbols is None else symbols)
        }
        packed = sorted(set().union(*self._spellings.values()))
        self._wanted = np.array([(symbol, False) for symbol in packed], dtype_of(_Wanted))
        self._locates = np.zeros(1 << 16, np.bool_)

    def afresh(self) -> "Selection":
        """The same choice, for another stream."""
        return Selection(self._spellings if self._by_symbol else None, self.types)

    def apply(self, block: Block) -> Block:
        """The chosen messages, over the same bytes."""
        kept = np.empty_like(block.starts)
        rules, wanted = self._rules, self._wanted
        count = _select(*block, rules, self._by_symbol, wanted, self._locates, kept)
        return Block(block.data, kept[:count])

    @property
    def skipped(self) -> dict[str, int]:
        """How many messages had an unknown type or a wrong length, by type letter."""
        return {chr(code): count for code, count in enumerate(self._rules["skipped"].tolist()) if count}

    def log_skipped(self) -> None:
        known = {layout.letter for layout in TYPES.values()}
        for fault, is_known in ("an unknown type", False), ("the wrong length", True):
            counts = {letter: n for letter, n in self.skipped.items() if (letter in known) == is_known}
            if total := sum(counts.values()):
                each = ", ".join(f"{letter!a}: {count:,}" for letter, count in counts.items())
                log.warning("skipped %s message%s of %s (%s)", f"{total:,}", "s" * (total > 1), fault, each)

    def log_unseen(self) -> None:
        """Warn of symbols that never came, so that a misspelt one does not pass for a quiet one."""
        seen = set(self._wanted["symbol"][self._wanted["seen"]].tolist())
        if missing := [symbol for symbol, spellings in self._spellings.items() if not spellings & seen]:
            more = f" and {len(missing) - 10:,} more" if len(missing) > 10 else ""
            log.warning("no message named %s%s", ", ".join(missing[:10]), more)


def split_names(names: Names) -> list[str]:
    groups = [names] if isinstance(names, str) else names
    return [name.strip() for group in groups for name in group.split(",") if name.strip()]


def _spellings(symbol: str) -> set[int]:
    """As typed, and in capitals as Nasdaq has it."""
    if len(symbol) > SYMBOL_LENGTH or not (symbol.isascii() and symbol.isprintable()):
        raise InputError(f"{symbol!r} is not a symbol: expected up to {SYMBOL_LENGTH} ASCII characters")
    return {pack_symbol(symbol), pack_symbol(symbol.upper())}


@inline
def _is_wanted(wanted: Table[_Wanted], symbol: int) -> bool:
    low, high = 0, len(wanted)
    while low < high:
        middle = (low + high) >> 1
        if wanted[middle].symbol == symbol:
            wanted[middle].seen = True
            return True
        if wanted[middle].symbol < symbol:
            low = middle + 1
        else:
            high = middle
    return False


@entry_point
def _select(
    data: Bytes,
    starts: Offsets,
    rules: Table[_Rule],
    by_symbol: bool,
    wanted: Table[_Wanted],
    locates: NDArray[np.bool_],
    kept: Offsets,
) -> int:
    count = 0
    for start in starts:
        rule = rules[data[start]]
        if get(data, start, LENGTH) != rule.size:
            rule.skipped += 1
            continue
        if by_symbol:
            locate = get(data, start, _LOCATE)
            if rule.symbol_offset:
                locates[locate] = _is_wanted(wanted, get(data, start, (rule.symbol_offset, SYMBOL_LENGTH)))
            if not locates[locate] or not (locate or rule.symbol_offset):
                continue
        chosen = rule.wanted
        if chosen != rule.eoii_wanted and data[start] == _INDICATOR and is_eoii_at(data, start):
            chosen = rule.eoii_wanted
        if chosen:
            kept[count] = start
            count += 1
    return count
