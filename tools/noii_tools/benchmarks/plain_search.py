"""The price search as one would write it in NumPy, a symbol at a time: the rival of the compiled search.

It does no more than its books need: MOC, LOC and displayed orders above $1.00, under a two-sided quote.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from noii.book.prices import TOP_PRICE
from noii_codecs.units import CENT, DOLLAR

Column = NDArray[np.int64]


class Orders(NamedTuple):
    """One side of a symbol's book, with prices rising."""

    market: int
    loc_prices: Column
    loc_shares: Column
    limit_prices: Column
    limit_shares: Column


def three_prices(buys: Orders, sells: Orders) -> tuple[int, int, int]:
    """The reference, near and far prices. The last two are 0 where the feed leaves them out."""
    bid, offer = int(buys.limit_prices[-1]), int(sells.limit_prices[0])
    anchor = (bid + offer + 1) // 2
    threshold = max(DOLLAR // 2, anchor // 10)
    low, high = -(-(bid - threshold) // CENT) * CENT, (offer + threshold) // CENT * CENT
    entered = np.concatenate([buys.loc_prices, sells.loc_prices, buys.limit_prices, sells.limit_prices])
    prices = np.unique(np.concatenate([entered - CENT, entered, entered + CENT, [low, high, anchor]]))

    def curves(order_prices: Column, shares: Column, is_buy: bool) -> tuple[Column, Column]:
        """The shares willing to trade at each price, and those priced better than it."""
        total = np.concatenate([[0], np.cumsum(shares)])
        below, up_to = (
            total[np.searchsorted(order_prices, prices)],
            total[np.searchsorted(order_prices, prices, "right")],
        )
        return (total[-1] - below, total[-1] - up_to) if is_buy else (up_to, below)

    buying, buys_better = (buys.market + curve for curve in curves(buys.loc_prices, buys.loc_shares, True))
    selling, sells_better = (
        sells.market + curve for curve in curves(sells.loc_prices, sells.loc_shares, False)
    )
    bids, bids_better = curves(buys.limit_prices, buys.limit_shares, True)
    offers, offers_better = curves(sells.limit_prices, sells.limit_shares, False)

    def search(low: int, high: int, continuous: bool) -> tuple[int, int]:
        volume = np.minimum(buying + continuous * bids, selling + continuous * offers)
        imbalance = np.maximum(0, np.maximum(buying, selling) - volume)
        passed = np.maximum(0, buys_better + continuous * bids_better - np.maximum(volume, buys.market))
        passed += np.maximum(0, sells_better + continuous * offers_better - np.maximum(volume, sells.market))
        left = np.flatnonzero((prices >= low) & (prices <= high))
        for cost in -volume, imbalance, passed, np.abs(prices - anchor):
            left = left[cost[left] == cost[left].min()]
        chosen = left[0] if imbalance[left[0]] and selling[left[0]] > buying[left[0]] else left[-1]
        return int(prices[chosen]), int(volume[chosen])

    reference, _ = search(bid, offer, False)
    near, near_volume = search(low, high, True)
    far, far_volume = search(CENT, TOP_PRICE, False)
    return (
        reference,
        near if near_volume else 0,
        far if far_volume >= max(1, buys.market, sells.market) else 0,
    )
