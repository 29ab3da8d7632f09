"""Prices are integers in $0.0001 and times are nanoseconds since midnight, US Eastern."""

import datetime
import re
from zoneinfo import ZoneInfo

from noii_codecs.errors import InputError

PRICE_PLACES = 4
DOLLAR = 10_000
CENT = 100

SECOND = 1_000_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

EASTERN = "America/New_York"

HUGE = 2**62
"""What a parsed number is held to, on either side of zero."""

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,9}))?", re.ASCII)
_MOMENT = re.compile(
    r"(?:(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})(?:T|,?\s+))?"
    r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,9}))?)?(?:[ \xa0\u202f]?([AP])\.?M\.?)?"
    r"(?(1) ?(Z|UTC|[+-]\d\d(?::?[0-5]\d)?)?)",
    re.ASCII | re.IGNORECASE,
)
_MANGLED_TIME = re.compile(r"\d\d:\d\d[.,]\d|(?:0|4\d{4})[.,]\d+", re.ASCII)  # no hour, or a count of days


def format_price(price: int) -> str:
    """Dollars, exactly, with two to four decimals: `20.00`, `10.005`, `0.4975`."""
    dollars, fraction = divmod(abs(price), DOLLAR)
    decimals = f"{fraction:04d}".rstrip("0").ljust(2, "0")
    return f"{'-' if price < 0 else ''}{dollars}.{decimals}"


def format_time(time_ns: int) -> str:
    """`15:55:00.000000000`."""
    seconds, fraction = divmod(time_ns, SECOND)
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}.{fraction:09d}"


def format_clock(time_ns: int) -> str:
    """`15:55:00`, with only as many decimals as the time needs."""
    return format_time(time_ns).rstrip("0").rstrip(".")


def unexpected(expected: str, value: object) -> InputError:
    """The error for a value that cannot be read, shown short and with its control characters escaped."""
    shown = repr(value)
    return InputError(f"expected {expected}, got {shown if len(shown) <= 50 else shown[:47] + '...'}")


def parse_decimal(text: str, places: int) -> tuple[int, bool] | None:
    """A number in units of its last place, and whether digits past that were cut. None if it is no number."""
    if not (match := _DECIMAL.fullmatch(text)):
        return None
    sign, whole, fraction, exponent = match.groups("")
    digits = (whole + fraction).lstrip("0")
    kept = max(0, len(digits) - len(fraction) + places + int(exponent or 0))
    width = min(kept, 20)  # any number of 20 digits is past HUGE
    value = min(int(digits[:width].ljust(width, "0") or 0), HUGE)
    return -value if sign == "-" else value, bool(digits[kept:].strip("0"))


def parse_price(text: str) -> int:
    """Dollars, with up to four decimals."""
    parsed = parse_decimal(text.strip(), PRICE_PLACES)
    if parsed is None or parsed[1]:
        raise unexpected("a price in dollars with up to four decimals, such as 19.99", text)
    return parsed[0]


def parse_time(text: str) -> int:
    """`15:55`, `15:49:59.25`, `3:55:00 PM`, or a date and time."""
    return parse_moment(text)[1]


def parse_moment(text: str) -> tuple[datetime.date | None, int]:
    """The Eastern date, if the text has one, and time."""
    if not (match := _MOMENT.fullmatch(text.strip())):
        if _MANGLED_TIME.fullmatch(text.strip()):
            raise InputError(f"{unexpected('a time of day', text)}; format the cells as hh:mm:ss.000")
        raise unexpected("a time such as 15:49:59 or 2024-03-15T15:49:59.25-04:00", text)
    date, hours, minute, second, fraction, half, offset = match.groups("")
    hour, seconds_ns = int(hours), int(second + fraction.ljust(9, "0"))
    if half:
        if not 1 <= hour <= 12:
            raise unexpected("an hour from 1 to 12 before AM or PM", text)
        hour = hour % 12 + 12 * (half.upper() == "P")
    if not date:
        return None, hour * HOUR + int(minute) * MINUTE + seconds_ns
    date, offset = _iso_date(date), offset.upper().replace("UTC", "Z")
    try:
        moment = datetime.datetime.fromisoformat(f"{date}T{hour:02}:{minute}{offset}")
        if offset:
            moment = moment.astimezone(ZoneInfo(EASTERN))
    except (ValueError, OverflowError):
        raise unexpected("a date and an offset that exist", text) from None
    return moment.date(), moment.hour * HOUR + moment.minute * MINUTE + seconds_ns


def _iso_date(text: str) -> str:
    """From `2024/3/15`, `15.03.2024`, and `3/15/2024` or `15/3/2024` where only one order is a date."""
    first, second, last = re.split(r"[-/.]", text)
    if len(first) == 4:
        year, month, day = first, second, last
    elif len(last) != 4:
        raise unexpected("a date with its whole year, such as 2024-03-15", text)
    elif "." in text or int(first) > 12 or int(first) == int(second):
        day, month, year = first, second, last
    elif int(second) > 12:
        month, day, year = first, second, last
    else:
        raise InputError(
            f"the date {text!r} is ambiguous, as the day or the month may be first; write YYYY-MM-DD"
        )
    return f"{year}-{month:0>2}-{day:0>2}"
