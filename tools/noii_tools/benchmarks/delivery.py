"""A simulated close with orders flowing: from the tick to the last packet at a subscriber."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

from noii_codecs.errors import NoiiError
from noii_codecs.units import SECOND
from noii_tools.benchmarks.books import MARKET_SYMBOLS
from noii_tools.benchmarks.timing import Result, duration
from noii_tools.latency.harness import measure
from noii_tools.latency.plan import TRANSPORTS, Plan
from noii_tools.latency.report import RATIOS
from noii_tools.latency.samples import Run

_TICKS = 270
_CROWDS = {1: 20, 10: 5, 50: 2}  # subscribers, and ticks a second that leave them time to read
_CROWD_TICKS = 100
_CROWD_WARM_UP = 40  # ticks; a session opens with thirty sweeps at once, which a crowd is slow to read
_TARGETS = {
    "p50_to_bare_p50": ("bare ZeroMQ", 3),
    "p99_to_bare_p50": ("bare ZeroMQ", 10),
    "p99_to_own_p50": ("our own", 10),
}


def delivery(_folder: Path, scale: float) -> Iterator[Result]:
    plan = Plan(max(round(MARKET_SYMBOLS * scale), 1), ticks=max(round(_TICKS * scale), 10), journal=False)
    for run in measure(plan, TRANSPORTS):
        for name, (rival, target) in _TARGETS.items():
            ours, other = RATIOS[name]
            our_time, other_time = _seconds(run, *ours), _seconds(run, *other)
            yield Result(
                f"Tick to last packet, {plan.symbols:,} symbols, {run.transport}, {ours[1]}",
                duration(our_time),
                f"{rival} {other[1]} {duration(other_time)}",
                f"{our_time / other_time:.1f}x as long",
                f"at most {target}x",
                our_time <= target * other_time,
            )


def fanout(_folder: Path, scale: float) -> Iterator[Result]:
    """Over tcp. All the processes share this machine's cores, as do bare ZeroMQ's subscribers."""
    symbols, ticks = max(round(MARKET_SYMBOLS * scale), 1), max(round(_CROWD_TICKS * scale), 10)
    for (subscribers, speed), relay in product(_CROWDS.items(), (False, True)):
        plan = Plan(
            symbols, subscribers, rate=0, ticks=ticks, warm_up=_CROWD_WARM_UP, speed=speed, relay=relay
        )
        (run,) = measure(plan, ["tcp"])
        (median, tail), (bare_median, bare_tail) = (
            [_seconds(run, name, percentile) for percentile in ("p50", "p99")]
            for name in ("last_packet", "bare_last_packet")
        )
        crowd = (
            f"{subscribers} subscriber{'s' * (subscribers != 1)} {'behind a relay' if relay else 'direct'}"
        )
        yield Result(
            f"Tick to last packet, {crowd}, p50 and p99",
            f"{duration(median)}, {duration(tail)}",
            f"bare ZeroMQ {duration(bare_median)}, {duration(bare_tail)}",
            f"{median / bare_median:.1f}x as long",
            "",
            None,
        )


def _seconds(run: Run, measure: str, percentile: str) -> float:
    if run.counts["lost_messages"] or not (figure_ns := run.figure(measure, percentile)):
        raise NoiiError(f"messages were lost over {run.transport}")
    return figure_ns / SECOND
