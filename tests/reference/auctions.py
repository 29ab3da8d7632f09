"""What each kind of cross would do now, and the indicator that says so. Nothing here changes a book."""

from typing import NamedTuple

from tests.reference import lots as pick
from tests.reference.book import BUY, SELL, middle
from tests.reference.search import UNBOUNDED, held_back, imbalanced, market_shares, search, total, weigh
from tests.reference.units import DOLLAR, TOP_PRICE

LETTERS = {BUY: "B", SELL: "S", 0: "N"}


class Indicator(NamedTuple):
    paired: int = 0
    imbalance: int = 0
    side: str = "O"
    reference: int = 0
    near: int = 0
    far: int = 0
    market: tuple = ()  # of BUY and SELL

    @property
    def variation(self):
        if not self.near:
            return " "
        percent = 100 * abs(self.near - self.reference) // self.reference
        return (
            "L123456789"[percent] if percent < 10 else "A" if percent < 20 else "B" if percent < 30 else "C"
        )


class Auction(NamedTuple):
    indicator: Indicator = Indicator()
    price: int = 0  # 0 where nothing would cross
    volume: int = 0
    fills: tuple = ()
    unfilled: int = 0  # the side whose market orders would go unfilled
    moved: bool = False  # to the price of an order that a Post-Only order locks


def settle(rules, lots, rung, priority):
    volume = rung.volume if rung else 0
    unfilled = next((side for side in (BUY, SELL) if market_shares(lots, side) > volume), 0)
    if not volume:
        return Auction(unfilled=unfilled)
    fills = pick.allocate(lots, rung, priority)
    locked = [lot for lot, shares in fills if rules.moves_to_locked and lot.deemed and shares < lot.shares]
    price = locked[0].order.price if locked else rung.price
    return Auction(Indicator(), price, volume, fills, unfilled, bool(locked))


def far_price(lots, far):
    return far.price if far.volume >= max(1, market_shares(lots, BUY), market_shares(lots, SELL)) else 0


def market_flags(lots, near, far):
    """`lots` are those that the far search counts."""
    better = [lot for lot in lots if lot.kind != "io" and near and lot.better(near.price)]
    return tuple(
        side
        for side in (BUY, SELL)
        if (near and total(better, side) > near.volume) or market_shares(lots, side) > far.volume
    )


def announce(auction, paired, rung, *rest):
    if not paired and not rung.imbalance:
        return auction
    return auction._replace(indicator=Indicator(paired, rung.imbalance, LETTERS[rung.side], *rest))


def usual(book, rules, cross):
    """The closing cross, or with `cross` O the opening cross."""
    own = pick.auction_lots(book, rules, cross, pick.peg_to_book(book))
    everything = own + pick.continuous_lots(book)
    bid, offer = book.quote(BUY), book.quote(SELL)
    anchor = book.anchor(()) if bid or offer or book.last_sale or book.previous_close else None
    if anchor:
        threshold = max(DOLLAR // 2, anchor // 10)
        bounds = (bid or anchor) - threshold, (offer or anchor) + threshold
        near = search(everything, anchor, bounds, pushed=held_back)
    else:
        anchor = middle([lot.order.price for lot in everything if lot.price is not None])
        near = search(everything, anchor)
    auction = settle(rules, everything, near, pick.usual_priority)
    counted = everything if rules.reference_counts_book else own
    reference = search(counted, anchor, (bid or 1, offer or TOP_PRICE))
    if not reference:
        return auction
    far = search(own, anchor)
    paired = weigh(own, reference.price).volume
    prices = reference.price, auction.price, far_price(own, far)
    return announce(auction, paired, reference, *prices, market_flags(own, near, far))


def reopening(book, rules):
    lots = pick.continuous_lots(book)
    halt = book.halt
    rung = search(lots, halt.last_sale or halt.band or book.anchor(()), wide=True)
    auction = settle(rules, lots, rung, pick.halt_priority)
    if not rung:
        return auction
    if side := auction.unfilled:
        left = rung._replace(imbalance=market_shares(lots, side) - rung.volume, side=side)
        return announce(auction, rung.volume, left, 0, 0, 0, (side,))
    price = auction.price or rung.price
    return announce(auction, rung.volume, rung, price, price, price, market_flags(lots, rung, rung))


def luld_close(book, rules):
    halt = book.halt
    lots = pick.auction_lots(book, rules, "C", pick.peg_to_band(halt.band)) + pick.continuous_lots(book)
    anchor = halt.band if rules.benchmarks else halt.anchor or book.anchor()
    bounds = (halt.collars[SELL], halt.collars[BUY]) if rules.benchmarks else UNBOUNDED
    rung = search(lots, anchor, bounds, wide=True, pushed=imbalanced if rules.benchmarks else None)
    auction = settle(rules, lots, rung, pick.luld_priority)
    if not rung:
        return auction
    price = auction.price or rung.price
    far = search(lots, anchor, wide=True)
    prices = (price, auction.price, far_price(lots, far)) if rules.benchmarks else (price, price, price)
    return announce(auction, rung.volume, rung, *prices, market_flags(lots, rung, far))


def primary_contingency(book, rules, price):
    lots = pick.auction_lots(book, rules, "C", lambda side: None)
    return settle(rules, lots, weigh(lots, price), pick.usual_priority)
