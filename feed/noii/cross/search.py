"""The one price search, for every indicator and every cross (Rule 4754(a)(7) and (b)(2)).

Of the candidate prices in its range it keeps those with the most volume; of those, the least imbalance;
of those, the fewest shares passed over; and of those, the nearest to the anchor.
"""

from noii.book.market import Market
from noii.book.prices import (
    BEYOND_ANY_PRICE,
    BUY,
    LOWEST_PRICE,
    NO_PRICE,
    SELL,
    TOP_PRICE,
    is_on_half_cent,
    is_on_tick,
    tick_at_or_above,
    tick_at_or_below,
)
from noii.book.workings import Decider, Lean, Search, Survivors
from noii.cross.curve import priced_better, span_of, willing
from noii.cross.depth import firm, imbalance_at, passed_over, volume_at
from noii_codecs.jit import inline, kernel


@kernel
def find_price(market: Market, search: Search) -> None:
    """Search the curve on the terms in `search`, and put the result there. The price may be NO_PRICE."""
    search.low, search.high = max(search.low, LOWEST_PRICE), min(search.high, TOP_PRICE)
    search.price = search.span = search.volume = search.imbalance = 0
    search.decider = Decider.NONE
    if search.anchor == NO_PRICE or search.low > search.high:
        return
    survivors = market.survivors
    survivors.volume = -1
    first, last = span_of(market, search.low), span_of(market, search.high)
    start = _where_supply_meets_demand(market, search, first, last)
    # Demand only falls going up, and supply going down: stop where it cannot match the best volume.
    for side in range(2):
        span, step = (start, 1) if side == BUY else (start - 1, -1)
        while first <= span <= last and _at_most(market, search, span, side) >= survivors.volume:
            _consider(market, search, span)
            span += step
    if survivors.volume >= 0:
        search.price = _break_tie(search, survivors)
        search.span = span_of(market, search.price)
        search.volume = survivors.volume
        search.imbalance = imbalance_at(market, search, search.span, search.volume)


@inline
def _at_most(market: Market, search: Search, span: int, side: int) -> int:
    rung = willing(market, span, side)
    return firm(rung, side, search.counts_continuous) + rung.io[side]


@inline
def _where_supply_meets_demand(market: Market, search: Search, first: int, last: int) -> int:
    while first < last:
        middle = (first + last) >> 1
        if _at_most(market, search, middle, BUY) > _at_most(market, search, middle, SELL):
            first = middle + 1
        else:
            last = middle
    return first


@inline
def candidates(market: Market, search: Search, span: int) -> tuple[int, int]:
    """The lowest and highest candidate price in a span; the lowest is the greater where there is none.

    Every tick is a candidate, and so is a half cent that is the anchor or a counted order's price.
    """
    price, anchor = market.rungs[span >> 1].price, search.anchor
    if span & 1 == 0:
        entered = is_on_half_cent(price) and (price == anchor or _is_entered(market, search, span))
        return (price, price) if entered or is_on_tick(price) else (price, NO_PRICE)
    low, high = max(search.low, price + 1), min(search.high, market.rungs[(span >> 1) + 1].price - 1)
    if low <= anchor <= high and is_on_half_cent(anchor):
        return min(tick_at_or_above(low), anchor), max(tick_at_or_below(high), anchor)
    return tick_at_or_above(low), tick_at_or_below(high)


@kernel
def _is_entered(market: Market, search: Search, span: int) -> bool:
    for side in range(2):
        better = priced_better(market, span, side)
        if (
            _at_most(market, search, span, side)
            > firm(better, side, search.counts_continuous) + better.io[side]
        ):
            return True
    return False


@inline
def _consider(market: Market, search: Search, span: int) -> None:
    lowest, highest = candidates(market, search, span)
    if lowest > highest:
        return
    survivors = market.survivors
    volume = volume_at(market, span, search.counts_continuous)
    imbalance = imbalance_at(market, search, span, volume)
    buys_passed = passed_over(market, search, span, BUY, volume)
    sells_passed = passed_over(market, search, span, SELL, volume)

    lead, step = _compare(survivors, volume, abs(imbalance), buys_passed + sells_passed)
    search.decider = step if lead > 0 else max(search.decider, step)
    if lead < 0:
        return
    if lead > 0:
        survivors.volume = volume
        survivors.imbalance = abs(imbalance)
        survivors.passed_over = buys_passed + sells_passed
        survivors.lowest = survivors.above = BEYOND_ANY_PRICE
        survivors.highest = survivors.below = NO_PRICE
        survivors.all_press[BUY] = survivors.all_press[SELL] = search.lean != Lean.NEVER
    if lowest < highest:
        search.decider = Decider.ANCHOR
    _admit(survivors, search.anchor, lowest, highest, imbalance < 0)
    survivors.all_press[BUY] &= imbalance > 0 and (buys_passed > 0 or search.lean == Lean.ALWAYS)
    survivors.all_press[SELL] &= imbalance < 0 and (sells_passed > 0 or search.lean == Lean.ALWAYS)


@inline
def _compare(survivors: Survivors, volume: int, imbalance: int, passed: int) -> tuple[int, int]:
    """By how much a candidate leads the survivors, at the first step where they differ; and that step."""
    if volume != survivors.volume:
        return volume - survivors.volume, Decider.VOLUME.value
    if imbalance != survivors.imbalance:
        return survivors.imbalance - imbalance, Decider.IMBALANCE.value
    if passed != survivors.passed_over:
        return survivors.passed_over - passed, Decider.PASSED_OVER.value
    return 0, Decider.ANCHOR.value


@inline
def _admit(survivors: Survivors, anchor: int, lowest: int, highest: int, is_offered: bool) -> None:
    survivors.lowest = min(survivors.lowest, lowest)
    survivors.highest = max(survivors.highest, highest)
    on_half_cent = is_on_half_cent(anchor)
    if lowest <= anchor:
        below = highest if highest <= anchor else anchor if on_half_cent else tick_at_or_below(anchor)
        if below > survivors.below:
            survivors.below = below
            survivors.below_is_offered = is_offered
    if highest >= anchor:
        above = lowest if lowest >= anchor else anchor if on_half_cent else tick_at_or_above(anchor)
        survivors.above = min(survivors.above, above)


@inline
def _break_tie(search: Search, survivors: Survivors) -> int:
    if survivors.lowest < survivors.highest and (survivors.all_press[BUY] or survivors.all_press[SELL]):
        search.decider = Decider.LEAN
        return survivors.highest if survivors.all_press[BUY] else survivors.lowest
    if survivors.below == NO_PRICE:
        return survivors.above
    if survivors.above == BEYOND_ANY_PRICE:
        return survivors.below
    down, up = search.anchor - survivors.below, survivors.above - search.anchor
    return survivors.below if down < up or (down == up and survivors.below_is_offered) else survivors.above
