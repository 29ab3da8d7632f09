"""What an indicator says beyond its fields: whether it is an EOII, and its market flag."""

from typing import Any

from noii_codecs.layouts import EOII, HAS_FLAGS, MARKET_BUY, MARKET_SELL
from noii_codecs.units import HOUR, MINUTE

EOII_FIELDS = ("tracking", "time", "cross", "near", "far")
"""The arguments of `is_eoii`."""

MARKET_BITS = HAS_FLAGS | MARKET_BUY | MARKET_SELL
MARKETS = {HAS_FLAGS | MARKET_BUY: "buy", HAS_FLAGS | MARKET_SELL: "sell"}

_OPENING, _CLOSING = ord("O"), ord("C")
_OPEN_NS, _EARLY_CLOSE_NS, _CLOSE_NS = 9 * HOUR + 30 * MINUTE, 13 * HOUR, 16 * HOUR


def is_eoii(tracking: Any, time_ns: Any, cross: Any, near: Any, far: Any) -> Any:
    """Nasdaq's own data has no flags, and there an EOII is known by its time and its missing prices.

    Written without branches, so that it serves integers, whole columns and kernels alike.
    """
    opening = (time_ns >= _OPEN_NS - 5 * MINUTE) & (time_ns < _OPEN_NS - 2 * MINUTE)
    closing = (time_ns >= _CLOSE_NS - 10 * MINUTE) & (time_ns < _CLOSE_NS - 5 * MINUTE)
    closing_early = (time_ns >= _EARLY_CLOSE_NS - 10 * MINUTE) & (time_ns < _EARLY_CLOSE_NS - 5 * MINUTE)
    in_window = (cross == _OPENING) & opening | (cross == _CLOSING) & (closing | closing_early)
    inferred = (tracking & HAS_FLAGS == 0) & in_window & (near == 0) & (far == 0)
    return inferred | (tracking & (HAS_FLAGS | EOII) == HAS_FLAGS | EOII)
