"""What a day's rulebook lets the simulator send for each cross, and when."""

from typing import NamedTuple

from noii.rules.day import Day
from noii.rules.rulebook import OPEN_NS, Auction
from noii_codecs.events import Flag, OrderType
from noii_codecs.units import MINUTE

_LEAD_NS = 35 * MINUTE


class Windows(NamedTuple):
    rules: Auction
    start_ns: int  # of the simulated orders
    market: OrderType
    limit: OrderType
    imbalance_only: OrderType
    limit_flag: Flag  # makes an ordinary limit order wait for this cross
    emoc_until_ns: int | None = None


def closing(day: Day) -> Windows:
    emoc = day.rulebook.emoc
    kinds = OrderType.MOC, OrderType.LOC, OrderType.IO, Flag.ON_CLOSE
    emoc_until_ns = emoc.entry_until_ns if emoc.offered else None
    return Windows(day.rulebook.close, day.close_ns - _LEAD_NS, *kinds, emoc_until_ns)


def opening(day: Day) -> Windows:
    start_ns = max(OPEN_NS - _LEAD_NS, day.rulebook.hours.entry_from_ns)
    kinds = OrderType.MOO, OrderType.LOO, OrderType.OIO, Flag.MARKET_HOURS
    return Windows(day.rulebook.open, start_ns, *kinds)
