"""The records of the book: symbols, their price levels, and the orders queued at each."""

from enum import IntEnum
from typing import Annotated

import numpy as np

from noii_codecs.records import I32, I64, U8, U16, U32, Bool, Table

NONE = 0
"""Row 0 of the tables of symbols, orders and names is unused, so that 0 can mean none."""

# The pools of orders. A pool plus a side (BUY or SELL) is a queue, and a queue at a price is a level.
DISPLAYED = 0
HIDDEN = 2  # hidden orders, and the reserve behind displayed ones
MARKET = 4  # market orders, waiting for a reopening
ASIDE = 6  # part of no quote and no cross
CLOSE = 8  # MOC, LOC and EMOC
CLOSE_IO = 10
OPEN = 12  # MOO, LOO and early market-hours orders
OPEN_IO = 14
QUEUES = 16
IO_OFFSET = CLOSE_IO - CLOSE

# Sets of queues, a bit for each.
BOTH_SIDES = 0b11
CONTINUOUS_QUEUES = BOTH_SIDES << DISPLAYED | BOTH_SIDES << HIDDEN | BOTH_SIDES << MARKET
CLOSING_QUEUES = BOTH_SIDES << CLOSE | BOTH_SIDES << CLOSE_IO
OPENING_QUEUES = BOTH_SIDES << OPEN | BOTH_SIDES << OPEN_IO
ALL_QUEUES = (1 << QUEUES) - 1

# Bits of `Order.flags`, beside those that an event brings.
MIRRORED = 1 << 12  # from an ITCH file
MATCHED = 1 << 13  # the matched part of an EMOC

BySide = Annotated[Table[int], (np.int64, 2)]


class Order:
    """An order, or one part of an order whose two parts have their own priorities.

    The second part is the hidden reserve of a displayed order, or the matched shares of an EMOC.
    """

    key: I64  # its row in the table of names; if mirrored, its ITCH reference
    priority: U32
    price: I32
    limit: I32  # as entered, before any repricing
    shares: I32  # still open
    display: I32  # of a reserve order, else 0; if mirrored, the shares that its file still shows
    before: I32  # its neighbours in the queue
    after: I32
    twin: I32  # its other part
    symbol: U16
    flags: U16
    queue: U8
    type: U8
    side: U8  # as marked: buy, sell, short or short exempt


class Name:
    """An order's id. It outlives the order, so that it cannot be used twice."""

    text_at: U32
    order: I32  # NONE once finished
    owner: U16
    length: U8


class Level:
    key: I64  # price * QUEUES + queue
    shares: I64
    first: I32
    last: I32


class Page:
    """A run of one symbol's levels, in key order."""

    low_key: I64  # no level on an earlier page reaches this
    start: I32
    count: I32


class Slot:
    """A place in a hash table."""

    tag: I32
    row: I32


class Ranked:
    """An entry in a heap: least rank first, then least priority."""

    rank: I64
    priority: I64
    row: I64


class Alias:
    """The symbol that an ITCH file's own locate last stood for."""

    name: I64
    locate: I32


class Upcoming:
    """What is guessed of an event or a message that will soon be applied."""

    key: I64  # of its level
    tag: I32
    row: I32  # of its order
    locate: I32


class State(IntEnum):
    TRADING = 0
    PAUSED = 1
    HALTED = 2
    LULD_CLOSE = 3  # paused, and to reopen only in the closing cross


class Contingency(IntEnum):
    NONE = 0
    PRIMARY = 1
    SECONDARY = 2


class Symbol:
    """What every order touches comes first, so that it shares a cache line or two."""

    name: I64  # packed
    first_page: I32
    page_count: I32
    page_room: I32
    locate: I32  # its row, and its number on the wire
    best: Annotated[Table[int], (np.int32, 4)]  # the best price of each displayed and hidden queue
    changed: Bool  # since its indication was computed
    state: U8
    contingency: U8
    listed: Bool  # on Nasdaq
    round_lot: I32
    level_count: Annotated[Table[int], (np.int32, QUEUES)]

    last_sale: I32  # a trade event, an execution or a cross
    last_execution: I32  # on this book
    last_sale_ns: I64
    last_trade: I32  # a trade event
    last_regular_trade: I32
    previous_close: I32
    first_reference: I32  # the caps on late orders
    second_reference: I32
    alternate_close: I32  # under the secondary contingency
    vwap_shares: I64
    vwap: I64  # rounded down,
    vwap_remainder: I64  # and what that leaves of the traded value
    crossing: Bool  # its cross is published, and its fills are to come
    closed: Bool
    last_sale_due: I32  # the closing price, where it is still to be reported as the last sale


class Stop:
    """The pause or halt of a symbol that is not trading."""

    began_ns: I64
    indicate_at_ns: I64
    reopen_at_ns: I64
    widen_at_ns: I64
    frozen_before: I64  # closing orders with an earlier priority are frozen by an LULD closing cross
    anchor: I32  # of the reopening cross
    close_anchor: I32  # of an LULD closing cross without benchmarks
    band: I32  # the one that was hit
    lower: I32  # the collars; then, in an LULD closing cross, the benchmarks
    upper: I32
    extensions: I32
    earlier_price: I32  # of a waiting LULD closing cross
    pressed: U8  # BUY if the upper band was hit or the upper collar last widened, else SELL
    published_state: U8  # as in its last H message
    given_up: Bool  # its LULD closing cross waited in vain
    mirrored: Bool  # an ITCH file stopped the symbol, and will reopen it
