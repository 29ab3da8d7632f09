"""Why an order was rejected, repriced or cancelled, and where a closing price came from.

A reason's name, in lower case, is its stable code in reports.
"""

from enum import IntEnum, auto

from noii.rules.day import Day
from noii.rules.rulebook import OPEN_NS
from noii_codecs.reports import Wording
from noii_codecs.units import format_clock


class Reason(IntEnum):
    NONE = 0

    MARKET_CLOSED = auto()
    DUPLICATE_ID = auto()
    UNKNOWN_ORDER = auto()
    ORDER_FINISHED = auto()
    BAD_SHARES = auto()
    BAD_DISPLAY = auto()
    BAD_PRICE = auto()
    OFF_TICK = auto()
    PRICE_NOT_ALLOWED = auto()
    SIDE_CHANGED = auto()
    ON_CLOSE_NOT_ALLOWED = auto()
    MOC_CLOSED = auto()
    MOO_CLOSED = auto()
    LOC_CLOSED = auto()
    LOO_CLOSED = auto()
    IO_CLOSED = auto()
    OIO_CLOSED = auto()
    CANCEL_NEEDS_ERROR = auto()
    OPEN_CANCEL_NEEDS_ERROR = auto()
    CANCEL_CLOSED = auto()
    OPEN_CANCEL_CLOSED = auto()
    CANCEL_ONLY = auto()
    NO_REFERENCE_PRICE = auto()
    BEYOND_REFERENCE_PRICE = auto()
    EMOC_NOT_OFFERED = auto()
    EMOC_NOT_LISTED = auto()
    EMOC_CLOSED = auto()
    EMOC_SHORT = auto()
    EMOC_MATCHED = auto()
    MPPO_CLOSED = auto()
    MPPO_PRICE = auto()
    NOT_PAUSED = auto()
    LULD_FROZEN = auto()
    LULD_IO_ENLARGE_ONLY = auto()
    LULD_MARKET_CLOSED = auto()
    NO_OPENING_CROSS = auto()
    CONTINGENCY = auto()
    NO_PRIMARY_CONTINGENCY = auto()
    AFTER_THE_CLOSE = auto()
    BAD_BANDS = auto()
    ALREADY_STOPPED = auto()
    NOT_HALTED = auto()
    DIRECTORY_FULL = auto()

    REPRICED = auto()
    WOULD_LOCK = auto()

    REQUESTED = auto()
    IOC = auto()
    UNFILLED = auto()
    MPPO_EXPIRED = auto()
    LULD_GIVEN_UP = auto()

    CROSS = auto()
    LULD_CROSS = auto()
    LAST_SALE = auto()
    LAST_EXECUTION = auto()
    LAST_TRADE = auto()
    ALTERNATE_EXCHANGE = auto()
    VWAP = auto()
    PREVIOUS_CLOSE = auto()


def wordings(day: Day) -> list[Wording]:
    """Every reason's code and sentence, by number, with this day's times in the sentences."""
    sentences = _sentences(day)
    return [Wording(reason.name.lower() if reason else "", sentences.get(reason, "")) for reason in Reason]


def _sentences(day: Day) -> dict[Reason, str]:
    at, book = format_clock, day.rulebook
    close, opening, hours = book.close, book.open, book.hours
    emoc_match = at(book.emoc.entry_until_ns)
    only_errors = "can be cancelled or modified only to correct an error (flag error)"
    return {
        Reason.MARKET_CLOSED: f"Entry runs from {at(hours.entry_from_ns)} to {at(hours.entry_until_ns)}",
        Reason.DUPLICATE_ID: "An earlier order has this id",
        Reason.UNKNOWN_ORDER: "No accepted order has this id and symbol",
        Reason.ORDER_FINISHED: "The order has already been filled or cancelled",
        Reason.BAD_SHARES: "An order must be for 1 to 999,999 shares, and a trade for at most a billion",
        Reason.BAD_DISPLAY: "The displayed size cannot be negative",
        Reason.BAD_PRICE: "The price must be from $0.0001 to $199,999.99",
        Reason.OFF_TICK: "The price is off the tick, which is $0.01 from $1.00 up and $0.0001 below",
        Reason.PRICE_NOT_ALLOWED: "This order type takes no price",
        Reason.SIDE_CHANGED: "A modify cannot turn a buy into a sell, or a sell into a buy",
        Reason.ON_CLOSE_NOT_ALLOWED: "Only a limit order that is not pegged can be flagged on_close",
        Reason.MOC_CLOSED: f"MOC entry closed at {at(close.entry_until_ns)}",
        Reason.MOO_CLOSED: f"MOO entry closed at {at(opening.entry_until_ns)}",
        Reason.LOC_CLOSED: f"LOC entry closed at {at(close.late_until_ns)}",
        Reason.LOO_CLOSED: f"LOO entry closed at {at(opening.late_until_ns)}",
        Reason.IO_CLOSED: f"IO entry closed at {at(close.io_until_ns)}",
        Reason.OIO_CLOSED: f"OIO entry closed at {at(opening.io_until_ns)}",
        Reason.CANCEL_NEEDS_ERROR: f"From {at(close.cancel_until_ns)} a closing order {only_errors}",
        Reason.OPEN_CANCEL_NEEDS_ERROR: f"From {at(opening.cancel_until_ns)} an opening order {only_errors}",
        Reason.CANCEL_CLOSED: f"Closing orders became final at {at(close.error_until_ns)}",
        Reason.OPEN_CANCEL_CLOSED: f"Opening orders became final at {at(opening.error_until_ns)}",
        Reason.CANCEL_ONLY: "An error in this order can now be corrected only by cancelling it",
        Reason.NO_REFERENCE_PRICE: "A late order needs a reference price, and this symbol has had none",
        Reason.BEYOND_REFERENCE_PRICE: "The late order is beyond the reference price, and flagged reject",
        Reason.EMOC_NOT_OFFERED: "The rulebook in force has no EMOC orders",
        Reason.EMOC_NOT_LISTED: "EMOC is for Nasdaq-listed symbols only",
        Reason.EMOC_CLOSED: f"EMOC entry runs from {at(OPEN_NS)} to {emoc_match}",
        Reason.EMOC_SHORT: "An EMOC cannot be a short sale, unless it is short exempt",
        Reason.EMOC_MATCHED: f"These EMOC shares were matched at {emoc_match} and are final",
        Reason.MPPO_CLOSED: f"MPPO entry runs from {at(OPEN_NS)} to {at(day.close_ns)}",
        Reason.MPPO_PRICE: "An MPPO must be priced above $1.00",
        Reason.NOT_PAUSED: "A market order is taken only while its symbol is paused or halted",
        Reason.LULD_FROZEN: "Closing orders are frozen until this paused symbol's LULD closing cross",
        Reason.LULD_IO_ENLARGE_ONLY: "An IO entered during the pause can only be enlarged",
        Reason.LULD_MARKET_CLOSED: f"Market orders for the LULD closing cross ended at {at(day.close_ns)}",
        Reason.NO_OPENING_CROSS: "This session has no opening cross (see --crosses open,close)",
        Reason.CONTINGENCY: "The closing cross is cancelled under the secondary contingency procedures",
        Reason.NO_PRIMARY_CONTINGENCY: "The rulebook in force has no primary contingency procedures",
        Reason.AFTER_THE_CLOSE: f"This event can only come before the close at {at(day.close_ns)}",
        Reason.BAD_BANDS: "The bands must be valid prices, the lower below the upper",
        Reason.ALREADY_STOPPED: "The symbol is already paused or halted",
        Reason.NOT_HALTED: "Only a symbol stopped by a halt event can be resumed; a pause ends by itself",
        Reason.DIRECTORY_FULL: "The directory is full: ITCH can number 65,535 symbols",
        Reason.REPRICED: "The late order was repriced to the reference price",
        Reason.WOULD_LOCK: "At its own price the Post-Only order would lock a displayed order",
    }
