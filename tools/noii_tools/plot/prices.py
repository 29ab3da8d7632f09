"""The price panel. Its scale is set by the prices that matter, and what lies far beyond is pointed to."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from noii_codecs.units import CENT, DOLLAR, SECOND
from noii_tools.demo.words import dollars
from noii_tools.plot.steps import GREY, Steps, Values
from noii_tools.plot.story import Story

# Each is thinner than the one beneath it, so that all can be seen where they are equal.
_CURVES = {"far": ("#F5C873", 3.8), "near": ("#0072B2", 2.0), "reference": ("#444444", 0.9)}
_COLLAR = "#CC79A7"
_REACH = 1.5  # how far beyond the other prices a far price or a collar is followed, in their range
_LEAST_RANGE = 0.001  # of the price
_MOST_POINTERS = 60


def draw_prices(axes: Axes, story: Story, steps: Steps) -> None:
    curves = {name: np.array([getattr(each, name) for each in story.indicators], float) for name in _CURVES}
    crossed = story.trade.price if story.trade and story.trade.shares else None
    collars = np.array([(collar.lower, collar.upper) for collar in story.collars], float).ravel()
    core = np.concatenate([curves["reference"], curves["near"], [crossed or np.nan]])
    axes.set_ylabel("Price, $")
    if not (limits := _limits(core, np.append(curves["far"], collars))):
        note = axes.text(0.5, 0.5, "No price was published", transform=axes.transAxes, ha="center")
        note.set(color=GREY, backgroundcolor="white")
        axes.set_yticks([])
        return
    axes.set_ylim(limits)
    for depth, name in enumerate(reversed(_CURVES)):
        (colour, width), known = _CURVES[name], curves[name][np.isfinite(curves[name])]
        label = f"{name.capitalize()}, last {dollars(known[-1])}" if len(known) else f"No {name} price"
        steps.draw(axes, curves[name], colour, label=label, width=width, zorder=4 - depth / 2)
    _point_beyond(axes, steps, curves["far"])
    _draw_collars(axes, story, steps)
    if story.trade and crossed:
        at = story.trade.time_ns / SECOND
        axes.plot(at, crossed, "D", color="black", markersize=7, zorder=5, label=f"Cross {dollars(crossed)}")
    _count_dollars(axes)


def _limits(core: Values, outer: Values) -> tuple[float, float] | None:
    core, outer = core[np.isfinite(core)], outer[np.isfinite(outer)]
    if not len(core := core if len(core) else outer):
        return None
    least = max(core.max() * _LEAST_RANGE, _tick(core.max()) * 4)
    reach = _REACH * max(np.ptp(core), least)
    shown = np.append(core, outer[(outer >= core.min() - reach) & (outer <= core.max() + reach)])
    margin = 0.08 * np.ptp(shown) + max(least - np.ptp(shown), 0) / 2
    return max(shown.min() - margin, 0), shown.max() + margin


def _tick(price: float) -> float:
    return (CENT if price >= 1 else 1) / DOLLAR


def _point_beyond(axes: Axes, steps: Steps, far: Values) -> None:
    (low, high), colour = axes.get_ylim(), _CURVES["far"][0]
    spacing = np.ptp(axes.get_xlim()) / _MOST_POINTERS
    for beyond, height, marker, furthest in (far > high, 0.985, "^", np.max), (far < low, 0.015, "v", np.min):
        if beyond.any():
            times = steps.edges[:-1][beyond]
            times = times[np.unique(times // spacing, return_index=True)[1]]
            label = f"Far off the scale, to {dollars(furthest(far[beyond]))}"
            heights, edge = np.full(len(times), height), axes.get_xaxis_transform()
            axes.plot(times, heights, marker, color=colour, markersize=5, label=label, transform=edge)


def _draw_collars(axes: Axes, story: Story, steps: Steps) -> None:
    if not story.collars:
        return
    last, (low, high) = story.collars[-1], axes.get_ylim()
    times = [*(collar.time_ns / SECOND for collar in story.collars), steps.edges[-1]]
    hidden = not any(bound and low <= bound <= high for bound in (last.lower, last.upper))
    label = f"Collars {dollars(last.lower)} to {dollars(last.upper)}" + ", off the scale" * hidden
    for name in "lower", "upper":
        bounds = np.array([getattr(collar, name) for collar in (*story.collars, last)], float)
        axes.step(times, bounds, where="post", color=_COLLAR, linestyle="-.", label=label * (name == "lower"))


def _count_dollars(axes: Axes) -> None:
    """Labels fall on whole ticks of the price."""
    low, high = axes.get_ylim()
    tick = _tick(low)
    places = MaxNLocator(7, integer=True, steps=(1, 2, 5, 10)).tick_values(low / tick, high / tick)
    axes.set_yticks([place * tick for place in places if low <= place * tick <= high])
    decimals = 2 if low >= 1 else 4
    axes.yaxis.set_major_formatter(FuncFormatter(lambda price, _: f"{price:,.{decimals}f}"))
