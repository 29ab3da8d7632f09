"""New orders, cancels and modifies: what the rules refuse, and what they reprice."""

from tests.reference import trading
from tests.reference.book import ASIDE, CLOSING, CONTINUOUS, OPENING, UNPRICED, Order, best, worst
from tests.reference.units import DOLLAR, TOP_PRICE, TOP_SIZE, on_half_cent, on_tick, round_half_up


class Refused(Exception):
    pass


def need(condition, why):
    if not condition:
        raise Refused(why)


def check_terms(order, shares, price):
    need(1 <= shares <= TOP_SIZE, "size")
    if order.type not in UNPRICED:
        need(price is not None and 1 <= price <= TOP_PRICE, "price")
        need(on_tick(price) or (order.hidden and on_half_cent(price)), "tick")
    need(order.type != "mppo" or price > DOLLAR, "MPPO price")


def frozen(day, book):
    """Whether the older LULD closing cross has frozen the closing orders."""
    return bool(book.halt and book.halt.closing and not day.rules.benchmarks and not book.closed)


def capped(day, book, order, price, flags):
    """The price of a late LOC or LOO."""
    references = list(book.references["C" if order.type == "loc" else "O"])
    if order.type == "loo" and book.previous_close:
        references.append(round_half_up(book.previous_close))
    need(references, "no reference price")
    within = worst(order.side, [price, best(order.side, references)])
    need(within == price or not ("reject" in flags and day.rules.reject_flag), "beyond the cap")
    day.seen[f"late {order.type} repriced"] += within != price
    return within


def check_window(day, book, order):
    rules, now = day.rules, day.now_ns
    until = {
        "moc": rules.moc_until,
        "loc": rules.late_loc_until,
        "emoc": rules.emoc_match,
        "moo": rules.moo_until,
        "loo": rules.late_loo_until,
        "io": rules.entry_until if frozen(day, book) else rules.close,
        "oio": rules.open,
        "mppo": rules.close,
    }
    since = rules.open if order.type in ("emoc", "mppo") else rules.entry_from
    need(since <= now < until.get(order.type, rules.entry_until), "entry window")
    if order.type in CLOSING:
        need(not book.closed and book.contingency != "secondary", "no cross to come")
        need(order.type == "io" or not frozen(day, book), "frozen")
    need(order.type != "emoc" or (rules.emoc and order.marked != "short"), "EMOC")
    need(order.type not in OPENING or day.opening, "no opening cross")
    if order.type == "market":
        need(book.halt, "not halted")
        need(not (frozen(day, book) and now >= rules.close), "the cross is overdue")


def new(day, book, event):
    rules, now, flags = day.rules, day.now_ns, event.flags
    price = None if event.type in UNPRICED else event.price
    order = Order(event.id, event.side, event.type, event.shares, price, flags, limits=[price])
    need(order.id not in day.ids, "duplicate id")
    if "on_close" in flags:
        need(order.type not in ("post_only", "mm_peg", *ASIDE), "on_close")
        need(order.type != "limit" or "pegged" not in flags, "on_close")
        if order.type == "limit" and ("ioc" in flags or not book.closed):
            order.type, order.joins = "loc", "ioc" not in flags
    check_terms(order, order.shares, price)
    check_window(day, book, order)
    if is_late(day, order):
        order.price = capped(day, book, order, price, flags)
    order.display = (event.display or 0) if event.type == "limit" else 0
    order.waiting = order.type in CONTINUOUS and "market_hours" in flags and now < rules.open
    order.after_freeze = frozen(day, book)
    day.ids.add(order.id)
    book.orders.append(order)
    place(day, book, order, "accepted")


def is_late(day, order):
    since = {"loc": day.rules.moc_until, "loo": day.rules.moo_until}
    return order.type in since and day.now_ns >= since[order.type]


def place(day, book, order, outcome):
    """Give the order a new time priority."""
    shares = order.shares
    order.stamp, order.entered_ns = day.stamp(), day.now_ns
    if order.type in CONTINUOUS and not order.waiting:
        trading.join(day, book, order)
    day.report(outcome, book, order.id, shares, order.price)


def find(book, event):
    orders = [o for o in book.orders if o.id == event.id and o.shares]
    need(orders, "unknown order")
    return orders[0]


def check_change(day, book, order, event):
    rules, now = day.rules, day.now_ns
    if order.type in OPENING:
        need(now < rules.open_free_until, "change window")
    elif order.type in CLOSING and frozen(day, book):
        need(order.after_freeze and event.action == "modify", "frozen")
        need((event.shares or 0) > order.shares and event.price in (None, order.price), "frozen")
        day.seen["IO enlarged while frozen"] += 1
    elif order.type in CLOSING and now >= rules.free_until:
        need(now < rules.error_until and "error" in event.flags, "change window")
        need(event.action == "cancel" or order.type != "loc" or rules.loc_error_modify, "cancel only")
        day.seen["error corrected"] += 1


def cancel(day, book, event):
    order = find(book, event)
    check_change(day, book, order, event)
    day.report("cancelled", book, order.id, order.shares)
    order.shares = order.shown = 0


def modify(day, book, event):
    order = find(book, event)
    need(day.now_ns < day.rules.entry_until, "entry window")
    check_change(day, book, order, event)
    marked = event.side or order.marked
    shares = order.shares if event.shares is None else event.shares
    price = order.price if event.price is None or order.type in UNPRICED else event.price
    need((marked == "buy") == (order.marked == "buy"), "side")
    need(order.type != "emoc" or marked != "short", "EMOC")
    check_terms(order, shares, price)
    if is_late(day, order):
        price = capped(day, book, order, price, event.flags)
    falls = shares < order.shares and order.type in (*CONTINUOUS, "market")
    marked_anew = shares == order.shares and marked != order.marked
    display = event.display if event.display and (order.type == "limit" or order.joins) else order.display
    keeps_priority = (price, display) == (order.price, order.display) and (falls or marked_anew)
    order.marked, order.shares, order.price, order.display = marked, shares, price, display
    order.limits += [event.price] if event.price else []
    if keeps_priority:
        day.seen["priority kept"] += 1
        order.shown = min(order.shown, shares)
        day.report("modified", book, order.id, shares, price)
    else:
        place(day, book, order, "modified")
