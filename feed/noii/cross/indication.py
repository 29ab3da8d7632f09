"""A symbol's indicator for each kind of cross: the same search, on different terms."""

from noii.book.ladder import holds_any
from noii.book.market import Market
from noii.book.matching import best_queue
from noii.book.prices import BUY, NO_PRICE, SELL
from noii.book.records import OPEN, Contingency, State, Symbol
from noii.book.workings import FAR, NEAR, REFERENCE, Indication, Lean, Method, Search
from noii.cross.allocation import price_of_partly_filled_lock, queues_in
from noii.cross.curve import accumulate, lay_rungs, priced_better, span_of, unpriced
from noii.cross.depth import firm, io_room, volume_at
from noii.cross.locks import may_have_locks
from noii.cross.search import find_price
from noii.cross.terms import bound_by_quote, bound_by_threshold, find_anchor, free_io, peg_io, unbounded
from noii_codecs.jit import inline, kernel
from noii_codecs.layouts import MARKET_BUY, MARKET_SELL


@inline
def current_indication(market: Market, symbol: Symbol) -> Indication:
    """For the opening or closing cross, whichever is next. It is computed only if the symbol changed."""
    if symbol.changed:
        symbol.changed = False
        if _may_cross(market, symbol):
            indicate(market, symbol, market.indications[symbol.locate])
        else:
            _begin(market.indications[symbol.locate], _method(market, symbol))
    return market.indications[symbol.locate]


@inline
def _method(market: Market, symbol: Symbol) -> Method:
    if symbol.state == State.LULD_CLOSE:
        return Method.LULD
    return Method.OPENING if market.auction_pool == OPEN else Method.CLOSING


@inline
def _may_cross(market: Market, symbol: Symbol) -> bool:
    """Most symbols have only an ordinary continuous book, and so nothing to show."""
    if holds_any(symbol, market.auction_pool) or symbol.state != State.TRADING:
        return True
    return symbol.best[best_queue(symbol, BUY)] >= symbol.best[best_queue(symbol, SELL)] > NO_PRICE


@inline
def _begin(indication: Indication, method: int) -> None:
    indication.method = method
    indication.paired = indication.imbalance = indication.volume = indication.market_flag = 0
    indication.reference = indication.near = indication.far = NO_PRICE
    indication.price = indication.trade_price = NO_PRICE
    indication.market_unfilled = False
    free_io(indication)


@kernel
def indicate(market: Market, symbol: Symbol, indication: Indication) -> None:
    _begin(indication, _method(market, symbol))
    lay_rungs(market, symbol, queues_in(indication.method))
    if indication.method == Method.LULD:
        _indicate_luld(market, symbol, indication)
    else:
        _indicate_standard(market, symbol, indication)


@inline
def _indicate_standard(market: Market, symbol: Symbol, indication: Indication) -> None:
    reference, near, far = market.searches[REFERENCE], market.searches[NEAR], market.searches[FAR]
    anchor = find_anchor(market, symbol)
    peg_io(market, symbol, indication, NO_PRICE)
    accumulate(market)

    unbounded(reference, anchor, market.search_rules.reference_counts_continuous, False)
    bound_by_quote(reference, symbol)
    unbounded(near, anchor, True, False)
    bound_by_threshold(market, near, symbol)
    unbounded(far, anchor, False, False)
    for search in range(len(market.searches)):
        find_price(market, market.searches[search])

    _take_cross(market, symbol, indication, near)
    _show_near_and_far(market, indication, near, far)
    if reference.price != NO_PRICE:
        indication.reference = reference.price
        indication.paired = volume_at(market, reference.span, False)
        indication.imbalance = reference.imbalance


@inline
def _indicate_luld(market: Market, symbol: Symbol, indication: Indication) -> None:
    """Rule 4754(b)(6)."""
    stop, near, far = market.stops[symbol.locate], market.searches[NEAR], market.searches[FAR]
    has_benchmarks = market.luld.benchmarks and stop.band != NO_PRICE
    anchor = stop.band if has_benchmarks else stop.close_anchor
    anchor = anchor if anchor != NO_PRICE else find_anchor(market, symbol)
    peg_io(market, symbol, indication, stop.band)
    accumulate(market)

    unbounded(near, anchor, True, True)
    if has_benchmarks:
        near.low, near.high, near.lean = stop.lower, stop.upper, Lean.ALWAYS
    find_price(market, near)
    unbounded(far, anchor, True, True)
    find_price(market, far)

    _take_cross(market, symbol, indication, near)
    _show_near_and_far(market, indication, near, far)
    indication.reference = indication.trade_price
    indication.paired, indication.imbalance = near.volume, near.imbalance
    if not market.luld.benchmarks:
        indication.near = indication.far = indication.reference
        for side in range(2):  # even where there is no price at all
            indication.market_unfilled |= firm(unpriced(market, side), side, True) > near.volume


@kernel
def indicate_reopening(market: Market, symbol: Symbol, indication: Indication) -> None:
    """The halt cross of Rule 4753."""
    _begin(indication, Method.HALT)
    lay_rungs(market, symbol, queues_in(Method.HALT))
    search, anchor = market.searches[NEAR], market.stops[symbol.locate].anchor
    unbounded(search, anchor if anchor != NO_PRICE else find_anchor(market, symbol), True, True)
    accumulate(market)
    find_price(market, search)

    _take_cross(market, symbol, indication, search)
    _show_near_and_far(market, indication, search, search)
    indication.paired, indication.imbalance = search.volume, search.imbalance
    indication.reference = indication.near = indication.far = indication.trade_price
    if indication.market_unfilled:
        buys, sells = unpriced(market, BUY).continuous[BUY], unpriced(market, SELL).continuous[SELL]
        indication.imbalance = buys - search.volume if buys > sells else search.volume - sells
        indication.reference = indication.near = indication.far = NO_PRICE


@kernel
def indicate_primary(market: Market, symbol: Symbol, indication: Indication) -> None:
    """The primary contingency of Rule 4754(b)(7) needs no search: its price is the last trade."""
    _begin(indication, Method.PRIMARY)
    if symbol.last_trade == NO_PRICE:
        return
    lay_rungs(market, symbol, queues_in(Method.PRIMARY))
    accumulate(market)
    span = span_of(market, symbol.last_trade)
    indication.price = indication.trade_price = symbol.last_trade
    indication.volume = volume_at(market, span, False)
    for side in range(2):
        indication.io_room[side] = io_room(market, span, side)


@kernel
def indicate_next_cross(market: Market, symbol: Symbol, indication: Indication) -> None:
    """Whichever cross the symbol would take part in next, leaving its searches in `market.searches`."""
    if symbol.state in (State.PAUSED, State.HALTED):
        indicate_reopening(market, symbol, indication)
    elif symbol.contingency == Contingency.PRIMARY:
        indicate_primary(market, symbol, indication)
    else:
        indicate(market, symbol, indication)


@kernel
def _take_cross(market: Market, symbol: Symbol, indication: Indication, search: Search) -> None:
    if search.price == NO_PRICE:
        return
    indication.volume = search.volume
    indication.price = indication.trade_price = search.price
    for side in range(2):
        indication.io_room[side] = io_room(market, search.span, side)
        indication.market_unfilled |= firm(unpriced(market, side), side, True) > search.volume
    if search.volume > 0 and market.search_rules.moves_to_locked_order and may_have_locks(symbol):
        indication.trade_price = price_of_partly_filled_lock(market, symbol, indication)


@kernel
def _show_near_and_far(market: Market, indication: Indication, near: Search, far: Search) -> None:
    """Set the two clearing prices, and the flag for marketable shares that they would leave unfilled."""
    indication.near = indication.trade_price if near.volume > 0 else NO_PRICE
    indication.far = far.price if far.volume > 0 else NO_PRICE
    for side in range(2):
        stranded = firm(unpriced(market, side), side, far.counts_continuous) > far.volume
        if stranded:
            indication.far = NO_PRICE
        if near.price != NO_PRICE:
            stranded |= firm(priced_better(market, near.span, side), side, near.wide_imbalance) > near.volume
        if stranded:
            indication.market_flag = MARKET_BUY if side == BUY else MARKET_SELL
