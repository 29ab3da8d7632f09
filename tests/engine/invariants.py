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
    """A report shows the price after any repricing, so continuous trades are held to the price as entered."""
    limits = {}
    for _, _, event, id, _, price in pair.reports:
        if event in ("accepted", "modified"):
            limits[id] = price
        elif event == "filled" and limits[id]:
            assert orders[id].side * (limits[id] - price) >= 0, f"order {id} filled beyond its limit"
        elif event == "executed":
            within = (orders[id].side * (limit - price) >= 0 for limit in orders[id].limits)
            assert any(within), f"order {id} traded beyond its limit"
