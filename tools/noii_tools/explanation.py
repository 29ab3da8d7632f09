"""An explanation of a symbol's prices, as text."""

from collections.abc import Iterator

import numpy as np

from noii.book.prices import LOWEST_PRICE, TOP_PRICE
from noii.book.records import Contingency, State
from noii.book.workings import Decider, Method
from noii.core.explaining import Explanation, Working
from noii_codecs.layouts import MARKET_BUY, MARKET_SELL
from noii_codecs.units import format_price

_CROSSES = {
    Method.CLOSING: "closing cross",
    Method.OPENING: "opening cross",
    Method.HALT: "halt cross",
    Method.LULD: "LULD closing cross",
    Method.PRIMARY: "primary contingency cross",
}
_DECIDERS = {
    Decider.VOLUME: "step 1, the most volume",
    Decider.IMBALANCE: "step 2, the least imbalance",
    Decider.PASSED_OVER: "step 3, the fewest shares passed over",
    Decider.ANCHOR: "step 4, the nearest to the anchor",
    Decider.LEAN: "the range, at the end that the imbalance presses on",
}
_MARKET_FLAGS = {MARKET_BUY: "; market buy", MARKET_SELL: "; market sell", 0: ""}
_COLUMNS = "{:>1} {:>21} {:>11} {:>11} {:>11} {:>13} {:>12}"


def describe(title: str, explanation: Explanation, depth: int) -> Iterator[str]:
    """`depth` is the number of ladder rows on each side of a chosen price."""
    yield f"{title}: {_CROSSES[explanation.method]}"
    yield from _overview(explanation)
    if explanation.contingency == Contingency.SECONDARY:
        return
    for working in explanation.workings:
        yield ""
        yield from _search(working, depth)


def _price(price: int) -> str:
    return format_price(int(price)) if price else "none"


def _imbalance(shares: int) -> str:
    return f"{abs(shares):,} {'buy' if shares > 0 else 'sell'}" if shares else "0"


def _outside(price: int, bid: int, offer: int) -> str:
    """How far a price lies outside the quote, as Rule 4754(a)(7)(E) has it."""
    if not price or not (bid or offer):
        return ""
    if offer and price > offer:
        return f", {100 * (price - offer) / offer:.2f}% above the offer"
    if bid and price < bid:
        return f", {100 * (bid - price) / bid:.2f}% below the bid"
    return ", 0.00% outside the quote"


def _overview(explanation: Explanation) -> Iterator[str]:
    shown, stop, bid, offer = explanation.indication, explanation.stop, explanation.bid, explanation.offer
    quote = f"{_price(bid)} x {_price(offer)}" if bid or offer else "none"
    yield f"  quote      {quote}"
    if explanation.state == State.PAUSED and stop["band"]:
        yield f"  collars    {_price(stop['lower'])} to {_price(stop['upper'])}"
    if explanation.contingency == Contingency.SECONDARY:
        yield "  A secondary contingency is in force: there is no indicator and no closing cross."
    elif explanation.method == Method.PRIMARY:
        yield "  There is no indicator and no search: the price is that of the last trade."
    elif not (shown["paired"] or shown["imbalance"]):
        yield "  Nothing is paired and there is no imbalance, so the indicator shows side O and no prices."
    else:
        yield f"  paired     {shown['paired']:,}"
        yield f"  imbalance  {_imbalance(shown['imbalance'])}{_MARKET_FLAGS[shown['market_flag']]}"
        yield f"  reference  {_price(shown['reference'])}"
        for name in "near", "far":
            yield f"  {name:<10} {_price(shown[name])}{_outside(int(shown[name]), bid, offer)}"
    cross = (
        f"{shown['volume']:,} shares at {_price(shown['trade_price'])}" if shown["volume"] else "no shares"
    )
    yield f"  cross      {cross}"
    if shown["trade_price"] != shown["price"]:
        yield f"  The price moved from {_price(shown['price'])} to that of a locked order that fills in part."
    if shown["market_unfilled"]:
        yield "  Some market orders would go unfilled."


def _search(working: Working, depth: int) -> Iterator[str]:
    search, ladder = working.search, working.ladder
    name = ", ".join(working.gives).capitalize()
    if not search["price"]:
        yield f"{name}: no price, for want of {'a candidate in range' if search['anchor'] else 'an anchor'}"
        return
    low, high = search["low"], search["high"]
    span = "any price" if (low, high) == (LOWEST_PRICE, TOP_PRICE) else f"{_price(low)} to {_price(high)}"
    book = "with" if search["counts_continuous"] else "without"
    yield f"{name}: {_price(search['price'])}, decided by {_DECIDERS[working.decider]}"
    yield f"  Searched {span}, {book} the continuous book; anchor {_price(search['anchor'])}"
    yield _COLUMNS.format("", "price", "buys", "sells", "volume", "imbalance", "passed over")
    chosen = int(np.searchsorted(ladder["highest"], search["price"]))
    first, last = max(chosen - depth, 0), min(chosen + depth, len(ladder) - 1)
    if last < len(ladder) - 1:
        yield f"  ... and {len(ladder) - 1 - last:,} more above"
    for row in range(last, first - 1, -1):
        lowest, highest, buys, sells, volume, imbalance, passed = ladder[row].tolist()
        prices = _price(lowest) if lowest == highest else f"{_price(lowest)} - {_price(highest)}"
        numbers = f"{buys:,}", f"{sells:,}", f"{volume:,}", _imbalance(imbalance), f"{passed:,}"
        yield _COLUMNS.format(">" if row == chosen else "", prices, *numbers)
    if first > 0:
        yield f"  ... and {first:,} more below"
