"""From what each process saw to histograms."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from hdrh.histogram import HdrHistogram

from noii_codecs.units import HOUR
from noii_tools.latency.plan import ORDERS_WARM_UP_NS, PERCENTILES

if TYPE_CHECKING:
    from noii.net.publishing.ticks import Tick
    from noii_tools.latency.listener import Heard
    from noii_tools.latency.observing import Observation
    from noii_tools.latency.trader import Traded

_DIGITS = 3


class Distribution:
    """Durations in nanoseconds. Subscribers see the same ticks, so several samples may be one `trial`."""

    def __init__(self) -> None:
        self.histogram = HdrHistogram(1, HOUR, _DIGITS)
        self.trials = 0
        self.lost = 0  # messages, or orders

    @property
    def samples(self) -> int:
        return int(self.histogram.get_total_count())

    def note(self, durations_ns: list[int]) -> None:
        self.trials += bool(durations_ns)
        for duration_ns in durations_ns:
            self.histogram.record_value(min(max(duration_ns, 0), HOUR))

    def at(self, percentile: str) -> int | None:
        return int(self.histogram.get_value_at_percentile(PERCENTILES[percentile])) if self.samples else None

    def too_few_for(self, percentile: str) -> bool:
        """Would not even one trial be expected beyond it?"""
        return percentile != "max" and round(self.trials * (100 - PERCENTILES[percentile]), 6) < 100


@dataclass
class Run:
    """All that was measured over one transport."""

    transport: str
    measures: defaultdict[str, Distribution] = field(default_factory=lambda: defaultdict(Distribution))
    counts: Counter[str] = field(default_factory=Counter)

    def add_feed(self, seen: "Observation", orders_measure: str) -> None:
        if seen.traded:
            self.add_orders(seen.traded, orders_measure, seen.ticks[0].scheduled_ns)
        for tick in seen.ticks:
            self._add_tick(tick, seen.heard)
        for scheduled_ns, ends in seen.echoes:
            for name, end in ("bare_first_packet", ends[0]), ("bare_last_packet", ends[-1]):
                self.measures[name].note([h.bare[end] - scheduled_ns for h in seen.heard if end in h.bare])
            for heard in seen.heard:
                self.measures["bare_last_packet"].lost += sum(end not in heard.bare for end in ends)
        self.counts["recovered_messages"] += sum(heard.recovered for heard in seen.heard)

    def add_orders(self, traded: "Traded", measure: str, since_ns: int = 0) -> None:
        """Those that were due after their warm-up, and from `since_ns` on."""
        scheduled, answered, rejected = traded
        for place, scheduled_ns in enumerate(scheduled):
            if scheduled_ns >= max(since_ns, scheduled[0] + ORDERS_WARM_UP_NS):
                self.measures[measure].note([answered[place] - scheduled_ns] if place in answered else [])
                self.measures[measure].lost += place not in answered
                self.counts["lost_orders"] += place not in answered
                self.counts["rejected_orders"] += place in rejected

    def ratio(self, ours: tuple[str, str], other: tuple[str, str]) -> float | None:
        """Of two figures, each named by its measure and percentile."""
        above, below = (self.figure(*each) for each in (ours, other))
        return above / below if above is not None and below else None

    def figure(self, measure: str, percentile: str) -> int | None:
        return self.measures[measure].at(percentile) if measure in self.measures else None

    def _add_tick(self, tick: "Tick", subscribers: list["Heard"]) -> None:
        messages = range(tick.sequence, tick.sequence + tick.message_count)
        durations: defaultdict[str, list[int]] = defaultdict(list)
        for heard in subscribers:
            missing = [*heard.gaps, range(heard.packets.next_sequence, messages.stop)]
            if lost := sum(
                len(range(max(g.start, messages.start), min(g.stop, messages.stop))) for g in missing
            ):
                self.measures["last_packet"].lost += lost
                self.counts["lost_messages"] += lost
                continue
            for name, time_ns, since_ns in (
                ("first_packet", heard.packets.time_of(messages[0]), tick.scheduled_ns),
                ("last_packet", heard.packets.time_of(messages[-1]), tick.scheduled_ns),
                ("transport", heard.packets.time_of(messages[-1]), tick.sent_ns),
                ("decoded", heard.decoded.time_of(messages[-1]), tick.scheduled_ns),
            ):
                if time_ns is None:
                    self.measures[name].lost += len(messages)
                else:
                    durations[name].append(time_ns - since_ns)
        durations["waking"], durations["computing"] = [tick.waking_ns], [tick.computing_ns]
        durations["sending"] = [tick.sending_ns]
        durations["computing_ahead"] = [tick.building_ns - tick.computing_ns]
        for name, durations_ns in durations.items():
            self.measures[name].note(durations_ns)
        self.counts.update(ticks=1, messages=tick.message_count, bytes=tick.size)
