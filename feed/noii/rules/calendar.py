"""Which days the exchange trades, and when each closes."""

import datetime

from noii.rules.rulebook import FULL_DAY_CLOSE_NS
from noii_codecs.errors import InputError
from noii_codecs.units import HOUR

EARLY_CLOSE_NS = 13 * HOUR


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
