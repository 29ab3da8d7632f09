"""Messages as lines: JSON Lines, CSV, a table for people, and msgpack."""

import json
from collections.abc import Iterator, Sequence
from typing import ClassVar, NamedTuple

import msgpack

from noii_codecs.decoding.packing import pack_maps
from noii_codecs.decoding.printing import Care, print_lines
from noii_codecs.decoding.types import TYPES, columns_of
from noii_codecs.layouts import INDICATOR, Kind, keys_of


class Cell(NamedTuple):
    key: str
    width: int = 0


class Style:
    """A format for some types of message. A line is fixed text with cells between."""

    absent = ""
    ending = "\n"
    least_decimals = 2
    kernel = staticmethod(print_lines)

    def __init__(self, types: Sequence[str]) -> None:
        self.types = types

    def header(self) -> str:
        return ""

    def line(self, kind: str) -> Iterator[str | Cell]:
        raise NotImplementedError

    def word(self, text: str) -> str:
        return text

    def escape(self, letter: str) -> str:
        """No byte from a file may reach a terminal as a control."""
        return letter if " " <= letter <= "~" else f"\\x{ord(letter):02x}"

    def care(self, letter: str) -> int:
        return 0


class JsonLines(Style):
    absent = "null"
    least_decimals = 1

    def line(self, kind: str) -> Iterator[str | Cell]:
        layout = TYPES[kind]
        yield f'{{"type": "{kind}"'
        for key in keys_of(layout)[1:]:
            quote = '"' if key in layout.fields and layout.fields[key].kind is Kind.TIME else ""
            yield from (f', "{key}": {quote}', Cell(key), quote)
        yield "}"

    def word(self, text: str) -> str:
        return json.dumps(text)

    def escape(self, letter: str) -> str:
        return json.dumps(letter)[1:-1]

    def care(self, letter: str) -> int:
        return Care.QUOTES


class Msgpack(Style):
    """A line is a map. Each character here stands for one byte."""

    absent = "\xc0"
    ending = ""
    kernel = staticmethod(pack_maps)

    def line(self, kind: str) -> Iterator[str | Cell]:
        keys = keys_of(TYPES[kind])
        yield msgpack.Packer().pack_map_header(len(keys)).decode("latin-1")
        yield self.word("type") + self.word(kind)
        for key in keys[1:]:
            yield from (self.word(key), Cell(key))

    def word(self, text: str) -> str:
        return str(msgpack.packb(text), "latin-1")

    def escape(self, letter: str) -> str:
        return letter.encode().decode("latin-1")


class Csv(Style):
    def header(self) -> str:
        return ",".join(columns_of(self.types)) + "\n"

    def line(self, kind: str) -> Iterator[str | Cell]:
        yield kind
        for key in columns_of(self.types)[1:]:
            yield from (",", Cell(key) if key in keys_of(TYPES[kind]) else "")

    def escape(self, letter: str) -> str:
        return '""' if letter == '"' else super().escape(letter)

    def care(self, letter: str) -> int:
        """An apostrophe keeps a spreadsheet from taking text for a formula."""
        return Care.QUOTES * (letter in '",;') | Care.APOSTROPHE * (letter in "=+-@ ")


class Aligned(Style):
    """Indicators fill the columns. Other messages give `key=value` after their symbol."""

    absent = "-"
    _NUMBERS: ClassVar = {"paired": 10, "imbalance": 10, "reference": 10, "near": 10, "far": 10}

    def header(self) -> str:
        titles = ["time".ljust(18), "type".ljust(self._type_width()), "symbol".ljust(8)]
        if any(TYPES[kind] is INDICATOR for kind in self.types):
            titles += [key.rjust(self._NUMBERS.get(key, 0)) for key in keys_of(INDICATOR)[3:]]
        return " ".join(titles).rstrip() + "\n"

    def line(self, kind: str) -> Iterator[str | Cell]:
        keys = keys_of(TYPES[kind])
        yield from (Cell("time"), f" {kind.ljust(self._type_width())} ")
        yield Cell("symbol", 8) if "symbol" in keys else self.absent.ljust(8)
        for key in keys:
            if key in ("type", "time", "symbol"):
                continue
            if TYPES[kind] is INDICATOR:
                yield from (" ", Cell(key, 0 if key == keys[-1] else self._NUMBERS.get(key, len(key))))
            else:
                yield from (f" {key}=", Cell(key))

    def _type_width(self) -> int:
        return max(map(len, ["type", *self.types]))
