"""The records that the crosses compute with."""

from enum import IntEnum

from noii.book.records import BySide
from noii_codecs.records import I64, U8, Bool


class Rung:
    """The shares willing to trade at one price: buys priced at or above it, and sells at or below."""

    price: I64
    auction: BySide  # on-close or on-open
    io: BySide
    continuous: BySide


class Lean(IntEnum):
    """When a search's last tie goes to the end of its range that an imbalance presses on."""

    NEVER = 0
    IF_PASSING_OVER = 1
    ALWAYS = 2


class Decider(IntEnum):
    """The step of a search that left a single price."""

    NONE = 0
    VOLUME = 1
    IMBALANCE = 2
    PASSED_OVER = 3
    ANCHOR = 4
    LEAN = 5


class Search:
    """One price search: first its terms, then what it found. A buy imbalance is positive."""

    low: I64
    high: I64
    anchor: I64
    counts_continuous: Bool  # in the volume
    wide_imbalance: Bool  # and in the imbalance too
    lean: U8

    decider: U8
    price: I64
    span: I64
    volume: I64
    imbalance: I64


REFERENCE, NEAR, FAR = 0, 1, 2


class Survivors:
    """The candidates of a search that are level on its first three steps, and ahead of all others so far."""

    volume: I64
    imbalance: I64  # its size
    passed_over: I64
    lowest: I64
    highest: I64
    below: I64  # the nearest at or below the anchor
    above: I64
    below_is_offered: Bool  # `below` has a sell imbalance
    all_press: BySide  # 1 if every one meets the search's `lean`


class Method(IntEnum):
    """Which kind of cross. It decides who takes part and in what order they fill."""

    CLOSING = 0
    OPENING = 1
    HALT = 2
    LULD = 3
    PRIMARY = 4


class Indication:
    """A symbol's indicator, and the cross that would take place now."""

    paired: I64
    imbalance: I64  # a buy imbalance is positive
    reference: I64
    near: I64
    far: I64
    market_flag: U8  # MARKET_BUY, MARKET_SELL or 0

    method: U8
    market_unfilled: Bool
    volume: I64
    price: I64  # that the search found, which decides the fills
    trade_price: I64  # the same, unless it moved to a locked order's price
    io_limit: BySide  # IO orders work at no better a price than this
    io_room: BySide  # the most IO shares that may fill
