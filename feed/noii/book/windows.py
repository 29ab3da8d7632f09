"""When each kind of order may be entered, cancelled and modified (Rule 4702(b))."""

from noii.book.ladder import pool_of
from noii.book.market import Market
from noii.book.prices import BUY, NO_PRICE, nearest_tick
from noii.book.records import (
    ASIDE,
    CLOSE,
    CLOSE_IO,
    MARKET,
    MATCHED,
    OPEN,
    OPEN_IO,
    Contingency,
    Order,
    State,
    Symbol,
)
from noii.rules.reasons import Reason
from noii.rules.rulebook import OPEN_NS, Auction
from noii_codecs.events import Event, Flag, OrderType
from noii_codecs.jit import inline, kernel


@inline
def auction_of(market: Market, pool: int) -> Auction:
    return market.auctions[1 if pool >= OPEN else 0]


@inline
def is_auction_order(pool: int, flags: int) -> bool:
    """An early market-hours order is counted in the opening cross, but is not bound by its windows."""
    return pool >= CLOSE and not flags & Flag.MARKET_HOURS


@inline
def is_entry_open(market: Market) -> bool:
    return market.hours.entry_from_ns <= market.now_ns < market.hours.entry_until_ns


@inline
def _is_frozen(market: Market, symbol: Symbol) -> bool:
    return symbol.state == State.LULD_CLOSE and not market.luld.benchmarks and not symbol.closed


@kernel
def check_entry(market: Market, symbol: Symbol, order_type: int, pool: int, flags: int) -> Reason:
    """May an order be entered into this pool now?"""
    now_ns = market.now_ns
    if not is_entry_open(market):
        return Reason.MARKET_CLOSED
    if pool == MARKET and symbol.state == State.TRADING:
        return Reason.NOT_PAUSED
    if pool == MARKET and _is_frozen(market, symbol) and now_ns >= market.close_ns:
        return Reason.LULD_MARKET_CLOSED
    if pool == ASIDE and order_type == OrderType.MPPO and not OPEN_NS <= now_ns < market.close_ns:
        return Reason.MPPO_CLOSED
    if not is_auction_order(pool, flags):
        return Reason.NONE
    if pool >= OPEN:
        return _check_opening_entry(market, order_type)
    return _check_closing_entry(market, symbol, order_type)


@inline
def _check_opening_entry(market: Market, order_type: int) -> Reason:
    auction = auction_of(market, OPEN)
    if not market.has_opening:
        return Reason.NO_OPENING_CROSS
    if order_type == OrderType.MOO:
        return Reason.NONE if market.now_ns < auction.entry_until_ns else Reason.MOO_CLOSED
    if order_type == OrderType.OIO:
        return Reason.NONE if market.now_ns < auction.io_until_ns else Reason.OIO_CLOSED
    return Reason.NONE if market.now_ns < auction.late_until_ns else Reason.LOO_CLOSED


@inline
def _check_closing_entry(market: Market, symbol: Symbol, order_type: int) -> Reason:
    now_ns, auction = market.now_ns, auction_of(market, CLOSE)
    if symbol.contingency == Contingency.SECONDARY:
        return Reason.CONTINGENCY
    if order_type == OrderType.EMOC:
        if not market.emoc.offered:
            return Reason.EMOC_NOT_OFFERED
        if not symbol.listed:
            return Reason.EMOC_NOT_LISTED
        return Reason.NONE if OPEN_NS <= now_ns < market.emoc.entry_until_ns else Reason.EMOC_CLOSED
    if order_type == OrderType.IO:
        put_off = _is_frozen(market, symbol) and auction.io_until_ns == market.close_ns
        return Reason.NONE if now_ns < auction.io_until_ns or put_off else Reason.IO_CLOSED
    if order_type == OrderType.MOC and now_ns >= auction.entry_until_ns:
        return Reason.MOC_CLOSED
    if now_ns >= auction.late_until_ns:
        return Reason.LOC_CLOSED
    return Reason.LULD_FROZEN if _is_frozen(market, symbol) else Reason.NONE


@kernel
def check_change(market: Market, order: Order, event: Event, modifies: bool) -> Reason:
    """May this order be cancelled now, or modified as the event asks?"""
    pool, symbol = pool_of(order.queue), market.symbols[order.symbol]
    if modifies and not is_entry_open(market):
        return Reason.MARKET_CLOSED
    if not is_auction_order(pool, order.flags):
        return Reason.NONE
    if order.flags & MATCHED:
        return Reason.EMOC_MATCHED
    if pool < OPEN and _is_frozen(market, symbol):
        if pool == CLOSE or order.priority < market.stops[order.symbol].frozen_before:
            return Reason.LULD_FROZEN
        enlarges = (
            modifies and event.shares > order.shares and (event.price < 0 or event.price == order.price)
        )
        return Reason.NONE if enlarges else Reason.LULD_IO_ENLARGE_ONLY
    auction = auction_of(market, pool)
    if market.now_ns < auction.cancel_until_ns:
        return Reason.NONE
    if market.now_ns >= auction.error_until_ns:
        return Reason.OPEN_CANCEL_CLOSED if pool >= OPEN else Reason.CANCEL_CLOSED
    if not event.flags & Flag.ERROR:
        return Reason.OPEN_CANCEL_NEEDS_ERROR if pool >= OPEN else Reason.CANCEL_NEEDS_ERROR
    if modifies and _is_auction_limit(pool, order.price) and not auction.error_modifies_limit:
        return Reason.CANCEL_ONLY
    return Reason.NONE


@inline
def _is_auction_limit(pool: int, price: int) -> bool:
    return pool != CLOSE_IO and pool != OPEN_IO and price != NO_PRICE


@inline
def is_late(market: Market, pool: int, flags: int, price: int) -> bool:
    """Is this an LOC or an LOO that the reference prices now cap?"""
    return (
        is_auction_order(pool, flags)
        and _is_auction_limit(pool, price)
        and market.now_ns >= auction_of(market, pool).entry_until_ns
    )


@kernel
def late_cap(symbol: Symbol, pool: int, side: int) -> int:
    """The more generous of the reference prices that exist, or NO_PRICE."""
    first = nearest_tick(symbol.previous_close) if pool == OPEN else symbol.first_reference
    second = symbol.second_reference
    if side == BUY or first == NO_PRICE or second == NO_PRICE:
        return max(first, second)
    return min(first, second)
