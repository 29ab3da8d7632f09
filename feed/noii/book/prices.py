"""Ticks, and which of two prices is the better for a side."""

from noii_codecs.jit import inline
from noii_codecs.units import CENT, DOLLAR

BUY, SELL = 0, 1

NO_PRICE = 0
"""Also the price under which market orders are queued."""

LOWEST_PRICE = 1
TOP_PRICE = 200_000 * DOLLAR - CENT
BEYOND_ANY_PRICE = 2**31
HALF_CENT = CENT // 2


@inline
def tick_at_or_below(price: int) -> int:
    return price if price < DOLLAR else price - price % CENT


@inline
def tick_at_or_above(price: int) -> int:
    return price if price < DOLLAR else price + -price % CENT


@inline
def nearest_tick(price: int) -> int:
    """Half a tick rounds up."""
    return price if price < DOLLAR else tick_at_or_below(price + HALF_CENT)


@inline
def is_on_tick(price: int) -> bool:
    return price < DOLLAR or price % CENT == 0


@inline
def is_on_half_cent(price: int) -> bool:
    return price > DOLLAR and price % CENT == HALF_CENT


@inline
def is_valid(price: int) -> bool:
    return LOWEST_PRICE <= price <= TOP_PRICE


@inline
def clamp(price: int) -> int:
    return min(max(price, LOWEST_PRICE), TOP_PRICE)


@inline
def one_tick_back(side: int, price: int) -> int:
    """The next less aggressive tick: lower for a buy, higher for a sell. It may not be a valid price."""
    return tick_at_or_below(price - 1) if side == BUY else tick_at_or_above(price + 1)


@inline
def is_better(side: int, price: int, other: int) -> bool:
    """Is `price` the more aggressive: higher for a buy, lower for a sell?"""
    return price > other if side == BUY else price < other


@inline
def held_to(side: int, price: int, limit: int) -> int:
    """`price`, but no more aggressive than `limit`."""
    return limit if is_better(side, price, limit) else price
