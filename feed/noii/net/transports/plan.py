"""Which of Nasdaq's transports a publisher offers, where, and to whom."""

from typing import NamedTuple

from noii.net.places import Place

DEFAULT_TTL = 1
DEFAULT_MTU, MIN_MTU, MAX_MTU = 1500, 576, 9216
DEFAULT_PACE_MBPS = 200.0
REQUEST_RATE, REQUEST_BURST = 20_000, 5000  # re-requests from one socket


class MoldPlan(NamedTuple):
    destination: Place
    requests: Place | None = None
    interface: str | None = None
    ttl: int = DEFAULT_TTL
    mtu: int = DEFAULT_MTU
    pace_mbps: float = DEFAULT_PACE_MBPS


class SoupPlan(NamedTuple):
    place: Place
    logins: frozenset[bytes] | None = None  # from `read_logins`; None admits anyone


class Plan(NamedTuple):
    mold: MoldPlan | None = None
    soup: SoupPlan | None = None
