"""Pauses and halts, from the event to the reopening or to the LULD closing cross."""

from tests.reference import auctions, trading
from tests.reference.book import BUY, CONTINUOUS, SELL, Halt
from tests.reference.entry import need
from tests.reference.units import CENT, DOLLAR, MINUTE, SECOND, clamp, round_half_up

PERIOD = 5 * MINUTE


def pause(day, book, event):
    need(not book.halt and day.now_ns < day.rules.close, "cannot pause")
    hit = BUY if "limit_up" in event.flags else SELL
    band = event.upper if hit == BUY else event.lower
    step = 15 * CENT if band <= 3 * DOLLAR else (band * 5 + 50 * CENT) // (100 * CENT) * CENT
    collars = {BUY: event.upper, SELL: event.lower}
    stop(day, book, Halt(day.now_ns, book.last_sale, book.anchor(), hit, band, step, collars, hit), "P")
    if day.now_ns >= day.rules.luld_from:
        turn_to_close(day, book)
    else:
        widen(day, book, hit)


def halt(day, book, event):
    need(not book.halt or book.halt.hit, "already halted")
    stop(day, book, Halt(day.now_ns, book.last_sale, book.anchor()), "H")


def resume(day, book, event):
    need(book.halt and not book.halt.hit, "not halted")
    day.seen["resumed"] += 1
    reopen(day, book, auctions.reopening(book, day.rules))


def stop(day, book, state, letter):
    book.halt = state
    day.send("H", book, state=letter)
    day.plan(day.now_ns + SECOND, each_second, book, state)


def publish_collars(day, book):
    state = book.halt
    upper, lower = state.collars[BUY], state.collars[SELL]
    day.send("J", book, reference=state.band, upper=upper, lower=lower, extensions=state.extensions)


def widen(day, book, side):
    state = book.halt
    state.collars[side] = clamp(state.collars[side] + side * state.step)
    state.pressed = side
    publish_collars(day, book)


def turn_to_close(day, book):
    state = book.halt
    if not state or not state.hit:
        return
    state.closing = True
    if day.rules.benchmarks:
        base = state.collars[state.pressed]
        least = DOLLAR // 2 if base <= DOLLAR else DOLLAR
        tenths = 10 * base + state.pressed * max(base, 10 * least)
        rounded = (tenths + 5) // 10 if tenths < 10 * DOLLAR else round_half_up(tenths // 10)
        state.collars[state.pressed] = clamp(rounded)
        publish_collars(day, book)


def each_second(day, book, state):
    if book.halt is not state or state.closing:
        return
    elapsed = day.now_ns - state.since_ns
    if state.hit and (elapsed == PERIOD or elapsed >= 2 * PERIOD):
        auction = day.foresee(book, "H")
        beyond = [s for s in (BUY, SELL) if auction.volume and s * auction.price > s * state.collars[s]]
        if not auction.unfilled and not beyond:
            day.seen["reopened late" if elapsed % PERIOD else "reopened"] += 1
            reopen(day, book, auction)
            return
        if elapsed % PERIOD == 0:
            day.seen["pause extended"] += 1
            state.extensions += 1
            widen(day, book, auction.unfilled or beyond[0])
    if elapsed % day.rules.noii_every == 0:
        day.indicate(book, "H")
    day.plan(day.now_ns + SECOND, each_second, book, state)


def reopen(day, book, auction):
    if auction.volume:
        trading.execute(day, book, auction, "H")
    trade_again(day, book)


def trade_again(day, book):
    waited = [o for o in book.live(*CONTINUOUS) if "ioc" in o.flags and not o.waiting]
    trading.cancel(day, book, book.live("market") + waited)
    book.halt = None
    book.indicators.clear()
    day.send("H", book, state="T")
