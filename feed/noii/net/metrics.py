"""What an operator watches. Counting is plain arithmetic; prometheus-client is loaded only to serve it."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from noii.net.places import host_and_port, naming_failure
from noii.net.publishing.ticks import Tick
from noii_codecs.units import SECOND

if TYPE_CHECKING:
    from noii.net.publishing.publisher import Publisher

_BOUNDS_NS = [step * 10**power for power in range(4, 10) for step in (1, 2, 5)]  # 10 µs to 5 s

Tally = Callable[[], tuple[int, Mapping[str, int]]]


class Durations:
    def __init__(self) -> None:
        self.counts = [0] * (len(_BOUNDS_NS) + 1)
        self.total_ns = self.longest_ns = 0

    def note(self, duration_ns: int) -> None:
        self.counts[bisect_left(_BOUNDS_NS, duration_ns)] += 1
        self.total_ns += max(duration_ns, 0)
        self.longest_ns = max(self.longest_ns, duration_ns)

    def buckets(self) -> list[tuple[str, float]]:
        bounds = [*(f"{bound / SECOND:g}" for bound in _BOUNDS_NS), "+Inf"]
        return list(zip(bounds, accumulate(self.counts), strict=True))


class Metrics:
    """`tally` gives the engine's accepted orders, and its rejections by reason, from files and clients."""

    def __init__(self, publisher: "Publisher") -> None:
        self.lateness, self.sweeps = Durations(), Durations()
        self.tally: Tally = lambda: (0, {})
        self.live_events = 0  # received from clients
        self.refusals: Counter[str] = Counter()  # by reason: clients' events that never reached the engine
        self._publisher = publisher
        self._market_ns = 0

    def __str__(self) -> str:
        late, long = (each.longest_ns * 1000 / SECOND for each in (self.lateness, self.sweeps))
        ticks = sum(self.sweeps.counts)
        worst = f"at worst {late:,.1f} ms late and {long:,.1f} ms to compute and send"
        return f"{ticks:,} tick{'s' * (ticks != 1)}, {worst}"

    def note_tick(self, tick: Tick) -> None:
        self.lateness.note(tick.released_ns - tick.scheduled_ns)
        self.sweeps.note(tick.building_ns + tick.sending_ns)
        self._market_ns = tick.time_ns

    def collect(self) -> Iterator[Any]:
        from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily

        for name, purpose, durations in (
            ("tick_lateness", "From a tick's scheduled moment to its first packet", self.lateness),
            ("sweep", "Computing and sending a tick's messages", self.sweeps),
        ):
            yield HistogramMetricFamily(
                f"noii_{name}_seconds", purpose, durations.buckets(), durations.total_ns / SECOND
            )
        publisher, (accepted, rejected) = self._publisher, self.tally()
        for name, purpose, count in (
            ("messages", "Messages published", publisher.stream.spool.next_sequence - 1),
            ("orders", "Orders accepted, from files and clients", accepted),
            ("live_events", "Order events received from clients", self.live_events),
            ("retransmissions", "Messages sent again on request", publisher.recovery.retransmitted),
        ):
            yield CounterMetricFamily(f"noii_{name}", purpose, count)
        rejections = Counter(rejected) + Counter(dict(self.refusals))
        for name, purpose, label, counts in (
            ("rejections", "Order events rejected", "reason", rejections),
            ("refusals", "Connections, requests and subscriptions refused", "what", publisher.refusals),
        ):
            family = CounterMetricFamily(f"noii_{name}", purpose, labels=[label])
            for value, count in counts.items():
                family.add_metric([value], count)
            yield family
        for name, purpose, count, rises in publisher.transports.figures():
            yield (CounterMetricFamily if rises else GaugeMetricFamily)(f"noii_{name}", purpose, count)
        yield GaugeMetricFamily("noii_subscribers", "Subscribers connected", publisher.subscribers)
        yield GaugeMetricFamily(
            "noii_market_time_seconds", "The last tick's time, since midnight", self._market_ns / SECOND
        )


@contextmanager
def serving(metrics: Metrics, place: str | None) -> Iterator[None]:
    """Serve them over HTTP, if a place is given."""
    if place is None:
        yield
        return
    from prometheus_client import CollectorRegistry, ProcessCollector, start_http_server

    registry = CollectorRegistry()
    registry.register(metrics)
    ProcessCollector(registry=registry)
    host, port = host_and_port(place)
    with naming_failure(f"serve metrics on {host}:{port}"):
        server, _ = start_http_server(port, host, registry)
    try:
        yield
    finally:
        server.shutdown()
        server.server_close()
