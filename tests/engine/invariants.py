"""What must hold of the engine's own output, whatever the reference says of it."""

from collections import Counter

from tests.reference.book import BUY


def check_invariants(pair):
    orders = {order.id: order for book in pair.day.books.values() for order in book.orders}
    check_shares_are_conserved(pair, orders)
    check_buys_equal_sells(pair, orders)
    check_limits(pair, orders)


def check_shares_are_conserved(pair, orders):
    """Every accepted share is filled, executed, cancelled or still resting."""
    left = Counter()
    for time_ns, _, event, id, shares, _ in pair.reports:
        if event in ("accepted", "modified"):
            left[id] = shares + (orders[id].once_matched if time_ns >= pair.day.rules.emoc_match else 0)
        elif event in ("executed", "filled", "cancelled"):
            left[id] -= shares
            assert left[id] >= 0, f"order {id} gave up more shares than it had"
    assert left == Counter({id: order.shares + order.matched for id, order in orders.items()})


def check_buys_equal_sells(pair, orders):
    net, bought = Counter(), Counter()
    for time_ns, symbol, event, id, shares, price in pair.reports:
        if event in ("executed", "filled"):
            net[time_ns, symbol, event, price] += orders[id].side * shares
        if event == "filled" and orders[id].side == BUY:
            bought[time_ns, symbol, price] += shares
    for message in pair.messages:
        if message["type"] == "Q":
            bought[message["time"], message["symbol"], message["price"]] -= message["shares"]
    assert not any(net.values()), "shares bought and sold differ"
    assert not any(bought.values()), "fills and cross trades differ"


def check_limits(pair, orders):
    """The reported limit binds, but Post-Only and `on_close` orders also trade at the price as entered."""
    reported = {}
    for _, _, event, id, _, price in pair.reports:
        if event in ("accepted", "modified"):
            reported[id] = price
        elif event in ("executed", "filled") and reported[id]:
            order = orders[id]
            limits = (
                order.limits if order.type == "post_only" or "on_close" in order.flags else [reported[id]]
            )
            assert any(order.side * (limit - price) >= 0 for limit in limits), f"order {id} passed its limit"
