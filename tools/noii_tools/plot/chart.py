"""The chart: prices above, paired and imbalance shares below, on one clock."""

from typing import BinaryIO

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FuncFormatter, MaxNLocator, MultipleLocator

from noii_codecs.units import SECOND
from noii_tools.demo.words import dollars
from noii_tools.looking.schedule import Schedule, Timetable
from noii_tools.looking.words import SIGNS, clock, cross_name
from noii_tools.plot.prices import draw_prices
from noii_tools.plot.steps import GREY, Steps
from noii_tools.plot.story import Story

_STYLE = {"text.parse_math": False, "font.size": 9.5, "svg.hashsalt": "noii", "axes.edgecolor": "#999999"}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}  # so the same input gives the same bytes
_BUY, _SELL, _PAIRED, _STOPPED = "#009E73", "#D55E00", "#6B7F99", "#F0E442"
_TICK_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200)
_MOST_TICKS = 11
_MOMENT_SECONDS = 10
_LEAST_SHARES = 100  # on a scale


def draw(story: Story, schedule: Schedule, file: BinaryIO, kind: str) -> None:
    with rc_context(_STYLE):  # type: ignore[arg-type]
        compose(story, schedule).savefig(file, format=kind, metadata=_UNDATED.get(kind))


def compose(story: Story, schedule: Schedule) -> Figure:
    messages = [*story.indicators, *filter(None, [story.trade])]
    timetable = schedule.timetable(story.cross, messages[0].time_ns, story.bell_ns)
    steps = Steps(story)
    figure = Figure((10.5, 6.8), dpi=130, layout="constrained")
    panels = prices, paired, imbalance = figure.subplots(3, sharex=True, height_ratios=(3, 1, 1.25))
    _set_clock(imbalance, [message.time_ns for message in messages], timetable)
    for axes in panels:
        _mark_times(axes, story, timetable, labelled=axes is prices)
        axes.grid(color="#ECECEC")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    draw_prices(prices, story, steps)
    _draw_paired(paired, story, steps)
    _draw_imbalance(imbalance, story, steps)
    figure.suptitle(_title(story), x=0.008, ha="left", fontsize=13, weight="bold")
    handles, labels = prices.get_legend_handles_labels()
    figure.legend(
        handles, labels, loc="outside lower center", ncols=5 if len(labels) <= 5 else 4, frameon=False
    )
    figure.align_ylabels()
    return figure


def _title(story: Story) -> str:
    title, trade = f"{story.symbol}  {cross_name(story.cross)}", story.trade
    if trade:
        return f"{title}: " + (
            f"{trade.shares:,} shares at ${dollars(trade.price)}" if trade.shares else "no trade"
        )
    count = len(story.indicators)
    return f"{title}: {count:,} indicator{'s' * (count > 1)}, to {clock(story.indicators[-1].time_ns)}"


def _set_clock(axes: Axes, times_ns: list[int], timetable: Timetable | None) -> None:
    """The whole auction, unless there is only a moment of it to show."""
    is_moment = max(times_ns) - min(times_ns) < _MOMENT_SECONDS * SECOND
    if timetable and not is_moment:
        times_ns = [*times_ns, timetable.start_ns, timetable.cross_ns]
    start, end = min(times_ns) / SECOND, max(times_ns) / SECOND
    margin = _MOMENT_SECONDS / 2 if is_moment else (end - start) * 0.015
    axes.set_xlim(start - margin, end + margin)
    span = end - start + 2 * margin
    tick = next((each for each in _TICK_SECONDS if span / each <= _MOST_TICKS), span / _MOST_TICKS)
    axes.xaxis.set_major_locator(MultipleLocator(tick))
    length = 8 if tick < 60 else 5
    axes.xaxis.set_major_formatter(FuncFormatter(lambda at, _: clock(max(round(at), 0) * SECOND)[:length]))
    axes.set_xlabel("US Eastern", color=GREY)


def _mark_times(axes: Axes, story: Story, timetable: Timetable | None, labelled: bool) -> None:
    start, end = axes.get_xlim()
    for what, from_ns, until_ns in story.stops:
        label = f"{what.capitalize()} from {clock(from_ns)}"
        until = end if until_ns is None else until_ns / SECOND
        axes.axvspan(
            max(from_ns / SECOND, start), until, color=_STOPPED, alpha=0.16, linewidth=0, label=label
        )
    cutoffs = timetable.cutoffs if timetable else {}
    marks = {time_ns: f"{', '.join(ends)}\ncutoff" for time_ns, ends in cutoffs.items()}
    if cross_ns := story.trade.time_ns if story.trade else timetable and timetable.cross_ns:
        marks[cross_ns] = "cross" if story.trade else "cross\ndue"
    for time_ns, text in marks.items():
        if start <= (at := time_ns / SECOND) <= end:
            axes.axvline(at, color=GREY, linewidth=0.9, linestyle="-" if time_ns == cross_ns else (0, (4, 3)))
            if labelled:
                place = axes.get_xaxis_transform()
                axes.text(at, 1.01, text, transform=place, ha="center", va="bottom", color=GREY, size=8.5)


def _draw_paired(axes: Axes, story: Story, steps: Steps) -> None:
    paired = np.array([indicator.paired for indicator in story.indicators], float)
    steps.draw(axes, paired, _PAIRED, filled=True, spell="{:,.0f}".format)
    traded = story.trade.shares if story.trade else 0
    if story.trade and traded:
        axes.plot(story.trade.time_ns / SECOND, float(traded), "D", color="black", markersize=5, zorder=5)
    axes.set_ylim(0, max(paired.max(initial=_LEAST_SHARES), traded) * 1.18)
    _count_shares(axes, "Paired, shares")


def _draw_imbalance(axes: Axes, story: Story, steps: Steps) -> None:
    signed = np.array([each.imbalance * SIGNS.get(each.side, 0) for each in story.indicators], float)
    for side, colour in (signed > 0, _BUY), (signed < 0, _SELL), (signed == 0, GREY):
        steps.draw(axes, np.where(side, signed, np.nan), colour, filled=True, spell="{:,.0f}".format)
    reach = abs(signed).max(initial=_LEAST_SHARES)
    axes.set_ylim(signed.min(initial=0) - 0.25 * reach, signed.max(initial=0) + 0.25 * reach)
    axes.axhline(0, color=GREY, linewidth=0.7)
    for text, colour, height, edge in ("buy", _BUY, 1, "top"), ("sell", _SELL, 0.02, "bottom"):
        axes.text(
            0.02, height, text, transform=axes.transAxes, va=edge, color=colour, weight="bold", size=8.5
        )
    _count_shares(axes, "Imbalance, shares")


def _count_shares(axes: Axes, label: str) -> None:
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=(1, 2, 5, 10)))
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    axes.set_ylabel(label)
