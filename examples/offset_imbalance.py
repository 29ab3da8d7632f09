"""Read a symbol's imbalance, offset half of it with an LOC, and see the next indicator move.

noii publish configs/orders.csv --accept-orders --wait-for 1 --speed 20
python examples/offset_imbalance.py [ADDRESS]
"""

import sys

import noii

SYMBOL = "MSFT"


def main(address: str = "tcp://127.0.0.1:5555") -> None:
    with noii.Subscriber(address, symbols=[SYMBOL]) as feed, noii.OrderClient(address) as client:
        before = next(message for message in feed if message.imbalance)
        print(f"{before.time} imbalance {before.imbalance} {before.side}, reference {before.reference}")

        answer = client.send(
            symbol=SYMBOL,
            id="offset",
            side="sell" if before.side == "B" else "buy",
            type="loc",
            shares=before.imbalance // 2,
            price=before.reference,
        )
        print(f"{answer['time']} {answer['event']} {answer.get('text', answer.get('shares'))}")

        after = next(message for message in feed if message.time > answer["time"])
        print(f"{after.time} imbalance {after.imbalance} {after.side}, reference {after.reference}")

        for report in client.reports():
            if report["event"] in ("filled", "cancelled"):
                print(f"{report['time']} {report['event']} {report['shares']} at {report['price']}")


if __name__ == "__main__":
    main(*sys.argv[1:])
