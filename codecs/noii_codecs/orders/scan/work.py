"""What a scan works with, and how a scanned row becomes an event."""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from noii_codecs.events import ABSENT, Action, Event, EventBatch, Flag, OrderType
from noii_codecs.jit import inline
from noii_codecs.machine import get, put
from noii_codecs.orders.fields import FIELDS, REQUIRED, UNPRICED, Field
from noii_codecs.records import I64, Bytes, Table, dtype_of
from noii_codecs.symbols import NO_SYMBOL

UNUSUAL = -1
"""In place of a value or a position: leave this row to Python."""

MARGIN = 32
"""No row is scanned this near to the end of the data, so that a kernel may read a little ahead."""

SEEN_BITS = 17
_PROBES = 8
_SCATTER = 0x61C8864680B583EB

_REQUIRED = np.array([sum(1 << FIELDS[name] for name in ("time", *REQUIRED[action])) for action in Action])
_PRICED = np.array([order_type not in UNPRICED for order_type in OrderType])
_FIELD_COUNT = len(Field)


class Scan:
    at: I64
    filled: I64  # events
    text_filled: I64
    fresh: I64  # symbols
    time_ns: I64
    any_order: I64  # of times
    delimiter: I64
    point: I64  # the decimal mark, or 0 to leave fractions to Python
    day_head: I64  # what a column of dates holds
    day_tail: I64
    # An ISO time is scanned if it has the same date and offset as one that Python has read.
    date_head: I64
    date_tail: I64
    offset: I64
    offset_length: I64
    to_eastern_ns: I64


class Work(NamedTuple):
    scan: Table[Scan]  # one row
    values: NDArray[np.int64]  # of the row in hand, by Field. An id is its start times 256, plus its length
    events: Table[Event]
    text: Bytes
    seen: NDArray[np.int64]  # a hash set of symbols
    fresh: NDArray[np.int64]  # the symbols that were not in it, in order


def new_work(room: EventBatch) -> Work:
    return Work(
        scan=cast(Any, np.zeros(1, dtype_of(Scan))),
        values=np.zeros(len(FIELDS), np.int64),
        events=cast(Any, room.events),
        text=room.text,
        seen=np.zeros(1 << SEEN_BITS, np.int64),
        fresh=np.zeros(len(room.events), np.int64),
    )


@inline
def byte_at(data: Bytes, at: int) -> int:
    return get(data, at, (0, 1))


@inline
def begin_row(work: Work) -> int:
    """Forget the last row, and return where the next one starts."""
    for field in range(_FIELD_COUNT):
        work.values[field] = ABSENT
    return work.scan[0].at


@inline
def _or(value: int, default: int) -> int:
    return default if value == ABSENT else value


@inline
def _is_complete(values: NDArray[np.int64]) -> bool:
    action = _or(values[Field.ACTION.value], 0)
    given = 0
    for field in range(_FIELD_COUNT):
        given |= (values[field] != ABSENT) << field
    if _REQUIRED[action] & ~given:
        return False
    if action == Action.PAUSE:
        flags = _or(values[Field.FLAGS.value], 0)
        return bool(flags & Flag.LIMIT_UP) != bool(flags & Flag.LIMIT_DOWN)
    return (
        action != Action.NEW or values[Field.PRICE.value] != ABSENT or not _PRICED[values[Field.TYPE.value]]
    )


@inline
def _note_symbol(symbol: int, work: Work) -> None:
    """A symbol that finds no room in the set counts as fresh every time, which is slower but still right."""
    slot = symbol * _SCATTER >> 64 - SEEN_BITS
    for probe in range(_PROBES):
        index = slot + probe & (1 << SEEN_BITS) - 1
        if work.seen[index] == symbol:
            return
        if work.seen[index] == NO_SYMBOL:
            work.seen[index] = symbol
            break
    scan = work.scan[0]
    work.fresh[scan.fresh] = symbol
    scan.fresh += 1


@inline
def keep_row(data: Bytes, end: int, work: Work) -> bool:
    """Make an event of the row that ends at `end`, if it is sound. Returns whether to go on."""
    scan, values = work.scan[0], work.values
    if end == UNUSUAL or not _is_complete(values):
        return False
    if values[Field.TIME.value] < scan.time_ns and not scan.any_order:
        return False
    event = work.events[scan.filled]
    event.time_ns = scan.time_ns = values[Field.TIME.value]
    event.symbol = _or(values[Field.SYMBOL.value], NO_SYMBOL)
    event.action = _or(values[Field.ACTION.value], 0)
    event.side = _or(values[Field.SIDE.value], 0)
    event.type = _or(values[Field.TYPE.value], 0)
    event.flags = _or(values[Field.FLAGS.value], 0)
    event.shares = values[Field.SHARES.value]
    event.price = values[Field.PRICE.value]
    event.display = values[Field.DISPLAY.value]
    event.lower = values[Field.LOWER.value]
    event.upper = values[Field.UPPER.value]
    span = _or(values[Field.ID.value], 0)
    event.id_start, event.id_length = scan.text_filled, span & 255
    for index in range(0, span & 255, 8):  # MAX_ID_BYTES is a multiple of 8, so the text has room
        put(work.text, scan.text_filled + index, (0, 8), get(data, (span >> 8) + index, (0, 8)))
    _note_symbol(event.symbol, work)
    scan.text_filled += span & 255
    scan.filled += 1
    scan.at = end
    return scan.filled < len(work.events)
