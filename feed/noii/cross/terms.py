"""The terms of each search: its anchor, its range, and the prices at which IO orders work."""

from noii.book.ladder import holds_any
from noii.book.market import Market
from noii.book.prices import BEYOND_ANY_PRICE, BUY, NO_PRICE, SELL, clamp, one_tick_back
from noii.book.records import DISPLAYED, IO_OFFSET, State, Symbol
from noii.book.windows import auction_of
from noii.book.workings import Indication, Lean, Search
from noii.cross.curve import best_continuous, reprice_io
from noii.rules.values import BASIS_POINTS
from noii_codecs.jit import inline, kernel


@inline
def quote(symbol: Symbol) -> tuple[int, int]:
    """The best displayed bid and offer, each NO_PRICE where there is none."""
    bid, offer = symbol.best[DISPLAYED + BUY], symbol.best[DISPLAYED + SELL]
    if bid > offer > NO_PRICE and symbol.state == State.TRADING:
        return offer, bid  # a mirrored order, which only rests, has crossed a user's
    return bid, offer


@inline
def _market_price(symbol: Symbol) -> int:
    bid, offer = quote(symbol)
    if bid != NO_PRICE and offer != NO_PRICE:
        return (bid + offer + 1) // 2
    if bid != NO_PRICE or offer != NO_PRICE:
        return bid + offer
    return symbol.last_sale if symbol.last_sale != NO_PRICE else symbol.previous_close


@kernel
def find_anchor(market: Market, symbol: Symbol) -> int:
    """The quote's midpoint, or the next best thing. The rungs must be laid, and IO not yet repriced."""
    anchor = _market_price(symbol)
    if anchor == NO_PRICE and market.rung_count > 2:
        return (market.rungs[1].price + market.rungs[market.rung_count - 2].price + 1) // 2
    return anchor


@inline
def unbounded(search: Search, anchor: int, counts_continuous: bool, wide_imbalance: bool) -> None:
    search.low, search.high = NO_PRICE, BEYOND_ANY_PRICE
    search.anchor = anchor
    search.counts_continuous = counts_continuous
    search.wide_imbalance = wide_imbalance
    search.lean = Lean.NEVER


@inline
def bound_by_quote(search: Search, symbol: Symbol) -> None:
    bid, offer = quote(symbol)
    search.low = bid
    search.high = offer if offer != NO_PRICE else BEYOND_ANY_PRICE


@inline
def bound_by_threshold(market: Market, search: Search, symbol: Symbol) -> None:
    """Rule 4754(b)(2)(E)."""
    search.lean = Lean.IF_PASSING_OVER
    if _market_price(symbol) == NO_PRICE:
        return
    auction, (bid, offer) = auction_of(market, market.auction_pool), quote(symbol)
    threshold = max(auction.threshold_minimum, search.anchor * auction.threshold_percent // BASIS_POINTS)
    search.low = (bid if bid != NO_PRICE else search.anchor) - threshold
    search.high = (offer if offer != NO_PRICE else search.anchor) + threshold


@inline
def free_io(indication: Indication) -> None:
    """Let IO orders work at their own limits."""
    indication.io_limit[BUY], indication.io_limit[SELL] = BEYOND_ANY_PRICE, NO_PRICE


@kernel
def peg_io(market: Market, symbol: Symbol, indication: Indication, band: int) -> None:
    """Hold IO orders to the best continuous price (Rule 4702(b)(13)), or else a tick off an LULD band."""
    free_io(indication)
    if not holds_any(symbol, market.auction_pool + IO_OFFSET):
        return
    for side in range(2):
        if band != NO_PRICE:
            limit = clamp(one_tick_back(side, band))
        else:
            limit = best_continuous(market, side)
            limit = limit if limit != NO_PRICE else best_continuous(market, 1 - side)
        if limit != NO_PRICE:
            indication.io_limit[side] = limit
            reprice_io(market, side, limit)
