"""A symbol's ladder: the levels of all its queues, in one price order.

The levels lie in small sorted pages, with a sorted index of pages for each symbol. A search reads them
straight through, and adding one moves at most a page, however many there are and however far apart.
"""

from noii.book.market import PAGE_LEVELS, Market
from noii.book.prices import BUY, NO_PRICE, is_better
from noii.book.records import MARKET, NONE, QUEUES, Level, Page, Symbol
from noii_codecs.jit import inline, kernel
from noii_codecs.machine import move_rows


@inline
def side_of(queue: int) -> int:
    return queue & 1


@inline
def pool_of(queue: int) -> int:
    return queue & ~1


@inline
def is_among(queue: int, queues: int) -> bool:
    return queues >> queue & 1 != 0


@inline
def price_of(level: Level) -> int:
    return level.key // QUEUES


@inline
def queue_of(level: Level) -> int:
    return level.key % QUEUES


@inline
def pages_of(symbol: Symbol) -> range:
    return range(symbol.first_page, symbol.first_page + symbol.page_count)


@inline
def levels_on(page: Page) -> range:
    return range(page.start, page.start + page.count)


@inline
def holds_any(symbol: Symbol, pool: int) -> bool:
    return symbol.level_count[pool] + symbol.level_count[pool + 1] > 0


@kernel
def start_ladder(market: Market, symbol: Symbol) -> None:
    """A ladder always has a page, even an empty one."""
    symbol.first_page = market.pages_used
    symbol.page_count = symbol.page_room = 1
    market.pages_used += 1
    market.pages[symbol.first_page].start = _take_page(market)


@inline
def page_for(market: Market, symbol: Symbol, key: int) -> int:
    page_row, pages = int(symbol.first_page), int(symbol.page_count)
    while pages > 1:
        half = pages >> 1
        page_row += half if market.pages[page_row + half].low_key <= key else 0
        pages -= half
    return page_row


@inline
def locate(market: Market, symbol: Symbol, key: int) -> tuple[int, int]:
    """The page that a key belongs on, and the row of the first level there that is not below it."""
    page_row = page_for(market, symbol, key)
    row = int(market.pages[page_row].start)
    for other in levels_on(market.pages[page_row]):
        row += market.levels[other].key < key
    return page_row, row


@inline
def _is_at(market: Market, page_row: int, row: int, key: int) -> bool:
    page = market.pages[page_row]
    return row < page.start + page.count and market.levels[row].key == key


@kernel
def find_level(market: Market, symbol: Symbol, price: int, queue: int) -> Level:
    """The level of a queue at a price; an empty one where there is none."""
    key = price * QUEUES + queue
    page_row, row = locate(market, symbol, key)
    return market.levels[row if _is_at(market, page_row, row, key) else NONE]


@inline
def open_level(market: Market, symbol: Symbol, price: int, queue: int) -> Level:
    """The level of a queue at a price, added if it is new."""
    key = price * QUEUES + queue
    page_row, row = locate(market, symbol, key)
    if _is_at(market, page_row, row, key):
        return market.levels[row]
    if market.pages[page_row].count == PAGE_LEVELS:
        _split(market, symbol, page_row - symbol.first_page)
        page_row, row = locate(market, symbol, key)
    page = market.pages[page_row]
    move_rows(market.levels, row + 1, row, page.start + page.count - row)
    page.count += 1
    level = market.levels[row]
    level.key = key
    level.shares = 0
    level.first = level.last = NONE
    symbol.level_count[queue] += 1
    if queue < MARKET and (
        symbol.best[queue] == NO_PRICE or is_better(side_of(queue), price, symbol.best[queue])
    ):
        symbol.best[queue] = price
    return level


@inline
def close_level(market: Market, symbol: Symbol, page_row: int, row: int) -> None:
    """Take out a level that has emptied."""
    price, queue = price_of(market.levels[row]), queue_of(market.levels[row])
    symbol.level_count[queue] -= 1
    if queue < MARKET and symbol.best[queue] == price:
        symbol.best[queue] = _next_best(market, page_row, row) if symbol.level_count[queue] else NO_PRICE
    page = market.pages[page_row]
    page.count -= 1
    move_rows(market.levels, row, row + 1, page.start + page.count - row)
    if page.count == 0 and symbol.page_count > 1:
        _drop_page(market, symbol, page_row)


@kernel
def _next_best(market: Market, page_row: int, row: int) -> int:
    """The price of the next level back from this one in the same queue. There must be one."""
    queue = queue_of(market.levels[row])
    step = -1 if side_of(queue) == BUY else 1
    while True:
        row += step
        page = market.pages[page_row]
        if not page.start <= row < page.start + page.count:
            page_row += step
            page = market.pages[page_row]
            row = page.start + (page.count - 1 if step < 0 else 0)
        if queue_of(market.levels[row]) == queue:
            return price_of(market.levels[row])


@inline
def _take_page(market: Market) -> int:
    start = market.free_levels
    if start != NONE:
        market.free_levels = market.levels[start].first
        return start
    market.levels_used += PAGE_LEVELS
    return market.levels_used - PAGE_LEVELS


@kernel
def _drop_page(market: Market, symbol: Symbol, page_row: int) -> None:
    start = market.pages[page_row].start
    market.levels[start].first = market.free_levels
    market.free_levels = start
    symbol.page_count -= 1
    move_rows(market.pages, page_row, page_row + 1, symbol.first_page + symbol.page_count - page_row)


@kernel
def _split(market: Market, symbol: Symbol, number: int) -> None:
    """Move the upper half of the symbol's full page `number` to a new page after it."""
    if symbol.page_count == symbol.page_room:
        _widen_index(market, symbol)
    page_row = symbol.first_page + number
    move_rows(market.pages, page_row + 2, page_row + 1, symbol.page_count - number - 1)
    symbol.page_count += 1
    full, new = market.pages[page_row], market.pages[page_row + 1]
    full.count = new.count = PAGE_LEVELS // 2
    new.start = _take_page(market)
    move_rows(market.levels, new.start, full.start + full.count, new.count)
    new.low_key = market.levels[new.start].key


@inline
def _widen_index(market: Market, symbol: Symbol) -> None:
    move_rows(market.pages, market.pages_used, symbol.first_page, symbol.page_count)
    symbol.first_page = market.pages_used
    symbol.page_room *= 2
    market.pages_used += symbol.page_room
    market.most_pages = max(market.most_pages, symbol.page_room)
