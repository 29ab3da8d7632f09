"""The whole market's state, which every kernel takes."""

from noii.book.records import (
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
from noii.rules.reasons import Reason
from noii.rules.rulebook import Auction, ContingencyRules, Emoc, Hours, Luld, SearchRules
from noii.rules.values import NEVER
from noii_codecs.jit import inline
from noii_codecs.records import I32, I64, Bytes, Table
from noii_codecs.reports import Report
from noii_codecs.structs import Struct

MAX_SYMBOLS = 65_535  # ITCH numbers them in two bytes
MAX_SHARES = 999_999
PAGE_LEVELS = 32
REASONS = len(Reason)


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


@inline
def next_timer_ns(market: Market) -> int:
    return market.timers[0].rank if market.timer_count else NEVER
