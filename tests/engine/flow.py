"""Awkward order flow: few prices and sizes so that much ties, and times on the cutoffs."""

from tests.reference.rulebooks import TIMES
from tests.reference.units import (
    MINUTE,
    SECOND,
    TOP_PRICE,
    clamp,
    clock,
    dollars,
    round_down,
    tick_above,
    tick_below,
)

CENTRES = (100_000, 100_000, 10_000, 10_000, 30_000, 4_000, 950_000, 3, TOP_PRICE - 100)
SIZES = (100, 100, 100, 200, 200, 300, 500, 50, 1, 1_000, 60_000)
CONTINUOUS = ("limit", "limit", "limit hidden", "limit hidden", "reserve", "post_only", "post_only")
CLOSING = ("moc", "loc", "loc", "io", "io", "emoc", "limit on_close")
OPENING = ("moo", "loo", "loo", "oio", "limit market_hours", "limit market_hours hidden")
HALTED = ("market", "market", "limit", "limit", "limit ioc")
ODD = (
    *(
        "mm_peg",
        "mppo",
        "supplemental",
        "melo",
        "market",
        "moo",
        "limit ioc",
        "limit pegged",
        "post_only ioc",
    ),
    *("limit on_close ioc", "limit on_close hidden", "limit on_close pegged", "limit market_hours"),
    *("post_only on_close", "mppo on_close", "mm_peg on_close", "melo on_close", "supplemental on_close"),
)


def ladder(centre, rungs=3):
    """The ticks around a price."""
    prices = [centre]
    for _ in range(rungs):
        prices = [tick_below(prices[0]), *prices, tick_above(prices[-1])]
    return [price for price in prices if 1 <= price <= TOP_PRICE]


class Flow:
    """Writes events for one day. It looks at the reference's books only to aim at live orders and halts."""

    def __init__(self, rng, day, start):
        self.rng, self.day, self.rules = rng, day, day.rules
        self.centres = {symbol: rng.choice(CENTRES) for symbol in day.books}
        self.cutoffs = sorted({getattr(self.rules, name) for name in TIMES})
        self.now_ns = getattr(self.rules, start) - rng.choice((1, MINUTE, 6 * MINUTE, 12 * MINUTE))
        self.ids = 0
        self.rungs = rng.choice((1, 3, 3, 40))

    def event(self, symbol, **fields):
        return {"time": clock(self.now_ns), "symbol": symbol, **fields}

    def chance(self, percent):
        return self.rng.randrange(100) < percent

    def book(self):
        return self.rng.choice(list(self.day.books.values()))

    def price(self, symbol, half_cents=False):
        centre = self.centres[symbol]
        if self.chance(20):
            centre = round_down(
                centre * self.rng.choice((50, 80, 89, 90, 94, 95, 105, 106, 110, 120, 150)) // 100
            )
        price = self.rng.choice(ladder(clamp(centre), self.rungs))
        if self.chance(2):
            price = self.rng.choice((1, TOP_PRICE, TOP_PRICE + 100, price + 1, price + 50))
        return price + 50 if half_cents and 10_000 <= price < TOP_PRICE and self.chance(30) else price

    def shares(self):
        return self.rng.choice((999_999, 1_000_000) if self.chance(1) else SIZES)

    def order(self):
        book = self.book()
        early = self.day.opening and self.now_ns <= self.rules.open
        menu = CONTINUOUS + (OPENING * 2 if early else CLOSING) + (HALTED if book.halt else ())
        menu += ("emoc",) * 4 if self.rules.open <= self.now_ns < self.rules.emoc_match else ()
        menu += ("io",) * 3 if book.halt and book.halt.closing else ()
        kind, *flags = self.rng.choice(ODD if self.chance(8) else menu).split()
        self.ids += 1
        fields = {
            "id": str(self.rng.randint(1, self.ids) if self.chance(2) else self.ids),
            "side": self.rng.choice(("buy",) * 6 + ("sell",) * 4 + ("short", "short_exempt")),
            "type": "limit" if kind == "reserve" else kind,
            "shares": self.shares(),
            "flags": " ".join(flags + ["reject"] * self.chance(15)),
        }
        if self.chance(3):
            fields["flags"] += " " + self.rng.choice(("hidden", "ioc", "on_close", "market_hours", "pegged"))
        if kind == "reserve" or self.chance(3):
            fields["display"] = max(fields["shares"] // self.rng.choice((2, 3, 5)), 1)
        if kind not in ("moc", "emoc", "moo", "market"):
            fields["price"] = dollars(self.price(book.symbol, "hidden" in flags))
        return self.event(book.symbol, **fields)

    def lock(self):
        """A Post-Only order at the price of the best order on the other side."""
        book, side = self.book(), self.rng.choice((1, -1))
        prices = [o.price for o in book.resting(side)]
        if not prices:
            return self.order()
        self.ids += 1
        fields = {"id": str(self.ids), "side": "sell" if side == 1 else "buy", "type": "post_only"}
        price = dollars(max(prices) if side == 1 else min(prices))
        return self.event(book.symbol, **fields, shares=self.shares(), price=price)

    def change(self):
        book = self.book()
        orders = book.orders if self.chance(10) else book.live()
        if not orders:
            return self.event(book.symbol, action="cancel", id="unknown")
        order = self.rng.choice(orders[-3:] if self.chance(30) else orders)
        book = self.book() if self.chance(3) else book
        fields = {
            "id": order.id,
            "flags": " ".join(["error"] * self.chance(70) + ["reject"] * self.chance(15)),
        }
        if self.chance(30):
            return self.event(book.symbol, action="cancel", **fields)
        if self.chance(60):
            fields["shares"] = self.shares()
        if order.price and self.chance(40):
            fields["price"] = dollars(self.price(book.symbol, order.hidden))
        if self.chance(10):
            fields["display"] = self.rng.choice(SIZES)
        if self.chance(25):
            fields["side"] = self.rng.choice((order.marked, "buy", "sell", "short", "short_exempt"))
        return self.event(book.symbol, action="modify", **fields)

    def sale(self):
        symbol = self.book().symbol
        price = dollars(min(self.price(symbol, half_cents=True), TOP_PRICE))
        if self.chance(30):
            return self.event(symbol, action="prev_close", price=price)
        return self.event(symbol, action="trade", price=price, shares=self.rng.choice(SIZES))

    def interruption(self):
        book = self.book()
        if self.chance(80 if book.halt and not book.halt.hit else 5):
            return self.event(book.symbol, action="resume")
        if self.chance(3 if book.halt else 20):
            return self.event(book.symbol, action="halt")
        centre = self.centres[book.symbol]
        up = self.rng.choice((True, False))
        band = self.rng.choice(ladder(centre, 1))
        other = clamp(round_down(band * (90 if up else 110) // 100))
        lower, upper = (min(other, tick_below(band)), band) if up else (band, max(other, tick_above(band)))
        if upper > TOP_PRICE:
            return self.sale()
        if self.chance(50):  # the market moves on, past the collar
            moved = band * self.rng.choice((106, 112, 130) if up else (94, 88, 70)) // 100
            self.centres[book.symbol] = min(max(round_down(moved), 3), TOP_PRICE - 100)
        bands = {"lower": dollars(lower), "upper": dollars(upper)}
        return self.event(book.symbol, action="pause", flags="limit_up" if up else "limit_down", **bands)

    def contingency(self):
        symbol = "" if self.chance(30) else self.book().symbol
        if self.chance(50):
            return self.event(symbol, action="contingency", flags="primary")
        price = {"price": dollars(self.centres[self.book().symbol])} if self.chance(50) else {}
        return self.event(symbol, action="contingency", **price)

    def wait(self):
        """On to a cutoff, to 1 ns before one, to a turning point of a pause, or just a little."""
        marks = [time for time in self.cutoffs if time > self.now_ns]
        for book in self.day.books.values():
            if book.halt:
                turns = (book.halt.since_ns + minutes * MINUTE for minutes in (5, 10, 15))
                marks += [time for time in turns if time > self.now_ns]
                marks += (
                    [self.rules.close - 10 * SECOND] if self.now_ns < self.rules.close - 10 * SECOND else []
                )
        nudge = self.rng.choice((1, SECOND // 2, SECOND, 7 * SECOND, 50 * SECOND, 3 * MINUTE))
        then_ns = min(marks) - self.chance(50) if marks and self.chance(60) else self.now_ns + nudge
        if then_ns - self.now_ns > 50 * MINUTE:
            yield from self.end_halts()
        self.now_ns = then_ns

    def end_halts(self):
        """Hours of halt indicators are slow and show nothing new."""
        for book in self.day.books.values():
            if book.halt:
                yield self.event(book.symbol, action="halt")
                yield self.event(book.symbol, action="resume")

    def shock(self):
        """A large order far through the market."""
        book, side = self.book(), self.rng.choice((1, -1))
        price = clamp(round_down(self.centres[book.symbol] * (100 + side * 30) // 100))
        self.ids += 1
        fields = {"id": str(self.ids), "side": "buy" if side == 1 else "sell", "shares": 200_000}
        if book.halt and self.chance(50):
            return self.event(book.symbol, type="market", **fields)
        kind = "limit" if book.halt else "loo" if self.now_ns < self.rules.open else "loc"
        return self.event(book.symbol, type=kind, price=dollars(price), **fields)

    def burst(self):
        writers = self.order, self.change, self.lock, self.sale, self.shock
        for writer in self.rng.choices(writers, (24, 8, 4, 2, 1), k=self.rng.choice((1, 2, 4, 8))):
            yield writer()

    def last_events(self):
        if self.rules.close - self.now_ns > 50 * MINUTE:
            yield from self.end_halts()
