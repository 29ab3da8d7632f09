"""New orders, cancels and modifies. Each returns why it refused, and then has changed nothing."""

from noii.book.ladder import pool_of, side_of
from noii.book.market import MAX_SHARES, Market
from noii.book.matching import place
from noii.book.names import add_name
from noii.book.orders import drop, new_order, open_shares, release, reserve_of, shrink, stamp, withdraw
from noii.book.prices import BUY, NO_PRICE, SELL, held_to, is_on_half_cent, is_on_tick, is_valid
from noii.book.records import (
    ASIDE,
    CLOSE,
    CLOSE_IO,
    DISPLAYED,
    HIDDEN,
    MARKET,
    NONE,
    OPEN,
    OPEN_IO,
    Order,
    Symbol,
)
from noii.book.reporting import report_order
from noii.book.windows import auction_of, check_change, check_entry, is_auction_order, is_late, late_cap
from noii.rules.reasons import Reason
from noii.rules.rulebook import OPEN_NS
from noii_codecs.events import ABSENT, FINE_PRICE, Event, Flag, OrderType, Side
from noii_codecs.jit import inline, kernel
from noii_codecs.records import Bytes
from noii_codecs.reports import Outcome
from noii_codecs.units import DOLLAR


def _types(*order_types: OrderType) -> int:
    return sum(1 << order_type for order_type in order_types)


_UNPRICED = _types(OrderType.MOC, OrderType.EMOC, OrderType.MOO, OrderType.MARKET)
_CONTINUOUS = _types(OrderType.LIMIT, OrderType.POST_ONLY, OrderType.MM_PEG)
_OUT_OF_THE_CROSS = _types(OrderType.MPPO, OrderType.SUPPLEMENTAL, OrderType.MELO)
_NEVER_ON_CLOSE = _OUT_OF_THE_CROSS | _types(OrderType.POST_ONLY, OrderType.MM_PEG)
_POOLS = {
    OrderType.MOC: CLOSE,
    OrderType.LOC: CLOSE,
    OrderType.EMOC: CLOSE,
    OrderType.IO: CLOSE_IO,
    OrderType.MOO: OPEN,
    OrderType.LOO: OPEN,
    OrderType.OIO: OPEN_IO,
    OrderType.MARKET: MARKET,
}
_POOL_OF_TYPE = tuple(_POOLS.get(order_type, ASIDE) for order_type in OrderType)


@inline
def _is(order_type: int, order_types: int) -> bool:
    return order_types >> order_type & 1 != 0


@inline
def _side(marked: int) -> int:
    return BUY if marked == Side.BUY else SELL


@inline
def _flags_in_effect(market: Market, symbol: Symbol, event: Event) -> int:
    """Only those of the event's flags that mean something for this order at this time."""
    flags = event.flags & Flag.IOC
    if event.type == OrderType.LIMIT:
        flags |= event.flags & Flag.HIDDEN
        if flags & Flag.IOC or not symbol.closed:
            flags |= event.flags & Flag.ON_CLOSE
    if _is(event.type, _CONTINUOUS) and market.now_ns < OPEN_NS and not flags & Flag.ON_CLOSE:
        flags |= event.flags & Flag.MARKET_HOURS
    return flags


@inline
def pool_for(market: Market, order_type: int, flags: int) -> int:
    if not _is(order_type, _CONTINUOUS):
        return _POOL_OF_TYPE[order_type]
    if flags & Flag.ON_CLOSE:
        return CLOSE
    if flags & Flag.MARKET_HOURS:
        early = market.has_opening and market.now_ns < auction_of(market, OPEN).entry_until_ns
        return OPEN if early else ASIDE
    return HIDDEN if flags & Flag.HIDDEN else DISPLAYED


@kernel
def _check_terms(order_type: int, flags: int, event: Event) -> Reason:
    """Check those of an order's terms that the event gives."""
    if event.shares != ABSENT and not 1 <= event.shares <= MAX_SHARES:
        return Reason.BAD_SHARES
    if event.display != ABSENT and event.display < 0:
        return Reason.BAD_DISPLAY
    if order_type == OrderType.EMOC and event.side == Side.SHORT:
        return Reason.EMOC_SHORT
    if event.price == ABSENT:
        return Reason.NONE
    if _is(order_type, _UNPRICED):
        return Reason.NONE if event.price == NO_PRICE else Reason.PRICE_NOT_ALLOWED
    if not is_valid(event.price):
        return Reason.BAD_PRICE
    half_cent = flags & (Flag.HIDDEN | Flag.ON_CLOSE) == Flag.HIDDEN and is_on_half_cent(event.price)
    if event.flags & FINE_PRICE or not (is_on_tick(event.price) or half_cent):
        return Reason.OFF_TICK
    return Reason.MPPO_PRICE if order_type == OrderType.MPPO and event.price <= DOLLAR else Reason.NONE


@kernel
def _cap(market: Market, symbol: Symbol, queue: int, price: int, flags: int) -> tuple[int, Reason]:
    """A late order's price once it is capped; or, where it is refused, NO_PRICE. Either way, why."""
    cap = late_cap(symbol, pool_of(queue), side_of(queue))
    if cap == NO_PRICE:
        return NO_PRICE, Reason.NO_REFERENCE_PRICE
    if held_to(side_of(queue), price, cap) == price:
        return price, Reason.NONE
    if flags & Flag.REJECT and auction_of(market, pool_of(queue)).late_may_reject:
        return NO_PRICE, Reason.BEYOND_REFERENCE_PRICE
    return cap, Reason.REPRICED


@kernel
def enter(market: Market, symbol: Symbol, event: Event, text: Bytes, tag: int) -> Reason:
    """Enter a new order, whose id has this hash tag and is not in use."""
    pegged = event.type == OrderType.LIMIT and event.flags & Flag.PEGGED
    if event.flags & Flag.ON_CLOSE and (pegged or _is(event.type, _NEVER_ON_CLOSE)):
        return Reason.ON_CLOSE_NOT_ALLOWED
    flags = _flags_in_effect(market, symbol, event)
    pool = pool_for(market, event.type, flags)
    reason = check_entry(market, symbol, event.type, pool, flags)
    if reason == Reason.NONE:
        reason = _check_terms(event.type, flags, event)
    if reason != Reason.NONE:
        return reason
    queue = pool + _side(event.side)
    price = limit = max(event.price, NO_PRICE)
    if is_late(market, pool, flags, price):
        price, reason = _cap(market, symbol, queue, price, event.flags)
        if price == NO_PRICE:
            return reason

    row = new_order(market)
    order = market.orders[row]
    order.key = add_name(market, tag, event, text, row)
    order.symbol = symbol.locate
    order.type = event.type
    order.side = event.side
    order.queue = queue
    order.flags = flags
    order.price = price
    order.limit = limit
    order.shares = event.shares
    order.display = min(max(event.display, 0), MAX_SHARES) if event.type == OrderType.LIMIT else 0
    order.twin = NONE
    stamp(market, order)
    place(market, row, Outcome.ACCEPTED, reason)
    return Reason.NONE


@kernel
def cancel(market: Market, row: int, event: Event) -> Reason:
    order = market.orders[row]
    reason = check_change(market, order, event, False)
    if reason == Reason.NONE:
        report_order(market, Outcome.CANCELLED, order, withdraw(market, row), order.price, Reason.REQUESTED)
        release(market, row)
    return reason


@kernel
def modify(market: Market, row: int, event: Event) -> Reason:
    order = market.orders[row]
    reason = check_change(market, order, event, True)
    if reason == Reason.NONE:
        reason = _check_terms(order.type, order.flags, event)
    if reason != Reason.NONE:
        return reason
    if event.side != Side.NONE and _side(event.side) != side_of(order.queue):
        return Reason.SIDE_CHANGED
    shares = open_shares(market, order) if event.shares == ABSENT else event.shares
    price = order.price if event.price == ABSENT else event.price
    if is_late(market, pool_of(order.queue), order.flags, price):
        price, reason = _cap(market, market.symbols[order.symbol], order.queue, price, event.flags)
        if price == NO_PRICE:
            return reason
    display = order.display
    if event.display != ABSENT and order.type == OrderType.LIMIT:
        display = min(event.display, MAX_SHARES)

    keeps_priority = (
        price == order.price and display == order.display and _keeps_priority(market, order, event, shares)
    )
    if event.side != Side.NONE:
        order.side = event.side
    if event.price != ABSENT:
        order.limit = event.price
    if keeps_priority:
        _trim(market, row, open_shares(market, order) - shares)
        report_order(market, Outcome.MODIFIED, order, shares, price, reason)
        return Reason.NONE
    withdraw(market, row)
    order.queue = pool_for(market, order.type, order.flags) + side_of(order.queue)
    order.shares = shares
    order.price = price
    order.display = display
    stamp(market, order)
    place(market, row, Outcome.MODIFIED, reason)
    return Reason.NONE


@inline
def _keeps_priority(market: Market, order: Order, event: Event, shares: int) -> bool:
    """Rule 4702(a): only a continuous order that shrinks, or a sell that is just marked anew."""
    if shares == open_shares(market, order):
        return event.side != Side.NONE and event.side != order.side
    return shares < open_shares(market, order) and not is_auction_order(pool_of(order.queue), order.flags)


@inline
def _trim(market: Market, row: int, shares: int) -> None:
    """Take shares from an order, its reserve first."""
    reserve_row = reserve_of(market, market.orders[row])
    hidden = min(shares, market.orders[reserve_row].shares)
    if hidden > 0:
        drop(market, reserve_row, hidden)
    shrink(market, row, shares - hidden)
