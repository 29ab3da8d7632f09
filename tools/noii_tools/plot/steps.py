"""Indicators as steps: each value stands until the next indicator, and the last until the cross."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from noii_codecs.units import SECOND
from noii_tools.plot.story import Story

GREY = "#555555"
_FEW = 5  # indicators, which would be lost as lines alone

Values = NDArray[np.float64]


class Steps:
    def __init__(self, story: Story) -> None:
        times_ns = [indicator.time_ns for indicator in story.indicators]
        end_ns = story.trade.time_ns if story.trade else times_ns[-1] + SECOND
        self.edges = np.array([*times_ns, end_ns]) / SECOND

    def draw(
        self,
        axes: Axes,
        values: Values,
        colour: str,
        *,
        width: float = 1.4,
        filled: bool = False,
        spell: Callable[[float], str] | None = None,
        **line: Any,
    ) -> None:
        """NaN leaves a gap. Few values get a dot each, and `spell` writes the last beside its own."""
        times, levels = np.repeat(self.edges, 2)[1:-1], np.repeat(values, 2)
        axes.plot(times, levels, color=colour, linewidth=width, solid_joinstyle="miter", **line)
        if filled:
            axes.fill_between(times, levels, color=colour, alpha=0.25, linewidth=0)
        if not 0 < len(values) <= _FEW:
            return
        axes.plot(self.edges[:-1], values, "o", color=colour, markersize=4 + 2 * width)
        if spell and np.isfinite(values[-1]):
            start, end = axes.get_xlim()
            shift, side = (-9, "right") if self.edges[-2] > (start + end) / 2 else (9, "left")
            point = self.edges[-2], values[-1]
            axes.annotate(
                spell(values[-1]), point, (shift, 2), textcoords="offset points", ha=side, color=colour
            )
