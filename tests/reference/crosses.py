"""The open, the EMOC match and every way in which a symbol can close."""

from tests.reference import auctions, halts, trading
from tests.reference.auctions import Auction
from tests.reference.book import BUY, CLOSING, OPENING, SELL
from tests.reference.entry import frozen, need
from tests.reference.units import DOLLAR, MINUTE, SECOND

ROUND_LOT = 100
LOOK_BACK = 15 * SECOND


def open_market(day, book):
    if day.opening:
        auction = Auction() if book.halt else auctions.usual(book, day.rules, "O")
        if auction.volume and day.rules.open_price_test and not plausible(day, book, auction.price):
            day.seen["opening price refused"] += 1
            auction = Auction()
        day.seen["opening cross"] += auction.volume > 0
        trading.execute(day, book, auction, "O")
        trading.cancel(day, book, book.live(*OPENING))
    trading.join_all(day, book, [o for o in book.live() if o.waiting])


def plausible(day, book, price):
    recent = book.last_sale if book.last_sale_ns > day.rules.recent_sale_from else None
    quote = book.quote(SELL if price < (book.previous_close or 0) else BUY)
    bases = [base for base in (book.previous_close, recent, quote) if base]
    return any(abs(price - base) <= max(DOLLAR // 2, base // 10) for base in bases)


def match_emoc(day, book):
    orders = sorted(book.live("emoc"), key=lambda o: o.stamp)
    volume = min(sum(o.shares for o in orders if o.side == side) for side in (BUY, SELL))
    left = {BUY: volume, SELL: volume}
    for order in orders:
        order.matched = order.once_matched = min(order.shares, left[order.side])
        order.matched_stamp = order.stamp
        order.shares -= order.matched
        left[order.side] -= order.matched
        order.type = "moc"


def contingency(day, books, event):
    kind = "primary" if "primary" in event.flags else "secondary"
    need(day.now_ns < day.rules.close and (kind == "secondary" or day.rules.primary), "no such contingency")
    for book in books:
        book.contingency = "secondary" if book.contingency == "secondary" else kind
        if kind == "secondary":
            if event.price and day.now_ns <= day.rules.alternate_by:
                book.alternate_close = event.price
            trading.cancel(day, book, book.live(*CLOSING))


def close_market(day, book):
    trading.cancel(day, book, book.live("mppo"))
    if book.contingency == "secondary":
        finish(day, book, Auction(), None)
        day.plan(day.now_ns + 1, secondary_close, book)  # trades stamped at the close itself count
    elif book.contingency == "primary":
        price = book.trades[-1][1] if book.trades else None
        halted = book.halt and not book.halt.hit
        auction = auctions.primary_contingency(book, day.rules, price) if price and not halted else Auction()
        day.seen["primary contingency cross"] += auction.volume > 0
        finish(day, book, auction, price)
    elif book.halt and book.halt.closing:
        try_luld_close(day, book)
    else:
        auction = Auction() if book.halt else auctions.usual(book, day.rules, "C")
        day.seen["halted at the close" if book.halt else "closing cross"] += 1
        finish(day, book, auction, book.last_sale)


def secondary_close(day, book):
    rules = day.rules
    regular = [trade for trade in book.trades if rules.open <= trade[0] <= rules.close]
    late = [(price, shares) for time, price, shares in regular if time >= rules.vwap_from]
    volume = sum(shares for _, shares in late)
    vwap = volume and (2 * sum(price * shares for price, shares in late) + volume) // (2 * volume)
    day.seen["VWAP close"] += bool(vwap and not book.alternate_close)
    if price := book.alternate_close or vwap or (regular and regular[-1][1]) or book.previous_close:
        day.report("close", book, price=price, time_ns=rules.close)


def look_back(day, book):
    if frozen(day, book):
        book.halt.earlier_price = day.foresee(book, "C").indicator.reference


def try_luld_close(day, book):
    if not book.halt or not book.halt.closing:  # a halt has replaced the pause
        close_market(day, book)
        return
    auction = auctions.luld_close(book, day.rules)
    earlier = book.halt.earlier_price
    jumped = auction.price and earlier and 20 * abs(auction.price - earlier) >= max(earlier, 10 * DOLLAR)
    waits = frozen(day, book) and (auction.unfilled or jumped)
    if waits and day.now_ns >= day.rules.give_up:
        day.seen["LULD close given up"] += 1
        trading.cancel(day, book, book.live())
        auction = Auction()
    elif waits:
        day.seen["LULD close waits for " + ("market orders" if auction.unfilled else "the price")] += 1
        for time_ns in range(day.now_ns, day.now_ns + MINUTE, day.rules.noii_every):
            day.plan(time_ns, run_on, book)
        day.plan(day.now_ns + MINUTE - LOOK_BACK, look_back, book)
        day.plan(day.now_ns + MINUTE, try_luld_close, book)
        return
    day.seen["older LULD close" if frozen(day, book) else "LULD close"] += auction.volume > 0
    finish(day, book, auction, book.last_execution, reopens=True)


def run_on(day, book):
    if frozen(day, book):
        day.indicate(book, "C")


def finish(day, book, auction, fallback, reopens=False):
    """Cross, name the official close, and clear the closing orders away."""
    trading.execute(day, book, auction, "C")
    if price := auction.price or fallback:
        day.report("close", book, price=price)
    if auction.volume >= ROUND_LOT and not (book.trades and book.trades[-1][1] == price):
        day.report("last_sale", book, price=price, time_ns=max(day.rules.last_sale_report, day.now_ns))
    trading.cancel(day, book, [o for o in book.live(*CLOSING) if not o.joins])
    if reopens:
        halts.trade_again(day, book)
    book.closed = True
    trading.join_all(day, book, book.live("loc"))
    book.indicators.clear()
