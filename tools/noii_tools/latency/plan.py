"""What to measure, and the names of the measures. Nothing here is slow to import."""

from dataclasses import dataclass

from noii_tools.simulator.scenarios import SYMBOLS

TRANSPORTS = ("tcp", "ipc")
MAX_SUBSCRIBERS = 200
MAX_RATE = 15_000  # inside one client's allowance
MAX_WARM_UP = 200
MAX_TICKS = 100_000
ORDERS_WARM_UP_NS = 250_000_000

MEASURES = {
    "first_packet": "Tick to first packet",
    "last_packet": "Tick to last packet",
    "waking": "  waking",
    "computing": "  computing",
    "sending": "  sending",
    "transport": "  transport",
    "decoded": "Tick to decoded",
    "bare_first_packet": "Bare ZeroMQ, first packet",
    "bare_last_packet": "Bare ZeroMQ, last packet",
    "computing_ahead": "Computing ahead of the tick",
    "ack": "Order to acknowledgement",
    "ack_journal": "  with the journal",
    "ack_fast": "  while ticks are sped up",
}
PERCENTILES = {"p50": 50.0, "p99": 99.0, "p99.9": 99.9, "max": 100.0}


@dataclass(frozen=True)
class Plan:
    symbols: int = SYMBOLS
    subscribers: int = 1
    rate: int = 1000  # live orders a second
    ticks: int = 200
    warm_up: int = 20  # ticks
    speed: float = 30
    seed: int = 0
    journal: bool = True
    relay: bool = False  # between the publisher and the subscribers
    key: str | None = None
    server_key: str | None = None
