"""The directory: symbols in the order in which they became known, each announced by an R message."""

from noii.book.hashing import insert, seek, tag_of
from noii.book.ladder import start_ladder
from noii.book.market import MAX_SYMBOLS, Market
from noii.book.records import NONE
from noii.book.wire import SPACE, begin_message
from noii_codecs.jit import inline, kernel
from noii_codecs.layouts import DIRECTORY
from noii_codecs.machine import get, put
from noii_codecs.records import Bytes

_SYMBOL = DIRECTORY.span("symbol")

_ROUND_LOT = 100
_DIRECTORY = DIRECTORY.code, DIRECTORY.size
_BODY, _END = _SYMBOL[0], DIRECTORY.size
_MARKET, _LOT_SIZE, _LEVERAGE = map(DIRECTORY.span, ("market", "lot_size", "leverage"))
_GLOBAL_SELECT, _GLOBAL, _CAPITAL = b"QGS"  # Nasdaq's three listing tiers

# A symbol known only by its name is a live common stock in good standing on Nasdaq's top tier.
_PLAIN_CODES = tuple(
    (DIRECTORY.span(field)[0], ord(code))
    for field, code in {
        "market": "Q",
        "financial_status": "N",
        "lots_only": "N",
        "issue_class": "C",
        "subtype": "Z",
        "authenticity": "P",
        "short_threshold": "N",
        "ipo": "N",
        "luld_tier": "1",
        "etp": "N",
        "inverse": "N",
    }.items()
)


@inline
def find_symbol(market: Market, name: int) -> int:
    """A symbol's locate, or NONE."""
    slots, tag = market.symbol_slots, tag_of(name)
    at = seek(slots, tag, tag)
    while slots[at].row != NONE and market.symbols[slots[at].row].name != name:
        at = seek(slots, tag, at + 1)
    return slots[at].row


@inline
def know_symbol(market: Market, name: int) -> int:
    """A symbol's locate, adding it if it is new. NONE if the directory is full."""
    locate = find_symbol(market, name)
    return locate if locate != NONE else _add_symbol(market, name)


@kernel
def _add_symbol(market: Market, name: int) -> int:
    if market.symbol_count == MAX_SYMBOLS:
        return NONE
    market.symbol_count += 1
    symbol = market.symbols[market.symbol_count]
    symbol.name = name
    symbol.locate = market.symbol_count
    symbol.listed = symbol.changed = True
    symbol.round_lot = _ROUND_LOT
    symbol.contingency = market.contingency
    symbol.alternate_close = market.alternate_close
    insert(market.symbol_slots, tag_of(name), symbol.locate)
    start_ladder(market, symbol)

    start = begin_message(market, _DIRECTORY, symbol.locate)
    for offset in range(_BODY, _END):
        market.output[start + offset] = SPACE
    for offset, code in _PLAIN_CODES:
        market.output[start + offset] = code
    put(market.output, start, _SYMBOL, name)
    put(market.output, start, _LOT_SIZE, _ROUND_LOT)
    put(market.output, start, _LEVERAGE, 0)
    return symbol.locate


@kernel
def mirror_directory(market: Market, data: Bytes, start: int) -> None:
    """Take in one of Nasdaq's R messages. A new symbol is announced with that message's own fields."""
    known = market.symbol_count
    locate = know_symbol(market, get(data, start, _SYMBOL))
    if locate > known:
        for offset in range(_BODY, _END):
            market.output[market.output_used - _END + offset] = data[start + offset]
    tier = get(data, start, _MARKET)
    market.symbols[locate].listed = tier in (_GLOBAL_SELECT, _GLOBAL, _CAPITAL)
    market.symbols[locate].round_lot = get(data, start, _LOT_SIZE)
