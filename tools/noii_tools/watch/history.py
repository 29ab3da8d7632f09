"""One symbol's auction so far: a chart in characters, and its latest changes."""

from bisect import bisect_right

from noii_codecs.messages import Message
from noii_tools.looking.words import SIGNS, STOPS, brief, clock, cross_name
from noii_tools.watch.lines import (
    BOLD,
    DIM,
    FAINT,
    FAR,
    INK,
    NEAR,
    PANEL,
    SIDE_STYLES,
    WARNING,
    Line,
    on,
    price,
    shares,
    spread,
)
from noii_tools.watch.market import Market
from noii_tools.watch.table import imbalance

MOST_CHANGES = 2_000
_LIST_CELLS = 58
_AXIS_CELLS = 10
_BESIDE = 116  # cells, from which the list fits beside the chart
_BLOCKS = " ▁▂▃▄▅▆▇█"
_CURVES = {"reference": DIM, "near": NEAR}


def history(market: Market, slot: int, width: int, height: int) -> list[Line]:
    title = on(PANEL, spread(_title(market, slot), [("─ reference ", DIM), ("─ near ", NEAR)], width))
    changes, latest = market.history(slot, MOST_CHANGES), market.indicator(slot)
    if latest is None:
        return [title, [(" No indicator yet.", DIM)]]
    changes, height = changes or [latest], height - 1
    if width >= _BESIDE:
        cells = width - _LIST_CELLS - 1
        chart, listed = _chart(changes, latest, cells, height), _list(changes, height)
        listed += [[]] * (height - len(listed))
        return [title, *(spread(left, [], cells) + right for left, right in zip(chart, listed, strict=False))]
    rows = height // 2 if height >= 14 else 0
    return [title, *_chart(changes, latest, width - 1, height - rows), *_list(changes, rows)]


def _title(market: Market, slot: int) -> Line:
    line: Line = [(f" {market.names[slot]} ", BOLD)]
    if cross := market.cross(slot):
        traded = f"{cross.shares:,} at {price(cross.price)}" if cross.shares else "no shares traded"
        return [*line, (f" {cross_name(cross.cross)}: ", DIM), (traded, BOLD)]
    if indicator := market.indicator(slot):
        line.append((f" {cross_name(indicator.cross)} ", DIM))
    if (action := market.actions.get(slot)) and action.state in STOPS:
        line.append((f" {STOPS[action.state]} at {clock(action.time_ns)}", WARNING))
    if collar := market.collars.get(slot):
        line.append((f" collars {price(collar.lower)} to {price(collar.upper)}", WARNING))
    return line


def _list(changes: list[Message], height: int) -> list[Line]:
    headings = f"{'Changed':>9}{'Imbalance':>11}{'Paired':>11}{'Ref':>9}{'Near':>9}{'Far':>9}"
    lines: list[Line] = [[(headings, DIM)]]
    for change in changes[::-1][:height]:
        text, style = imbalance(change)
        line = [
            (f"{clock(change.time_ns):>9}", DIM),
            (f"{text:>11}", style),
            (f"{shares(change.paired):>11}", INK),
        ]
        prices = (change.reference, INK), (change.near, NEAR), (change.far, FAR)
        lines.append(line + [(f" {price(value):>8}", colour if value else FAINT) for value, colour in prices])
    return lines[:height]


def _chart(changes: list[Message], latest: Message, width: int, height: int) -> list[Line]:
    """Each column shows the indicator that stood at its time."""
    cells, rows = max(width - _AXIS_CELLS - 1, 2), max(height - 1, 2)
    times_ns = [change.time_ns for change in changes]
    start_ns, span_ns = times_ns[0], max(latest.time_ns - times_ns[0], 0)
    moments_ns = (start_ns + span_ns * cell // (cells - 1) for cell in range(cells))
    columns = [changes[max(bisect_right(times_ns, moment_ns) - 1, 0)] for moment_ns in moments_ns]
    bar_rows = max(rows * 2 // 5, 1)
    axis = " " * _AXIS_CELLS + clock(start_ns) + "imbalance".center(cells - 15) + clock(latest.time_ns)
    return [*_prices(columns, rows - bar_rows), *_bars(columns, bar_rows), [(axis, DIM)]]


def _prices(columns: list[Message], rows: int) -> list[Line]:
    curves = {style: [getattr(column, name) for column in columns] for name, style in _CURVES.items()}
    known = [value for curve in curves.values() for value in curve if value]
    low, high = min(known, default=None), max(known, default=None)
    grid = [[(" ", "")] * len(columns) for _ in range(rows)]
    labels = {rows // 2: price(low)} if low == high else {0: price(high), rows - 1: price(low)}
    for style, curve in curves.items():
        before = None
        for cell, value in enumerate(curve):
            if value is None or low is None or high is None:
                before = None
                continue
            row = round((high - value) / (high - low) * (rows - 1)) if high > low else rows // 2
            for place, stroke in _strokes(row if before is None else before, row).items():
                grid[place][cell] = stroke, style
            before = row
    return [[*_axis(labels.get(row, "")), *line] for row, line in enumerate(grid)]


def _strokes(before: int, row: int) -> dict[int, str]:
    if before == row:
        return {row: "─"}
    between = dict.fromkeys(range(min(before, row), max(before, row)), "│")
    return between | ({before: "┐", row: "└"} if row > before else {before: "┘", row: "┌"})


def _bars(columns: list[Message], rows: int) -> list[Line]:
    largest = max(column.imbalance for column in columns)
    bars = [
        (-(-column.imbalance * rows * 8 // (largest or 1)), SIDE_STYLES[SIGNS.get(column.side, 0)])
        for column in columns
    ]
    return [
        _axis(brief(largest) if row == rows - 1 else "")
        + [(_BLOCKS[min(max(eighths - 8 * row, 0), 8)], style) for eighths, style in bars]
        for row in reversed(range(rows))
    ]


def _axis(label: str) -> Line:
    return [(label.rjust(_AXIS_CELLS), DIM), ("┤" if label else "│", FAINT)]
