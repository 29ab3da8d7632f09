"""What a stream of messages holds, in a few lines."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np

from noii_codecs.binaryfile import Block
from noii_codecs.indicators import EOII_FIELDS, is_eoii
from noii_codecs.layouts import CROSS, INDICATOR, LAYOUTS
from noii_codecs.messages import iter_block
from noii_codecs.units import format_time


def write_summary(blocks: Iterable[Block], form: str, file: BinaryIO) -> None:
    """Of blocks that have passed a `Selection`: as lines for people, or as one JSON object."""
    summary = _Summary()
    for block in blocks:
        summary.add(block)
    lines = [json.dumps(summary.to_dict())] if form == "jsonl" else summary.lines()
    file.write("".join(f"{line}\n" for line in lines).encode())


class _Summary:
    def __init__(self) -> None:
        self._types, self._crosses = Counter[str](), Counter[str]()
        self._symbols: set[int] = set()
        self._span_ns: list[int] = []
        self._crossed = 0
        self._largest: dict[str, Any] | None = None

    def add(self, block: Block) -> None:
        times = block.numbers(INDICATOR.span("time"))
        extremes = [*self._span_ns, int(times.min()), int(times.max())]
        self._span_ns = [min(extremes), max(extremes)]
        codes = block.data[block.starts]
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            layout, these = LAYOUTS[code], block.only(codes == code)
            self._types[layout.name] += len(these.starts)
            if "symbol" in layout.fields:
                self._symbols.update(np.unique(these.numbers(layout.span("symbol"))).tolist())
            if "cross" in layout.fields:
                counts = np.bincount(these.numbers(layout.span("cross")).astype(np.int64)).tolist()
                self._crosses.update({chr(letter): count for letter, count in enumerate(counts) if count})
            if layout is CROSS:
                self._crossed += sum(these.numbers(CROSS.span("shares")).tolist())
            elif layout is INDICATOR:
                self._add_indicators(these)

    def _add_indicators(self, block: Block) -> None:
        early = int(is_eoii(*(block.numbers(INDICATOR.span(name)) for name in EOII_FIELDS)).sum())
        self._types.update(noii=-early, eoii=early)
        place = int(block.numbers(INDICATOR.span("imbalance")).argmax())
        largest = next(iter(iter_block(block.only(slice(place, place + 1))))).to_dict()
        if largest["imbalance"] > (self._largest["imbalance"] if self._largest else 0):
            self._largest = largest

    def to_dict(self) -> dict[str, Any]:
        first, last = map(format_time, self._span_ns) if self._span_ns else (None, None)
        return {
            "messages": self._types.total(),
            "types": dict((+self._types).most_common()),
            "symbols": len(self._symbols),
            "first": first,
            "last": last,
            "crosses": dict(self._crosses.most_common()),
            "shares_crossed": self._crossed,
            "largest_imbalance": self._largest,
        }

    def lines(self) -> Iterator[str]:
        rows = [("messages", f"{self._types.total():,}")]
        rows += [(f"  {name}", f"{count:,}") for name, count in (+self._types).most_common()]
        rows += [("symbols", f"{len(self._symbols):,}")]
        rows += zip(("first", "last"), map(format_time, self._span_ns), strict=False)
        rows += [
            (f"messages of cross {letter}", f"{count:,}") for letter, count in self._crosses.most_common()
        ]
        rows += [("shares crossed", f"{self._crossed:,}")]
        if self._largest:
            rows += [
                ("largest imbalance", "{imbalance:,} {side} in {symbol} at {time}".format(**self._largest))
            ]
        return (f"{label:<21}{value}".encode("unicode_escape").decode() for label, value in rows)
