"""Fetching memory before it is needed.

A large book is mostly waiting for memory: an id leads to an order, the order to its symbol, the symbol to a
page of levels. Each step here is taken for a whole group of coming events before the next step, so that
their waits overlap. Nothing here changes the book, and a wrong guess costs only time.
"""

from noii.book.hashing import home, seek, tag_of
from noii.book.ladder import page_for
from noii.book.market import Market
from noii.book.names import id_tag
from noii.book.records import NONE, QUEUES, Page, Symbol
from noii_codecs.events import Action, Event
from noii_codecs.jit import inline, kernel
from noii_codecs.machine import prefetch
from noii_codecs.records import Bytes, Table

_LEVELS_A_LINE = 2  # of 64 bytes, rounded down
_PAGES_AHEAD = 3


@inline
def fetch_order(market: Market, row: int) -> None:
    """A row may end in the cache line where the next begins."""
    prefetch(market.orders, row)
    prefetch(market.orders, row + 1)


@inline
def fetch_page(market: Market, page: Page) -> None:
    for row in range(page.start, page.start + page.count + 1, _LEVELS_A_LINE):
        prefetch(market.levels, row)


@inline
def fetch_ladder(market: Market, symbol: Symbol) -> None:
    """Only its first pages. Asked for many more at once, the processor drops most."""
    for page_row in range(symbol.first_page, symbol.first_page + min(symbol.page_count, _PAGES_AHEAD)):
        fetch_page(market, market.pages[page_row])


@inline
def fetch_further_up(market: Market, symbol: Symbol, page_row: int) -> None:
    """Keep ahead of one who reads a ladder upwards."""
    if page_row + _PAGES_AHEAD < symbol.first_page + symbol.page_count:
        fetch_page(market, market.pages[page_row + _PAGES_AHEAD])


@kernel
def fetch_for_events(market: Market, events: Table[Event], text: Bytes, first: int) -> int:
    """Look ahead from event `first`, and return the first that was not looked at."""
    count, names, symbols = (
        min(len(market.upcoming), len(events) - first),
        market.name_slots,
        market.symbol_slots,
    )
    for number in range(count):
        event, upcoming = events[first + number], market.upcoming[number]
        upcoming.tag = id_tag(event, text)
        prefetch(names, home(names, upcoming.tag))
        prefetch(symbols, home(symbols, tag_of(event.symbol)))
    for number in range(count):
        event, upcoming = events[first + number], market.upcoming[number]
        upcoming.row = (
            NONE if event.action == Action.NEW else names[seek(names, upcoming.tag, upcoming.tag)].row
        )
        upcoming.locate = symbols[home(symbols, tag_of(event.symbol))].row
        upcoming.key = event.price * QUEUES
        prefetch(market.names, upcoming.row)
    for number in range(count):
        upcoming = market.upcoming[number]
        name = market.names[upcoming.row]
        upcoming.row = name.order if upcoming.row != NONE else NONE
        prefetch(market.name_text, name.text_at)
        fetch_order(market, upcoming.row)
    fetch_levels(market, count)
    return first + count


@kernel
def fetch_levels(market: Market, count: int) -> None:
    """For the first `count` of `market.upcoming`: the level of the order in `row`, else that of `key`."""
    for number in range(count):
        upcoming = market.upcoming[number]
        if upcoming.row != NONE:
            order = market.orders[upcoming.row]
            upcoming.locate = order.symbol
            upcoming.key = order.price * QUEUES + order.queue
            prefetch(market.orders, order.before)
            prefetch(market.orders, order.after)
        prefetch(market.symbols, upcoming.locate)
    for number in range(count):
        symbol = market.symbols[market.upcoming[number].locate]
        prefetch(symbol.level_count, QUEUES // 2)
        prefetch(market.pages, symbol.first_page + (symbol.page_count >> 1))
    for number in range(count):
        upcoming = market.upcoming[number]
        fetch_page(market, market.pages[page_for(market, market.symbols[upcoming.locate], upcoming.key)])
