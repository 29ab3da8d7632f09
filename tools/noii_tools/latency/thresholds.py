"""Limits that a run must keep, such as `last_packet.p99=5ms`."""

import re
from typing import TYPE_CHECKING, NamedTuple

from noii_codecs.errors import InputError
from noii_codecs.units import SECOND, unexpected
from noii_tools.latency.plan import MEASURES, PERCENTILES

if TYPE_CHECKING:
    from noii_tools.latency.samples import Run

BASELINE = ("bare_last_packet", "p50")

_UNITS_NS = {"ns": 1, "us": 1000, "µs": 1000, "ms": 1_000_000, "": 1_000_000, "s": SECOND}
_FORM = re.compile(r"(?:(?:([a-z_]+)\.)?([\w.]+)=)?([0-9]*\.?[0-9]+)([nuµm]?s|x|)")


class Threshold(NamedTuple):
    measure: str
    percentile: str
    limit: float
    unit: str  # x is times the baseline

    def __str__(self) -> str:
        return f"{self.measure}.{self.percentile}={self.limit:g}{self.unit or 'ms'}"

    def breach(self, run: "Run") -> str | None:
        """What could not be measured has not passed."""
        name = self.measure, self.percentile
        value = run.ratio(name, BASELINE) if self.unit == "x" else run.figure(*name)
        if value is None:
            return f"{run.transport}: nothing was measured for {self}"
        value /= _UNITS_NS.get(self.unit, 1)
        return (
            f"{run.transport}: {value:,.3f}{self.unit or 'ms'} is over {self}" if value > self.limit else None
        )


def read_threshold(text: str) -> Threshold:
    if not (match := _FORM.fullmatch(text.replace(" ", "").lower())):
        raise unexpected("a limit such as 5ms, p50=3x or ack.p99=800us", text)
    threshold = Threshold(match[1] or "last_packet", match[2] or "p99", float(match[3]), match[4])
    for name, known in (threshold.measure, MEASURES), (threshold.percentile, PERCENTILES):
        if name not in known:
            raise InputError(f"{name!r} is none of {', '.join(known)}")
    return threshold


def breaches(thresholds: list[Threshold], runs: list["Run"]) -> list[str]:
    """What is lost is later than any limit."""
    found = [breach for run in runs for threshold in thresholds if (breach := threshold.breach(run))]
    for run in runs if thresholds else ():
        for what in "messages", "orders":
            if lost := run.counts[f"lost_{what}"]:
                found.append(f"{run.transport}: {lost:,} {what} were lost")
    return found
