"""The whole market's state, and the growth of its tables.

Kernels never allocate. Each stops when `has_room` says that one more step might not fit, and goes on once
Python has emptied the output and called `make_room`.
"""

from dataclasses import astuple
from typing import Any

from noii.book.hashing import insert
from noii.book.records import (
    CLOSE,
    OPEN,
    Alias,
    Level,
    Name,
    Order,
    Page,
    Ranked,
    Slot,
    Stop,
    Symbol,
    Upcoming,
)
from noii.book.workings import Indication, Rung, Search, Survivors
from noii.rules.day import Day
from noii.rules.reasons import Reason
from noii.rules.rulebook import Auction, ContingencyRules, Emoc, Hours, Luld, SearchRules
from noii.rules.values import NEVER
from noii_codecs.errors import NoiiError
from noii_codecs.events import MAX_ID_BYTES
from noii_codecs.jit import entry_point, inline
from noii_codecs.records import I32, I64, Bytes, Table
from noii_codecs.reports import Outcome, Report
from noii_codecs.structs import Struct

MAX_SYMBOLS = 65_535  # ITCH numbers them in two bytes
MAX_ORDERS = 1 << 27  # resting at once
MAX_NAMES = 1 << 29  # accepted in a session
MAX_ID_TEXT = 1 << 31  # bytes, of all those ids together
MAX_PRIORITIES = 4_000_000_000  # time priorities given out in a session
MAX_SHARES = 999_999
PAGE_LEVELS = 32
REASONS = len(Reason)

_STEP_ROWS = 8  # more orders, pages, timers or messages than one event, or one symbol's cross, can add
_ARRIVALS = 1 << 21
_LOOK_AHEAD = 64
_REPORT_BATCH = 1 << 15
_OUTPUT_BATCH = 1 << 22  # holds a sweep of the largest directory
_OUTPUT_STEP = 64 * _STEP_ROWS


class Market(Struct):
    now_ns: int
    next_priority: int
    next_match: int

    close_ns: int
    has_opening: int
    auction_pool: int  # OPEN or CLOSE: the cross that comes next
    contingency: int  # as declared for all symbols,
    alternate_close: int  # with this price
    has_secondary: int  # is any symbol under the secondary contingency?
    still_open: int  # symbols whose closing cross was put off
    hours: Hours
    auctions: Table[Auction]  # closing, opening
    search_rules: SearchRules
    emoc: Emoc
    luld: Luld
    contingency_rules: ContingencyRules

    symbols: Table[Symbol]
    stops: Table[Stop]
    indications: Table[Indication]  # row 0 is for a reopening cross
    symbol_slots: Table[Slot]
    symbol_count: int
    aliases: Table[Alias]

    orders: Table[Order]
    orders_used: int
    free_order: int
    levels: Table[Level]
    levels_used: int
    free_levels: int
    pages: Table[Page]
    pages_used: int
    most_pages: int  # that any symbol has room for

    names: Table[Name]
    names_used: int
    name_slots: Table[Slot]
    name_text: Bytes
    name_text_used: int
    reference_slots: Table[Slot]
    references_used: int
    arrivals: Table[I32]
    arrival_count: int

    timers: Table[Ranked]  # of stopped symbols, by time
    timer_count: int
    joiners: Table[Ranked]  # orders that join the continuous book after a cross
    joiner_count: int

    sized_for: int  # the length of `orders` that the joiners, the scratch space and the reports allow for
    ranked: Table[Ranked]  # scratch space, as is the rest of this group
    fills: Table[I32]
    filled: Table[I32]  # by order
    upcoming: Table[Upcoming]
    rungs: Table[Rung]
    rung_count: int
    searches: Table[Search]
    survivors: Survivors

    output: Bytes
    output_used: int
    message_count: int
    reports_all: int  # else only those of orders that have an owner
    reports: Table[Report]
    report_count: int
    report_text: Bytes
    report_text_used: int
    tally: Table[I64]  # of reports, by outcome and reason
    unknown_references: int  # in ITCH input
    unknown_types: int
    malformed_messages: int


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
        and market.report_count < _REPORT_BATCH
        and market.output_used < _OUTPUT_BATCH
    )


@inline
def next_timer_ns(market: Market) -> int:
    return market.timers[0].rank if market.timer_count else NEVER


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
    for name, used in ("name_slots", market.names_used), ("reference_slots", market.references_used):
        if 2 * used >= len(slots := market.array(name)):
            _rehash(slots, market.allocate(name, 2 * len(slots)))
    if market.sized_for != (orders := len(market.array("orders"))):
        market.sized_for = orders
        market.grow("joiners", orders)
        for name in "ranked", "fills", "filled":
            market.allocate(name, orders)
        # One order can trade a share at a time, and one cross can fill and cancel every order.
        reports = _REPORT_BATCH + 2 * (MAX_SHARES + orders) + _STEP_ROWS
        market.allocate("reports", reports)
        market.allocate("report_text", reports * MAX_ID_BYTES)


@entry_point
def _rehash(old: Table[Slot], new: Table[Slot]) -> None:
    for slot in old:
        if slot.row:
            insert(new, slot.tag, slot.row)
