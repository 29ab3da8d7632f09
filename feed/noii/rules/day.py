"""A trading day: a rulebook fitted to the day's close."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from noii.rules.calendar import close_on
from noii.rules.loader import DEFAULT_RULES, load_rulebook
from noii.rules.rulebook import FULL_DAY_CLOSE_NS, Rulebook
from noii.rules.values import NEVER
from noii_codecs.errors import InputError
from noii_codecs.units import HOUR, MINUTE, format_clock, parse_time

_MOVES_FROM_NS = 15 * HOUR  # times from here on keep their distance from the close
_EARLIEST_CLOSE_NS = 10 * HOUR + 30 * MINUTE  # so that nothing which moves falls before the open


@dataclass(frozen=True)
class Day:
    name: str  # of the rulebook
    rulebook: Rulebook  # with its times moved for an early close
    close_ns: int
    opening: bool  # is there an opening cross?
    date: datetime.date | None
    close_assumed: bool = False  # neither a date nor a close was given

    @property
    def first_indicator_ns(self) -> int:
        return (self.rulebook.open if self.opening else self.rulebook.close).first_indicator_ns


def plan_day(
    rules: str | Path = DEFAULT_RULES,
    date: datetime.date | str | None = None,
    close: str | None = None,
    crosses: str = "close",
    overrides: Mapping[str, Any] | None = None,
) -> Day:
    """The close is `close` if given, else that of `date` in the exchange calendar, else 16:00."""
    rulebook = load_rulebook(rules, overrides)
    date = _read_date(date) if isinstance(date, str) else date
    close_ns = close_on(date) if date else FULL_DAY_CLOSE_NS
    if close is not None:
        close_ns = _read_close(close)
    moved = {
        section.name: _move(getattr(rulebook, section.name), close_ns - FULL_DAY_CLOSE_NS)
        for section in fields(rulebook)
    }
    assumed = date is None and close is None
    return Day(str(rules), Rulebook(**moved), close_ns, has_opening(crosses), date, assumed)


def _move(section: Any, shift_ns: int) -> Any:
    times = {name: value for name, value in vars(section).items() if name.endswith("_ns")}
    return replace(
        section, **{name: t + shift_ns for name, t in times.items() if _MOVES_FROM_NS <= t < NEVER}
    )


def _read_date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise InputError(f"the date is {text!r}; expected YYYY-MM-DD") from None


def _read_close(text: str) -> int:
    try:
        close_ns = parse_time(text)
    except InputError:
        raise InputError(f"the close is {text!r}; expected a time such as 13:00") from None
    if not _EARLIEST_CLOSE_NS <= close_ns <= FULL_DAY_CLOSE_NS:
        span = f"{format_clock(_EARLIEST_CLOSE_NS)} to {format_clock(FULL_DAY_CLOSE_NS)}"
        raise InputError(f"the close is {format_clock(close_ns)}; it must be from {span}")
    return close_ns


def has_opening(crosses: str) -> bool:
    names = {name.strip().lower() for name in crosses.split(",")}
    if names not in ({"close"}, {"open", "close"}):
        raise InputError(f"the crosses are {crosses!r}; expected 'close' or 'open,close'")
    return "open" in names
