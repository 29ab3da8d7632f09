"""The percentile plot: a column for each transport, ticks above and orders below."""

from typing import Any, BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from noii.net.publishing.clock import MILLISECOND
from noii_tools.latency.report import heading
from noii_tools.latency.samples import Distribution, Run

_PANELS = {
    "From the scheduled tick": {
        "decoded": ("Decoded", "#009E73", "-"),
        "last_packet": ("Last packet", "#0072B2", "-"),
        "bare_last_packet": ("Bare ZeroMQ, last packet", "#555555", "--"),
        "first_packet": ("First packet", "#56B4E9", "-"),
    },
    "Order to acknowledgement": {
        "ack_journal": ("With the journal", "#D55E00", "-"),
        "ack": ("Without the journal", "#E69F00", "-"),
    },
}
_MARKS = {1: "0", 2: "50", 10: "90", 100: "99", 1000: "99.9", 10_000: "99.99", 100_000: "99.999"}


def draw(runs: list[Run], settings: dict[str, Any], file: BinaryIO, kind: str) -> None:
    panels = {title: curves for title, curves in _PANELS.items() if curves.keys() & runs[0].measures.keys()}
    figure = Figure((0.8 + 6.2 * len(runs), 0.4 + 3.6 * len(panels)), dpi=130, layout="constrained")
    grid = figure.subplots(len(panels), len(runs), sharex="row", sharey="row", squeeze=False)
    for row, (title, curves) in zip(grid, panels.items(), strict=True):
        for axes, run in zip(row, runs, strict=True):
            for name, (label, colour, dashes) in curves.items():
                if (each := run.measures.get(name)) and each.samples:
                    axes.step(*_curve(each), label=label, color=colour, linestyle=dashes, linewidth=1.8)
            _dress(axes)
        row[0].set_ylabel(f"{title}, ms")
        row[0].legend(frameon=False, loc="upper left", fontsize=9)
    for top, bottom, run in zip(grid[0], grid[-1], runs, strict=True):
        top.set_title(heading(run, settings), loc="left", fontsize=9.5)
        bottom.set_xlabel("Percentile")
    figure.savefig(file, format=kind)


def _curve(each: Distribution) -> tuple[Any, Any]:
    """One sample in x is slower than y. It stops at the slowest, and claims nothing beyond."""
    steps = [
        (step.value_iterated_to, step.count_at_value_iterated_to)
        for step in each.histogram.get_recorded_iterator()
    ]
    values_ns, counts = np.array(steps).T
    return each.samples / np.cumsum(counts[::-1])[::-1], values_ns / MILLISECOND


def _dress(axes: Axes) -> None:
    axes.set(xscale="log", yscale="log")
    marks = {place: name for place, name in _MARKS.items() if place <= axes.get_xlim()[1]}
    axes.set_xticks(list(marks), list(marks.values()))
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="#E4E4E4")
    axes.spines[["top", "right"]].set_visible(False)
