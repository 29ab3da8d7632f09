"""What would happen at one price: the volume, the imbalance, and the shares passed over."""

from noii.book.market import Market
from noii.book.prices import BUY, SELL
from noii.book.workings import Rung, Search
from noii.cross.curve import priced_better, unpriced, willing
from noii_codecs.jit import inline


@inline
def firm(rung: Rung, side: int, counts_continuous: bool) -> int:
    """A side's shares other than IO."""
    return rung.auction[side] + (rung.continuous[side] if counts_continuous else 0)


@inline
def io_room(market: Market, span: int, side: int) -> int:
    """IO shares only offset an imbalance of auction orders on the other side."""
    own, other = willing(market, span, side), willing(market, span, 1 - side)
    return max(0, other.auction[1 - side] - own.auction[side])


@inline
def executable(market: Market, span: int, side: int, counts_continuous: bool) -> int:
    rung = willing(market, span, side)
    return firm(rung, side, counts_continuous) + min(rung.io[side], io_room(market, span, side))


@inline
def volume_at(market: Market, span: int, counts_continuous: bool) -> int:
    buys = executable(market, span, BUY, counts_continuous)
    return min(buys, executable(market, span, SELL, counts_continuous))


@inline
def imbalance_at(market: Market, search: Search, span: int, volume: int) -> int:
    """Positive for a buy imbalance, negative for a sell imbalance."""
    buys = firm(willing(market, span, BUY), BUY, search.wide_imbalance)
    sells = firm(willing(market, span, SELL), SELL, search.wide_imbalance)
    size = max(0, max(buys, sells) - volume)
    return size if buys > sells else -size


@inline
def passed_over(market: Market, search: Search, span: int, side: int, volume: int) -> int:
    """Shares priced better than the span that would not fill, leaving aside those behind market orders."""
    rung = priced_better(market, span, side)
    better = firm(rung, side, search.counts_continuous)
    if io_room(market, span, side) > 0:
        better += rung.io[side]
    return max(0, better - max(volume, firm(unpriced(market, side), side, search.counts_continuous)))
