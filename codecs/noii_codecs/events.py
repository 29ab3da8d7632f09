"""Order events as the engine takes them: fixed-size records, with the ids in one block of text."""

from enum import IntEnum
from typing import NamedTuple

from noii_codecs.records import I64, U8, U16, U32, Bytes, Rows, dtype_of

ABSENT = -(2**63)
"""A price or a number of shares that the event does not give."""

MAX_ID_BYTES = 128


class Action(IntEnum):
    NEW = 0
    CANCEL = 1
    MODIFY = 2
    PREV_CLOSE = 3
    TRADE = 4
    PAUSE = 5
    HALT = 6
    RESUME = 7
    CONTINGENCY = 8


class Side(IntEnum):
    NONE = 0
    BUY = 1
    SELL = 2
    SHORT = 3
    SHORT_EXEMPT = 4


class OrderType(IntEnum):
    NONE = 0
    MOC = 1
    LOC = 2
    IO = 3
    EMOC = 4
    LIMIT = 5
    POST_ONLY = 6
    MM_PEG = 7
    MPPO = 8
    SUPPLEMENTAL = 9
    MELO = 10
    MARKET = 11
    MOO = 12
    LOO = 13
    OIO = 14


class Flag(IntEnum):
    """Bits of `Event.flags`."""

    HIDDEN = 1 << 0
    IOC = 1 << 1
    ON_CLOSE = 1 << 2
    MARKET_HOURS = 1 << 3
    PEGGED = 1 << 4
    ERROR = 1 << 5
    REJECT = 1 << 6
    LIMIT_UP = 1 << 7
    LIMIT_DOWN = 1 << 8
    PRIMARY = 1 << 9


FINE_PRICE = 1 << 15
"""Set in `Event.flags` by a reader that cut non-zero digits past $0.0001 from a price."""


class Event:
    time_ns: I64
    symbol: I64  # packed, or NO_SYMBOL
    shares: I64
    price: I64
    display: I64
    lower: I64
    upper: I64
    id_start: U32  # where the id lies in the batch's text, as UTF-8
    id_length: U8
    action: U8
    side: U8
    type: U8
    flags: U16
    owner: U16  # who sent it; ids are unique per owner, and files are owner 0


EVENT = dtype_of(Event)


class EventBatch(NamedTuple):
    """Events in time order. A slice of `events` goes with the same `text`."""

    events: Rows
    text: Bytes
