"""Which days the exchange trades, and when each closes."""

import datetime
from contextlib import suppress

from noii.rules.rulebook import FULL_DAY_CLOSE_NS
from noii_codecs.errors import InputError
from noii_codecs.units import HOUR, MINUTE

EARLY_CLOSE_NS = 13 * HOUR
_LAST_MINUTES_NS = 5 * MINUTE


def close_on(date: datetime.date) -> int:
    """The time of a day's close. A weekend or a holiday is refused by name."""
    import holidays

    if date.weekday() >= 5:
        raise InputError(f"{date} is a {date:%A}: the market is closed at the weekend")
    # Nasdaq and the NYSE keep the same calendar.
    if holiday := holidays.financial_holidays("NYSE", years=date.year, language="en_US").get(date):
        raise InputError(f"{date} is {holiday}: the market is closed")
    early = date in holidays.financial_holidays("NYSE", years=date.year, categories=("half_day",))
    return EARLY_CLOSE_NS if early else FULL_DAY_CLOSE_NS


def sign_of_early_close(date: datetime.date | None, last_event_ns: int) -> str | None:
    """Why events with this date and this last time seem meant for an early close, and the flag for it.

    Ending hours before 16:00 is no sign in itself: a small file may well enter all its orders at 10:00.
    """
    if date:
        with suppress(InputError):  # a date on which the market is closed says nothing of the close
            if close_on(date) == EARLY_CLOSE_NS:
                return f"is dated {date}, an early close; for that, give --date {date}"
    if EARLY_CLOSE_NS - _LAST_MINUTES_NS <= last_event_ns < EARLY_CLOSE_NS:
        return "ends just before an early close; for that, give --close 13:00"
    return None
