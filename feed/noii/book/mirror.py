"""The continuous book as an ITCH file tells it. Its orders only rest: the file says when they trade."""

from noii.book.arrivals import arrive, is_waiting, leave
from noii.book.directory import know_symbol
from noii.book.hashing import insert, tag_of
from noii.book.market import Market
from noii.book.matching import note_execution
from noii.book.names import find_mirrored
from noii.book.orders import new_order, release, shrink
from noii.book.prices import BEYOND_ANY_PRICE, BUY, NO_PRICE, SELL
from noii.book.records import DISPLAYED, MIRRORED, NONE
from noii.book.wire import LOCATE
from noii_codecs.events import OrderType
from noii_codecs.jit import inline
from noii_codecs.layouts import ADD, CANCEL, DELETE, EXECUTE, EXECUTE_AT_PRICE, REPLACE
from noii_codecs.machine import get
from noii_codecs.records import Bytes

REFERENCE = DELETE.span("ref")  # in every order message
ADD_SYMBOL, _ADD_SIDE, _ADD_SHARES, _ADD_PRICE = map(ADD.span, ("symbol", "side", "shares", "price"))
NEW_REFERENCE, _NEW_SHARES, _NEW_PRICE = map(REPLACE.span, ("new_ref", "shares", "price"))
_EXECUTED_SHARES, _CANCELLED_SHARES = EXECUTE.span("shares"), CANCEL.span("shares")
_PRINTABLE, _EXECUTION_PRICE = map(EXECUTE_AT_PRICE.span, ("printable", "price"))
_EXECUTE, _CANCEL, _DELETE, _REPLACE = EXECUTE.code, CANCEL.code, DELETE.code, REPLACE.code
_BUY, _YES = b"BY"


@inline
def mirror_add(market: Market, data: Bytes, start: int) -> None:
    alias, name = market.aliases[get(data, start, LOCATE)], get(data, start, ADD_SYMBOL)
    if alias.name != name:
        alias.name, alias.locate = name, know_symbol(market, name)
    queue = DISPLAYED + (BUY if get(data, start, _ADD_SIDE) == _BUY else SELL)
    shares, price = get(data, start, _ADD_SHARES), get(data, start, _ADD_PRICE)
    _rest(market, get(data, start, REFERENCE), alias.locate, queue, shares, price)


@inline
def _rest(market: Market, reference: int, locate: int, queue: int, shares: int, price: int) -> None:
    fits = 0 < shares < 2**31 and NO_PRICE < price < BEYOND_ANY_PRICE
    if not fits or locate == NONE or find_mirrored(market, reference) != NONE:
        market.malformed_messages += 1
        return
    row = new_order(market)
    order = market.orders[row]
    order.key = reference
    order.symbol = locate
    order.queue = queue
    order.type = OrderType.LIMIT
    order.flags = MIRRORED
    order.price = price
    order.shares = order.display = shares
    order.twin = NONE
    insert(market.reference_slots, tag_of(reference), row)
    market.references_used += 1
    arrive(market, row)


@inline
def mirror_change(market: Market, data: Bytes, start: int, code: int) -> None:
    """An execution, a cancel, a delete or a replace."""
    row = find_mirrored(market, get(data, start, REFERENCE))
    if row == NONE:
        market.unknown_references += 1
        return
    order = market.orders[row]
    locate, queue, shares = order.symbol, order.queue, int(order.display)
    if code == _CANCEL:
        shares = min(shares, get(data, start, _CANCELLED_SHARES))
    elif code != _DELETE and code != _REPLACE:
        shares = min(shares, get(data, start, _EXECUTED_SHARES))
        if code == _EXECUTE:
            note_execution(market, market.symbols[locate], order.price)
        elif get(data, start, _PRINTABLE) == _YES:
            mirror_sale(market, locate, get(data, start, _EXECUTION_PRICE))
    _reduce(market, row, shares)
    if code == _REPLACE:
        shares, price = get(data, start, _NEW_SHARES), get(data, start, _NEW_PRICE)
        _rest(market, get(data, start, NEW_REFERENCE), locate, queue, shares, price)


@inline
def _reduce(market: Market, row: int, shares: int) -> None:
    """Users' orders and our crosses may have left the order with fewer shares than its file knows of."""
    order = market.orders[row]
    order.display -= shares
    if is_waiting(market, order):
        order.shares = order.display
        if order.shares == 0:
            leave(market, order)
    elif order.shares > 0:
        shrink(market, row, min(shares, order.shares))
    if order.display == 0:
        release(market, row)


@inline
def mirror_sale(market: Market, locate: int, price: int) -> None:
    if locate != NONE and NO_PRICE < price < BEYOND_ANY_PRICE:
        note_execution(market, market.symbols[locate], price)
