"""Applying one message of an ITCH file."""

import numpy as np

from noii.book.arrivals import is_waiting
from noii.book.directory import find_symbol, know_symbol, mirror_directory
from noii.book.hashing import home, seek, tag_of
from noii.book.lookahead import fetch_levels, fetch_order
from noii.book.market import Market
from noii.book.mirror import ADD_SYMBOL, NEW_REFERENCE, REFERENCE, mirror_add, mirror_change, mirror_sale
from noii.book.records import NONE
from noii.book.room import has_room
from noii.book.wire import (
    ACTION_SYMBOL,
    COLLAR_SYMBOL,
    CROSS_PRICE,
    CROSS_SHARES,
    CROSS_SYMBOL,
    LENGTH,
    LOCATE,
    TIME,
)
from noii.cross.mirrored_stops import mirror_collars, mirror_trading_action
from noii_codecs.jit import entry_point, inline, kernel
from noii_codecs.layouts import LAYOUTS, TRADE
from noii_codecs.machine import get, prefetch
from noii_codecs.records import I64, Bytes, Table
from noii_codecs.units import DAY

_SIZES = np.array([LAYOUTS[code].size if code in LAYOUTS else 0 for code in range(256)], np.uint8)
_LONGEST_READ = sum(NEW_REFERENCE)
_TRADE_SYMBOL, _TRADE_PRICE = map(TRADE.span, ("symbol", "price"))
_ADD, _ADD_ATTRIBUTED, _EXECUTE, _EXECUTE_AT_PRICE, _CANCEL, _DELETE, _REPLACE = b"AFECXDU"
_DIRECTORY, _TRADING_ACTION, _COLLAR, _TRADE, _CROSS = b"RHJPQ"


@inline
def _is_sound(data: Bytes, start: int) -> bool:
    """Of a known type, long enough to hold its fields, and stamped within the day."""
    return 0 < _SIZES[data[start]] <= get(data, start, LENGTH) and get(data, start, TIME) < DAY


@inline
def time_of(data: Bytes, start: int) -> int:
    """0 for a message that will only be counted and skipped."""
    return get(data, start, TIME) if _is_sound(data, start) else 0


@inline
def reads_the_book(data: Bytes, start: int) -> bool:
    return bool(data[start] == _TRADING_ACTION)


@kernel
def fetch_for_messages(market: Market, data: Bytes, starts: Table[I64], first: int) -> int:
    """Look ahead from message `first`, and return the first that was not looked at."""
    count, slots = min(len(market.upcoming), len(starts) - first), market.reference_slots
    changes = 0
    for number in range(count):
        start = starts[first + number]
        if start + _LONGEST_READ <= len(data):  # what a message is too short to hold is only a wrong guess
            tag = tag_of(get(data, start, REFERENCE))
            prefetch(slots, home(slots, tag))
            prefetch(
                slots,
                home(slots, tag_of(get(data, start, NEW_REFERENCE)) if data[start] == _REPLACE else tag),
            )
            prefetch(market.aliases, get(data, start, LOCATE))
            market.upcoming[changes].tag = tag
            changes += data[start] != _ADD
    for number in range(changes):
        upcoming = market.upcoming[number]
        upcoming.row = slots[seek(slots, upcoming.tag, upcoming.tag)].row
        fetch_order(market, upcoming.row)
    queued = 0
    for number in range(changes):
        row = market.upcoming[number].row
        market.upcoming[queued].row = row
        queued += (row != NONE) & (not is_waiting(market, market.orders[row]))
    fetch_levels(market, queued)
    return first + count


@inline
def apply_message(market: Market, data: Bytes, start: int) -> None:
    code = int(data[start])
    if not _is_sound(data, start):
        market.unknown_types += _SIZES[code] == 0
        market.malformed_messages += _SIZES[code] != 0
    elif code in (_ADD, _ADD_ATTRIBUTED):
        mirror_add(market, data, start)
    elif code in (_DELETE, _REPLACE, _CANCEL, _EXECUTE, _EXECUTE_AT_PRICE):
        mirror_change(market, data, start, code)
    else:
        _apply_other(market, data, start, code)


@kernel
def _apply_other(market: Market, data: Bytes, start: int, code: int) -> None:
    if code == _DIRECTORY:
        mirror_directory(market, data, start)
    elif code == _TRADE:
        locate = find_symbol(market, get(data, start, _TRADE_SYMBOL))
        mirror_sale(market, locate, get(data, start, _TRADE_PRICE))
    elif code == _CROSS and get(data, start, CROSS_SHARES) != 0:
        locate = find_symbol(market, get(data, start, CROSS_SYMBOL))
        mirror_sale(market, locate, get(data, start, CROSS_PRICE))
    elif code == _TRADING_ACTION:
        locate = find_symbol(market, get(data, start, ACTION_SYMBOL))
        if locate != NONE:
            mirror_trading_action(market, market.symbols[locate], data, start)
    elif code == _COLLAR:
        locate = find_symbol(market, get(data, start, COLLAR_SYMBOL))
        mirror_collars(market, market.symbols[locate], data, start)


@entry_point
def list_itch_symbols(market: Market, data: Bytes, starts: Table[I64], first: int) -> int:
    """Add to the directory the symbols that some messages list or add orders for. Returns how far it got."""
    for number in range(first, len(starts)):
        if not has_room(market):
            return number
        start = starts[number]
        if not _is_sound(data, start):
            continue
        if data[start] == _DIRECTORY:
            mirror_directory(market, data, start)
        elif data[start] == _ADD or data[start] == _ADD_ATTRIBUTED:
            know_symbol(market, get(data, start, ADD_SYMBOL))
    return len(starts)
