"""One symbol: a plain list of orders, and what else the rules remember about it."""

from dataclasses import dataclass, field

from tests.reference.units import clamp, tick_above, tick_below

BUY, SELL = 1, -1
"""Sides are signs, so that `side * price` is larger for the better price on either side."""

CLOSING = ("moc", "loc", "io", "emoc")
OPENING = ("moo", "loo", "oio")
CONTINUOUS = ("limit", "post_only", "mm_peg")
ASIDE = ("mppo", "supplemental", "melo")
UNPRICED = ("moc", "emoc", "moo", "market")


@dataclass(eq=False)
class Order:
    id: str
    marked: str  # buy, sell, short or short_exempt
    type: str
    shares: int  # open, without those matched
    price: int | None
    flags: set
    display: int = 0
    limits: list = field(default_factory=list)  # as entered and modified, before any repricing
    stamp: int = 0  # time priority
    shown: int = 0
    shown_stamp: int = 0
    matched: int = 0  # EMOC shares
    once_matched: int = 0
    matched_stamp: int = 0
    entered_ns: int = 0
    joins: bool = False  # a limit order that is an LOC until the cross
    waiting: bool = False  # for the open
    after_freeze: bool = False

    @property
    def side(self):
        return BUY if self.marked == "buy" else SELL

    @property
    def hidden(self):
        return self.type == "limit" and "hidden" in self.flags


@dataclass(eq=False)
class Halt:
    """A halt, or with `hit` an LULD pause."""

    since_ns: int
    last_sale: int | None
    anchor: int | None
    hit: int = 0  # BUY for limit up, SELL for limit down
    band: int = 0
    step: int = 0
    collars: dict = field(default_factory=dict)  # BUY is the upper one
    pressed: int = 0  # the side last widened, at first the side hit
    extensions: int = 0
    closing: bool = False  # bound for the LULD closing cross
    earlier_price: int | None = None  # 15 seconds before the next attempt to cross


@dataclass(eq=False)
class Book:
    symbol: str
    orders: list = field(default_factory=list)
    previous_close: int | None = None
    last_sale: int | None = None
    last_sale_ns: int = 0
    last_execution: int | None = None
    trades: list = field(default_factory=list)  # (time, price, shares) of `trade` events
    references: dict = field(default_factory=lambda: {"O": [], "C": []})  # that cap late orders
    halt: Halt | None = None
    contingency: str | None = None
    alternate_close: int | None = None
    closed: bool = False
    indicators: dict = field(default_factory=dict)  # remembered until anything happens

    def live(self, *types):
        return [o for o in self.orders if o.shares + o.matched and (not types or o.type in types)]

    def resting(self, side):
        return [o for o in self.live(*CONTINUOUS) if o.side == side and not o.waiting]

    def quote(self, side):
        return best(side, [o.price for o in self.resting(side) if not o.hidden])

    def deemed_price(self, order):
        """One tick away where a Post-Only order locks hidden orders only; else the order's own price."""
        locks = [o for o in self.resting(-order.side) if o.type == "post_only" and o.price == order.price]
        shown = [o for o in self.resting(order.side) if o.price == order.price and not o.hidden]
        return clamp(one_tick_worse(order.side, order.price)) if locks and not shown else order.price

    def anchor(self, types=("loc", "io")):
        quote = [price for price in (self.quote(BUY), self.quote(SELL)) if price]
        orders = [o for o in self.live() if o.type in types] + self.resting(BUY) + self.resting(SELL)
        limits = [o.price for o in orders]
        return middle(quote) or self.last_sale or self.previous_close or middle(limits)


def best(side, prices):
    return max(prices, key=lambda price: side * price, default=None)


def worst(side, prices):
    return best(-side, prices)


def middle(prices):
    return (min(prices) + max(prices) + 1) // 2 if prices else None


def one_tick_worse(side, price):
    return tick_below(price) if side == BUY else tick_above(price)
