"""The kinds of value in a rulebook: how each is stored, and how it is read from TOML."""

import datetime
from typing import Annotated, Any

import numpy as np

from noii_codecs.units import HOUR, SECOND, parse_price, parse_time

NEVER = 2**62
"""The time of something that does not happen."""

BASIS_POINTS = 10_000


def _time(value: Any) -> int:
    if not isinstance(value, str | datetime.time):
        raise ValueError("a time such as 15:50:00")
    try:
        return parse_time(str(value))
    except ValueError:
        raise ValueError("a time such as 15:50:00") from None


def _time_or_never(value: Any) -> int:
    return NEVER if value is False else _time(value)


def _number(value: Any, least: float, most: float, expected: str) -> float:
    if type(value) not in (int, float) or not least <= value <= most:
        raise ValueError(expected)
    return float(value)


def _interval(value: Any) -> int:
    return round(_number(value, 0.001, HOUR / SECOND, "seconds, from 0.001 to 3600") * SECOND)


def _percent(value: Any) -> int:
    return round(_number(value, 0, 20, "a percentage from 0 to 20, the limit of Rule 4754(b)(5)") * 100)


def _price(value: Any) -> int:
    return parse_price(f"{_number(value, 0, 1000, 'dollars, from 0 to 1000'):.4f}")


def _shares(value: Any) -> int:
    return round(_number(value, 1, 10**12, "a number of shares, 1 or more"))


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false")
    return value


# A reader raises ValueError with what it expected.
Time = Annotated[int, np.int64, _time]
TimeOrNever = Annotated[int, np.int64, _time_or_never]
Interval = Annotated[int, np.int64, _interval]
Percent = Annotated[int, np.int64, _percent]  # held in basis points
Price = Annotated[int, np.int64, _price]
Shares = Annotated[int, np.int64, _shares]
Switch = Annotated[bool, np.bool_, _switch]
