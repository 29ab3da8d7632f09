"""When an auction's windows close. A feed names neither its rulebook nor its close."""

from dataclasses import dataclass

from noii.rules.day import plan_day
from noii.rules.loader import DEFAULT_RULES
from noii.rules.rulebook import FULL_DAY_CLOSE_NS, OPEN_NS, Auction
from noii_codecs.units import HOUR, MINUTE

_EARLY_CLOSE_NS = 13 * HOUR
_LEAD_NS = 10 * MINUTE  # the furthest before its close that Nasdaq sends an indicator


@dataclass(frozen=True)
class Timetable:
    start_ns: int  # of the first indicator
    cross_ns: int
    cutoffs: dict[int, list[str]]  # what ends at each time, in order


class Schedule:
    """`close` is the user's word. Without it, the close is worked out from the feed."""

    def __init__(self, rules: str | None = None, close: str | None = None) -> None:
        self._day = plan_day(rules or DEFAULT_RULES, close=close)

    def timetable(self, cross: str | None, first_ns: int, bell_ns: int | None = None) -> Timetable | None:
        """From an auction's first message, and the end of market hours if known. A halt has none."""
        book, close_ns = self._day.rulebook, self._day.close_ns
        if cross == "O":
            return _timetable(book.open, OPEN_NS, 0, "MOO", "LOO")
        if cross != "C":
            return None
        shift_ns = self._find_close(first_ns, bell_ns) - close_ns if self._day.close_assumed else 0
        return _timetable(book.close, close_ns, shift_ns, "MOC", "LOC")

    def _find_close(self, first_ns: int, bell_ns: int | None) -> int:
        if bell_ns is not None:
            return bell_ns - bell_ns % MINUTE
        lead_ns = FULL_DAY_CLOSE_NS - self._day.rulebook.close.first_indicator_ns
        if _EARLY_CLOSE_NS - _LEAD_NS <= first_ns < _EARLY_CLOSE_NS + MINUTE:
            return _EARLY_CLOSE_NS
        if first_ns >= FULL_DAY_CLOSE_NS - _LEAD_NS:
            return FULL_DAY_CLOSE_NS
        return min(first_ns - first_ns % MINUTE + lead_ns, FULL_DAY_CLOSE_NS)


def _timetable(auction: Auction, cross_ns: int, shift_ns: int, market: str, limit: str) -> Timetable:
    ends = [(auction.entry_until_ns, f"{market}/{limit} entry"), (auction.cancel_until_ns, "cancels")]
    if auction.late_until_ns > auction.entry_until_ns:
        ends.append((auction.late_until_ns, f"late {limit}"))
    if auction.error_until_ns > auction.cancel_until_ns:
        ends.append((auction.error_until_ns, "corrections"))
    cutoffs: dict[int, list[str]] = {}
    for time_ns, what in sorted(ends, key=lambda end: end[0]):
        cutoffs.setdefault(time_ns + shift_ns, []).append(what)
    return Timetable(auction.first_indicator_ns + shift_ns, cross_ns + shift_ns, cutoffs)
