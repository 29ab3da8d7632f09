"""The fields of an order event: their names, their words, and how each value is read."""

import datetime
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from enum import IntEnum
from numbers import Integral, Real
from typing import Any

from noii_codecs.events import MAX_ID_BYTES, Action, Flag, OrderType, Side
from noii_codecs.orders.numerals import plain_number
from noii_codecs.symbols import SYMBOL_LENGTH, pack_symbol
from noii_codecs.units import DAY, PRICE_PLACES, parse_decimal, parse_moment, unexpected


class Field(IntEnum):
    """In the order in which they are written."""

    TIME = 0
    SYMBOL = 1
    ACTION = 2
    ID = 3
    SIDE = 4
    TYPE = 5
    SHARES = 6
    PRICE = 7
    FLAGS = 8
    DISPLAY = 9
    LOWER = 10
    UPPER = 11


def words_of(members: Iterable[IntEnum]) -> dict[str, int]:
    """An enumeration as files spell it."""
    return {member.name.lower(): member.value for member in members if member.name != "NONE"}


FIELDS, ACTIONS, SIDES, TYPES, FLAGS = map(words_of, (Field, Action, Side, OrderType, Flag))

SHORT_SIDES: dict[str, int] = {"b": Side.BUY, "s": Side.SELL, "ss": Side.SHORT, "sse": Side.SHORT_EXEMPT}

WHOLE_NUMBERS = "shares", "display"
NUMBERS = *WHOLE_NUMBERS, "price", "lower", "upper"

_OTHER_NAMES = {
    "time": ("timestamp", "datetime"),
    "symbol": ("ticker", "sym"),
    "id": ("orderid", "clordid"),
    "type": ("ordertype", "ordtype"),
    "shares": ("qty", "quantity", "orderqty"),
    "price": ("limitprice", "px"),
}
_NAMES = {name: field for field in FIELDS for name in (field, *_OTHER_NAMES.get(field, ()))}
_GAPS = re.compile(r"[\s_-]+")

UNPRICED = frozenset({OrderType.MOC, OrderType.EMOC, OrderType.MOO, OrderType.MARKET, OrderType.MELO})

REQUIRED: dict[int, tuple[str, ...]] = {
    Action.NEW: ("symbol", "id", "side", "type", "shares"),  # and a price, unless the type is UNPRICED
    Action.CANCEL: ("id",),
    Action.MODIFY: ("id",),
    Action.PREV_CLOSE: ("symbol", "price"),
    Action.TRADE: ("symbol", "price"),
    Action.PAUSE: ("symbol", "lower", "upper"),
    Action.HALT: ("symbol",),
    Action.RESUME: ("symbol",),
    Action.CONTINGENCY: (),
}


def _is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _time(value: Any) -> tuple[datetime.date | None, int]:
    if isinstance(value, str):
        return parse_moment(value)
    if isinstance(value, datetime.datetime | datetime.time):
        return parse_moment(value.isoformat())
    if _is_integer(value) and 0 <= value < DAY:
        return None, int(value)
    raise unexpected("a time such as '15:49:59', or whole nanoseconds since midnight", value)


def _symbol(value: object) -> int:
    text = value.strip() if isinstance(value, str) else ""
    printable = text.isascii() and text.isprintable() and " " not in text
    if not (printable and 0 < len(text) <= SYMBOL_LENGTH and text[0] != "!"):
        raise unexpected(f"1 to {SYMBOL_LENGTH} ASCII characters with no space and no leading '!'", value)
    return pack_symbol(text.upper())


def _id(value: object) -> bytes:
    if isinstance(value, str) or _is_integer(value):
        try:
            if len(encoded := str(value).encode()) <= MAX_ID_BYTES:
                return encoded
        except UnicodeEncodeError:  # half of a surrogate pair, which JSON can spell
            pass
    raise unexpected(f"text of up to {MAX_ID_BYTES} bytes", value)


def _one_of(words: dict[str, int], **others: int) -> Callable[[object], int]:
    codes = words | others

    def read(value: object) -> int:
        word = value.strip().lower() if isinstance(value, str) else ""
        if (code := codes.get(word if word in codes else _GAPS.sub("_", word))) is None:
            raise unexpected(f"one of {', '.join(words)}", value)
        return code

    return read


_flag = _one_of(FLAGS)


def _flags(value: object) -> int:
    words = value.split() if isinstance(value, str) else value
    if not isinstance(words, list | tuple | set | frozenset):
        raise unexpected("flags separated by spaces, or a list of them", value)
    return sum({_flag(word) for word in words})


def _decimal(value: object, places: int) -> tuple[int, bool] | None:
    """The `str` of a float is the shortest decimal that gives it, which is what its sender meant."""
    if not isinstance(value, str | int | Decimal | Real):
        return None
    return parse_decimal(str(value), places) or parse_decimal(plain_number(str(value)), places)


def _shares(value: object) -> int:
    if type(value) is str and len(value) < 10 and value.isascii() and value.isdigit():
        return int(value)
    parsed = _decimal(value, 0)
    if parsed is None or parsed[1]:
        raise unexpected("a whole number of shares", value)
    return parsed[0]


def _price(value: object) -> tuple[int, bool]:
    if (parsed := _decimal(value, PRICE_PLACES)) is None:
        raise unexpected("a price in dollars, such as 19.99", value)
    return parsed


READERS: dict[str, Callable[[Any], Any]] = {
    "time": _time,
    "symbol": _symbol,
    "action": _one_of(ACTIONS),
    "id": _id,
    "side": _one_of(SIDES, **SHORT_SIDES, sell_short=Side.SHORT),
    "type": _one_of(TYPES),
    "shares": _shares,
    "price": _price,
    "flags": _flags,
    "display": _shares,
    "lower": _price,
    "upper": _price,
}


def field_named(name: object) -> str | None:
    """The field that a column or a key stands for, if any."""
    return _NAMES.get(_GAPS.sub("", name).lower()) if isinstance(name, str) else None
