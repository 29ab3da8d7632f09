"""One row to one event. This is the authority on what a row means and on why it cannot be read."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from noii_codecs.errors import InputError
from noii_codecs.events import ABSENT, EVENT, FINE_PRICE, Action, EventBatch, Flag, OrderType
from noii_codecs.orders.fields import READERS, REQUIRED, UNPRICED, field_named
from noii_codecs.symbols import NO_SYMBOL
from noii_codecs.units import format_clock, unexpected

_NO_PRICE = ABSENT, False
_IGNORED_KEPT = 10


class RowParser:
    """Reads rows in their order, and holds them to one day and to the order of time."""

    def __init__(self, *, stamp_ns: int | None = None, owner: int = 0, sort: bool | None = None) -> None:
        """`sort` is whether the events will be sorted afterwards, or None where they cannot be."""
        self.sort = sort
        self.date: datetime.date | None = None
        self.time_ns = 0
        self.ignored: dict[object, None] = {}  # the first few names that are no field
        self._stamp_ns = stamp_ns
        self._owner = owner

    def parse(self, row: object, id_start: int) -> tuple[tuple[int, ...], bytes]:
        """The values of an `Event`, and its id, which the caller is to keep at `id_start`."""
        given = _read_fields(row, self.ignored)
        if self._stamp_ns is not None:
            given["time"] = None, self._stamp_ns
        _require(given)
        self._move_to(*given["time"])
        get = given.get
        price, lower, upper = get("price", _NO_PRICE), get("lower", _NO_PRICE), get("upper", _NO_PRICE)
        order_id = get("id", b"")
        event = (
            self.time_ns,
            get("symbol", NO_SYMBOL),
            get("shares", ABSENT),
            price[0],
            get("display", ABSENT),
            lower[0],
            upper[0],
            id_start,
            len(order_id),
            get("action", 0),
            get("side", 0),
            get("type", 0),
            get("flags", 0) | (FINE_PRICE if price[1] or lower[1] or upper[1] else 0),
            self._owner,
        )
        return event, order_id

    def _move_to(self, date: datetime.date | None, time_ns: int) -> None:
        if date and self.date and date != self.date:
            raise InputError(f"time: expected one day only, got {date} after {self.date} (US Eastern)")
        before_ns, self.date, self.time_ns = self.time_ns, date or self.date, time_ns
        if time_ns < before_ns and not self.sort:
            late, early = format_clock(before_ns), format_clock(time_ns)
            advice = "" if self.sort is None else "; --sort sorts them"
            raise InputError(f"time: expected events in time order, got {early} after {late}{advice}")


def _read_fields(row: object, ignored: dict[object, None]) -> dict[str, Any]:
    """The fields that have a value. None, "" and NaN, which is how data frames say it, are no value."""
    if not isinstance(row, dict | Mapping):
        raise unexpected("a map of field names to values", row)
    given = {}
    for key, value in row.items():
        if not (field := key if key in READERS else field_named(key)):
            if key and len(ignored) < _IGNORED_KEPT:
                ignored[key] = None
        elif not (value is None or (value == "" if isinstance(value, str) else _is_nan(value))):
            if field in given:
                raise InputError(f"{field}: expected one value, got two; remove {key!r:.40}")
            try:
                given[field] = READERS[field](value)
            except ValueError as error:
                raise InputError(f"{field}: {error}") from None
    return given


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and value != value


def _require(given: dict[str, Any]) -> None:
    if "time" not in given:
        raise InputError("time: expected a value in every event, got none")
    action = given.get("action", Action.NEW)
    for field in REQUIRED[action]:
        if field not in given:
            raise InputError(f"{field}: expected a value for action {Action(action).name.lower()}, got none")
    if "price" not in given and action == Action.NEW and given["type"] not in UNPRICED:
        raise InputError(
            f"price: expected a value for type {OrderType(given['type']).name.lower()}, got none"
        )
    if (
        action == Action.PAUSE
        and (given.get("flags", 0) & (Flag.LIMIT_UP | Flag.LIMIT_DOWN)).bit_count() != 1
    ):
        raise InputError("flags: expected exactly one of limit_up and limit_down for action pause")


def events_from_maps(
    maps: Iterable[Mapping[str, Any]], *, stamp_ns: int | None = None, owner: int = 0
) -> EventBatch:
    """Read maps as a file's rows are read. With `stamp_ns`, that is the time of them all."""
    parser = RowParser(stamp_ns=stamp_ns, owner=owner)
    events, text = [], bytearray()
    for number, row in enumerate(maps, 1):
        try:
            event, order_id = parser.parse(row, len(text))
        except InputError as error:
            raise InputError(f"event {number}: {error}") from None
        events.append(event)
        text += order_id
    return EventBatch(np.array(events, EVENT), np.frombuffer(text, np.uint8))
