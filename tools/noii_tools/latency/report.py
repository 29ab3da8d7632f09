"""The results as a table, and as JSON. Both are in microseconds."""

import os
import platform
from collections.abc import Iterator
from typing import Any

import zmq

from noii_tools.latency.plan import MEASURES, PERCENTILES
from noii_tools.latency.samples import Distribution, Run
from noii_tools.latency.thresholds import BASELINE

MICROSECOND = 1000

RATIOS = {
    "p50_to_bare_p50": (("last_packet", "p50"), BASELINE),
    "p99_to_bare_p50": (("last_packet", "p99"), BASELINE),
    "p99_to_own_p50": (("last_packet", "p99"), ("last_packet", "p50")),
}
_COUNTS = (
    "ticks",
    "messages",
    "bytes",
    "lost_messages",
    "recovered_messages",
    "lost_orders",
    "rejected_orders",
)
_LABEL_WIDTH = max(map(len, MEASURES.values()))


def heading(run: Run, settings: dict[str, Any]) -> str:
    ticks, subscribers = run.counts["ticks"], settings["subscribers"]
    place = " behind a relay" if settings.get("relay") else ""
    return (
        f"{run.transport}: {ticks:,} ticks of {run.counts['messages'] // ticks:,} messages, "
        f"{subscribers} subscriber{'s' * (subscribers != 1)}{place}, "
        f"{settings['rate']:,} live orders a second"
    )


def as_table(runs: list[Run], settings: dict[str, Any]) -> str:
    lines = [line for run in runs for line in (heading(run, settings), *_rows(run), "")]
    if any("*" in line for line in lines):
        lines.append("* Too few samples: p99 takes 100 ticks or orders, and p99.9 takes 1,000.")
    return "\n".join(lines).rstrip()


def as_json(runs: list[Run], settings: dict[str, Any], breaches: list[str]) -> dict[str, Any]:
    machine = {
        "platform": platform.platform(),
        "cores": os.cpu_count(),
        "load": round(os.getloadavg()[0], 2),
        "python": platform.python_version(),
        "libzmq": zmq.zmq_version(),
    }
    return {"settings": settings, "machine": machine, "runs": list(map(_run, runs)), "breaches": breaches}


def _rows(run: Run) -> Iterator[str]:
    yield _row("microseconds", [f"{name} " for name in (*PERCENTILES, "samples", "lost")])
    for name, label in MEASURES.items():
        if each := run.measures.get(name):
            figures = [_cell(each, percentile) for percentile in PERCENTILES]
            yield _row(label, [*figures, f"{each.samples:,} ", f"{each.lost:,} "])
    median, tail, own_tail = (run.ratio(*pair) for pair in RATIOS.values())
    if median and tail and own_tail:
        yield (
            f"Last packet: p50 is {median:.1f}x bare ZeroMQ's p50; "
            f"p99 is {tail:.1f}x bare ZeroMQ's p50 and {own_tail:.1f}x our own."
        )
    for count in "recovered_messages", "rejected_orders":
        if run.counts[count]:
            yield f"{count.replace('_', ' ').capitalize()}: {run.counts[count]:,}."


def _row(label: str, cells: list[str]) -> str:
    return (label.ljust(_LABEL_WIDTH) + "".join(cell.rjust(10) for cell in cells)).rstrip()


def _cell(each: Distribution, percentile: str) -> str:
    if (value_ns := each.at(percentile)) is None:
        return "- "
    return f"{value_ns / MICROSECOND:,.0f}{'*' if each.too_few_for(percentile) else ' '}"


def _run(run: Run) -> dict[str, Any]:
    ratios = {name: run.ratio(*pair) for name, pair in RATIOS.items()}
    return {
        "transport": run.transport,
        **{name: run.counts[name] for name in _COUNTS},
        "measures": {name: _measure(run.measures[name]) for name in MEASURES if name in run.measures},
        "ratios": {name: ratio and round(ratio, 3) for name, ratio in ratios.items()},
    }


def _measure(each: Distribution) -> dict[str, Any]:
    values_ns = {percentile: each.at(percentile) for percentile in PERCENTILES}
    return {
        **{f"{name}_us": value and round(value / MICROSECOND, 1) for name, value in values_ns.items()},
        "samples": each.samples,
        "lost": each.lost,
        "too_few_samples_for": list(filter(each.too_few_for, PERCENTILES)),
        "histogram": each.histogram.encode().decode(),
    }
