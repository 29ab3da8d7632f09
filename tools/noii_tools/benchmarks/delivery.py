"""A simulated close with orders flowing: from the tick to the last packet at a subscriber."""

from collections.abc import Iterator
from pathlib import Path

from noii_codecs.errors import NoiiError
from noii_codecs.units import SECOND
from noii_tools.benchmarks.books import MARKET_SYMBOLS
from noii_tools.benchmarks.timing import Result, duration
from noii_tools.latency.harness import measure
from noii_tools.latency.plan import TRANSPORTS, Plan
from noii_tools.latency.report import RATIOS

_TICKS = 270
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
            ours_ns, other_ns = run.figure(*ours), run.figure(*other)
            if run.counts["lost_messages"] or not ours_ns or not other_ns:
                raise NoiiError(f"messages were lost over {run.transport}")
            yield Result(
                f"Tick to last packet, {plan.symbols:,} symbols, {run.transport}, {ours[1]}",
                duration(ours_ns / SECOND),
                f"{rival} {other[1]} {duration(other_ns / SECOND)}",
                f"{ours_ns / other_ns:.1f}x as long",
                f"at most {target}x",
                ours_ns <= target * other_ns,
            )
