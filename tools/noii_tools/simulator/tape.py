"""Where the parts of a simulation write their events, a column at a time and in any order."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from noii_codecs.events import ABSENT, EVENT, Action, EventBatch
from noii_codecs.records import Bytes, Rows

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_BLANK = np.zeros((), EVENT)
for _field in "shares", "price", "display", "lower", "upper":
    _BLANK[_field] = ABSENT


class Tape:
    """Until `batch` gives the ids, `id_start` holds an order's ticket: a number from 1, or 0 for no order."""

    def __init__(self) -> None:
        self._parts: list[Rows] = []
        self._tickets = 0

    def enter(self, time_ns: Ints, symbol: ArrayLike, **fields: ArrayLike) -> Rows:
        """Write new orders, and return them for `cancel` and `modify`."""
        first, self._tickets = self._tickets + 1, self._tickets + len(time_ns)
        return self.write(Action.NEW, time_ns, symbol, id_start=np.arange(first, self._tickets + 1), **fields)

    def cancel(self, time_ns: Ints, orders: Rows, **fields: ArrayLike) -> None:
        self.write(Action.CANCEL, time_ns, orders["symbol"], id_start=orders["id_start"], **fields)

    def modify(self, time_ns: Ints, orders: Rows, **fields: ArrayLike) -> None:
        self.write(Action.MODIFY, time_ns, orders["symbol"], id_start=orders["id_start"], **fields)

    def write(self, action: Action, time_ns: Ints, symbol: ArrayLike, **fields: ArrayLike) -> Rows:
        """Write one event for each time. Any other field may be one value for all."""
        events = _as_bytes(_BLANK).repeat(len(time_ns)).view(EVENT)
        for name, column in {"action": action, "time_ns": time_ns, "symbol": symbol, **fields}.items():
            events[name] = column
        self._parts.append(events)
        return events

    @contextmanager
    def until(self, symbols: Ints, end_ns: Ints) -> Iterator[None]:
        """Of what is written inside, keep only the events before their symbol's end."""
        mark = len(self._parts)
        yield
        by_symbol = np.argsort(symbols)
        for index, part in enumerate(self._parts[mark:], mark):
            rows = by_symbol[np.searchsorted(symbols, part["symbol"], sorter=by_symbol)]
            self._parts[index] = _as_bytes(part)[part["time_ns"] < end_ns[rows]].view(EVENT)

    def batch(self) -> EventBatch:
        """Everything in time order, equal times as written, with ids that count the new orders from 1."""
        order = np.argsort(np.concatenate([part["time_ns"] for part in self._parts]), kind="stable")
        written = np.concatenate([_as_bytes(part) for part in self._parts])
        self._parts.clear()
        events = written[order].view(EVENT)

        tickets = events["id_start"].astype(np.int64)
        number_of = np.zeros(self._tickets + 1, np.int64)
        entered = tickets[events["action"] == Action.NEW]
        number_of[entered] = np.arange(1, len(entered) + 1)
        numbers = number_of[tickets]

        width = len(str(len(entered)))
        length = np.searchsorted(10 ** np.arange(width), numbers, side="right")
        events["id_start"] = (numbers + 1) * width - length
        events["id_length"] = length
        return EventBatch(events, _digits(len(entered) + 1, width))


def _as_bytes(events: Rows) -> NDArray[Any]:
    """Records without their fields, which NumPy copies several times as fast."""
    return events.view(f"V{EVENT.itemsize}")


def _digits(count: int, width: int) -> Bytes:
    """The numbers below `count` as text, each padded to `width`."""
    text = np.empty((count, width), np.uint8)
    numbers = np.arange(count, dtype=np.uint32)
    for place in reversed(range(width)):
        numbers, digit = np.divmod(numbers, 10)
        text[:, place] = digit + ord("0")
    return text.ravel()
