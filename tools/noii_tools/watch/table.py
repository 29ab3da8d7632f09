"""The largest imbalances. All symbols are ranked in NumPy, and only the visible rows are spelt."""

from dataclasses import dataclass

import numpy as np

from noii_codecs.messages import Message
from noii_tools.looking.words import SIGNS, STOPS, brief, plain
from noii_tools.watch.lines import (
    BOLD,
    CURSOR,
    DIM,
    FAINT,
    INK,
    SIDE_STYLES,
    WARNING,
    Line,
    on,
    price,
    shares,
    spread,
)
from noii_tools.watch.market import Market, Slots

_COLUMNS = {"Imbalance": 11, "Value": 8, "Paired": 11, "Reference": 10, "Near": 10, "Far": 10, "Cross": 9}
_WIDE_COLUMNS = {"Near/ref": 10}
_WIDE = 104  # cells, from which there is room for those and for the bars
_NAME_CELLS = 10
_SIDE_NAMES = {1: "buy", -1: "sell", 0: ""}


@dataclass
class Table:
    in_dollars: bool = True
    side: int = 0  # 1 for buy imbalances only, -1 for sell
    query: str = ""
    chosen: int | None = None  # the slot that the cursor keeps to; None for whichever is first
    _top: int = 0

    def change_unit(self) -> None:
        self.in_dollars, self.chosen = not self.in_dollars, None

    def change_side(self) -> None:
        self.side, self.chosen = {0: 1, 1: -1, -1: 0}[self.side], None

    def search(self, query: str) -> None:
        self.query, self.chosen = query, None

    def release(self) -> None:
        self.chosen = None

    def reset(self) -> None:
        self.side, self.query, self.chosen = 0, "", None

    def rank(self, market: Market) -> Slots:
        """Largest first. A search puts the symbol itself first, then those that begin with it."""
        paired, signed = market.sizes(self.in_dollars)
        slots = np.lexsort((-paired, -abs(signed)))
        if self.query and len(slots):
            names, query = np.array([name.upper() for name in market.names])[slots], self.query.upper()
            places = np.strings.find(names, query)
            found = np.flatnonzero(places >= 0)
            slots = slots[found[np.argsort(np.sign(places[found]) - (names[found] == query), kind="stable")]]
        return slots[signed[slots] * self.side > 0] if self.side else slots

    def place(self, slots: Slots) -> int:
        """The cursor's row."""
        return int(np.argmax(slots == self.chosen)) if len(slots) and self.chosen is not None else 0

    def move(self, market: Market, rows: int) -> None:
        if len(slots := self.rank(market)):
            self.chosen = int(slots[min(max(self.place(slots) + rows, 0), len(slots) - 1)])

    def lines(self, market: Market, slots: Slots, width: int, height: int) -> list[Line]:
        columns = _COLUMNS | (_WIDE_COLUMNS if width >= _WIDE else {})
        bar_cells = (width - _NAME_CELLS - sum(columns.values()) - 4) // 2 if width >= _WIDE else 0
        place, rows = self.place(slots), max(height - 1, 1)
        self._top = max(min(self._top, place, len(slots) - rows), place - rows + 1, 0)
        visible = slots[self._top : self._top + rows]
        sizes = market.sizes(self.in_dollars)[1]
        largest = abs(sizes[slots]).max(initial=1)
        lines = [self._headings(columns, bar_cells)]
        for row, slot in enumerate(visible.tolist(), self._top):
            line = _row(market, slot, columns)
            if bar_cells:
                line += _bar(sizes[slot] / largest, bar_cells)
            lines.append(on(CURSOR, spread(line, [], width)) if row == place else line)
        if not len(slots) and market.names:
            lines.append([(" No symbol matches. Esc shows them all.", DIM)])
        return lines

    def _headings(self, columns: dict[str, int], bar_cells: int) -> Line:
        ranked = "Value" if self.in_dollars else "Imbalance"
        title = f"/{plain(self.query)}" if self.query else _SIDE_NAMES[self.side].capitalize()
        line = [(f" {title or 'Symbol'}".ljust(_NAME_CELLS), WARNING if title else DIM)]
        for name, cells in columns.items():
            line.append((f"▼{name}".rjust(cells), BOLD) if name == ranked else (name.rjust(cells), DIM))
        return [*line, ("sell│buy".rjust(bar_cells + 6) if bar_cells else "", DIM)]


def _row(market: Market, slot: int, columns: dict[str, int]) -> Line:
    action, cross, indicator = market.actions.get(slot), market.cross(slot), market.indicator(slot)
    cells = _cells(indicator) if indicator else {}
    stopped = action is not None and action.state in STOPS
    if cross:
        cells["Cross"] = price(cross.price), BOLD
    elif action and stopped:
        cells["Cross"] = STOPS[action.state].split()[0], WARNING
    line = [(f" {market.names[slot]}".ljust(_NAME_CELLS), f"bold {WARNING}" if stopped else BOLD)]
    for name, width in columns.items():
        text, style = cells.get(name, ("-", FAINT))
        line.append((text.rjust(width), FAINT if text == "-" else style))
    return line


def imbalance(indicator: Message) -> tuple[str, str]:
    """Signed, so that the side does not rest on colour alone."""
    sign = SIGNS.get(indicator.side, 0)
    return ["", "+", "-"][sign] + shares(indicator.imbalance), SIDE_STYLES[sign]


def _cells(indicator: Message) -> dict[str, tuple[str, str]]:
    reference, near = indicator.reference, indicator.near
    text, style = imbalance(indicator)
    market = (f"mkt {indicator.market}", style) if indicator.market else None
    return {
        "Imbalance": (text, style),
        "Value": (f"${brief(indicator.imbalance * reference)}" if reference else "-", style),
        "Paired": (shares(indicator.paired), INK),
        "Reference": (price(reference), INK),
        "Near": market if market and not near else (price(near), INK),
        "Far": market if market and not indicator.far else (price(indicator.far), INK),
        "Near/ref": (f"{min(near / reference - 1, 9.9999):+.2%}" if near and reference else "-", DIM),
    }


def _bar(fraction: float, cells: int) -> Line:
    halves = int(np.ceil(abs(fraction) * cells * 2))
    whole, half = "━" * (halves // 2), halves % 2
    sell, buy = ("╺" * half + whole, "") if fraction < 0 else ("", whole + "╸" * half)
    return [(sell.rjust(cells + 2), SIDE_STYLES[-1]), ("│", FAINT), (buy, SIDE_STYLES[1])]
