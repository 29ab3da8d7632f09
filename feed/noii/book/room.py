"""The sizes of the market's tables, and their growth.

Kernels never allocate. Each stops when `has_room` says that one more step might not fit, and goes on once
Python has emptied the output and called `make_room`.
"""

from dataclasses import astuple
from typing import Any

from noii.book.hashing import insert
from noii.book.market import MAX_SHARES, MAX_SYMBOLS, PAGE_LEVELS, REASONS, Market
from noii.book.records import (
    CLOSE,
    OPEN,
    Slot,
)
from noii.rules.day import Day
from noii_codecs.errors import NoiiError
from noii_codecs.events import MAX_ID_BYTES
from noii_codecs.jit import entry_point, inline
from noii_codecs.records import Table
from noii_codecs.reports import Outcome

MAX_ORDERS = 1 << 27  # resting at once
MAX_NAMES = 1 << 29  # accepted in a session
MAX_ID_TEXT = 1 << 31  # bytes, of all those ids together
MAX_PRIORITIES = 4_000_000_000  # time priorities given out in a session

_STEP_ROWS = 8  # more orders, pages, timers or messages than one event, or one symbol's cross, can add
_ARRIVALS = 1 << 21
_LOOK_AHEAD = 64
_REPORT_BATCH = 1 << 15
_OUTPUT_BATCH = 1 << 22  # holds a sweep of the largest directory
_OUTPUT_STEP = 64 * _STEP_ROWS


def new_market(day: Day, reports_all: bool) -> Market:
    market, book = Market(), day.rulebook
    market.close_ns, market.has_opening, market.reports_all = day.close_ns, day.opening, reports_all
    market.auction_pool = OPEN if day.opening else CLOSE
    market.orders_used = market.names_used = market.next_match = 1
    market.levels_used, market.most_pages = PAGE_LEVELS, 1
    rules: dict[str, list[Any]] = {
        "hours": [book.hours],
        "auctions": [book.close, book.open],
        "search_rules": [book.search],
        "emoc": [book.emoc],
        "luld": [book.luld],
        "contingency_rules": [book.contingency],
    }
    for name, sections in rules.items():
        market.allocate(name, len(sections))[:] = [astuple(section) for section in sections]
    for name in "symbols", "stops", "indications", "aliases":
        market.allocate(name, MAX_SYMBOLS + 1)
    market.allocate("symbol_slots", 2 * (MAX_SYMBOLS + 1))
    market.allocate("arrivals", _ARRIVALS)
    market.allocate("upcoming", _LOOK_AHEAD)
    market.allocate("searches", 3)
    market.allocate("survivors", 1)
    market.allocate("tally", len(Outcome) * REASONS)
    market.allocate("output", _OUTPUT_BATCH + _OUTPUT_STEP)
    for name in *_demands(market), "name_slots", "reference_slots", "joiners":
        market.allocate(name, 1024)
    _rehash(market.array("name_slots"), market.array("reference_slots"))  # nothing yet: this loads the kernel
    make_room(market)
    return market


@inline
def has_room(market: Market) -> bool:
    return (
        market.orders_used + _STEP_ROWS <= len(market.orders)
        and market.levels_used + _STEP_ROWS * PAGE_LEVELS <= len(market.levels)
        and market.pages_used + _STEP_ROWS * market.most_pages <= len(market.pages)
        and 2 * market.most_pages * PAGE_LEVELS + _STEP_ROWS <= len(market.rungs)
        and market.name_text_used + MAX_ID_BYTES <= len(market.name_text)
        and market.names_used < len(market.names)
        and 2 * market.names_used < len(market.name_slots)
        and 2 * market.references_used < len(market.reference_slots)
        and market.timer_count + _STEP_ROWS <= len(market.timers)
        and market.next_priority <= MAX_PRIORITIES
        and market.report_count < _REPORT_BATCH
        and market.output_used < _OUTPUT_BATCH
    )


def _demands(market: Market) -> dict[str, tuple[int, int]]:
    """For each table that grows: the rows in use, and the free rows that one step may need."""
    return {
        "orders": (market.orders_used, _STEP_ROWS),
        "levels": (market.levels_used, _STEP_ROWS * PAGE_LEVELS),
        "pages": (market.pages_used, _STEP_ROWS * market.most_pages),
        "rungs": (0, 2 * market.most_pages * PAGE_LEVELS + _STEP_ROWS),
        "name_text": (market.name_text_used, MAX_ID_BYTES),
        "names": (market.names_used, 1),
        "timers": (market.timer_count, _STEP_ROWS),
    }


def make_room(market: Market) -> None:
    """Double each table that is nearly full. The output and the reports must have been emptied."""
    for what, used, limit in (
        ("orders at once", market.orders_used, MAX_ORDERS),
        ("ids", market.names_used, MAX_NAMES),
        ("bytes of ids", market.name_text_used, MAX_ID_TEXT),
        ("time priorities", market.next_priority, MAX_PRIORITIES),
    ):
        if used > limit:
            raise NoiiError(f"the book is full: a session has room for {limit:,} {what}")
    for name, (used, spare) in _demands(market).items():
        if used + spare > len(market.array(name)):
            market.grow(name, 2 * (used + spare))
    reserve(market, market.names_used, market.references_used)
    if market.sized_for != (orders := len(market.array("orders"))):
        market.sized_for = orders
        market.grow("joiners", orders)
        for name in "ranked", "fills", "filled":
            market.allocate(name, orders)
        # One order can trade a share at a time, and one cross can fill and cancel every order.
        reports = _REPORT_BATCH + 2 * (MAX_SHARES + orders) + _STEP_ROWS
        market.allocate("reports", reports)
        market.allocate("report_text", reports * MAX_ID_BYTES)


def reserve(market: Market, names: int, references: int) -> None:
    """Size the hash tables for so many ids and ITCH references in all. Growing one moves all its entries."""
    for table, count in ("name_slots", names), ("reference_slots", references):
        length = 1 << (2 * min(count, MAX_NAMES)).bit_length()
        if length > len(slots := market.array(table)):
            _rehash(slots, market.allocate(table, length))


@entry_point
def _rehash(old: Table[Slot], new: Table[Slot]) -> None:
    for slot in old:
        if slot.row:
            insert(new, slot.tag, slot.row)
