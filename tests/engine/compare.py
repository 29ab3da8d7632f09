"""The engine and the reference side by side, with their output in one form."""

import json
import struct
from collections import Counter
from typing import NamedTuple

import noii
from tests.engine.invariants import check_invariants
from tests.reference.book import BUY, SELL
from tests.reference.day import Day
from tests.reference.units import at, units


class Setup(NamedTuple):
    rules: str = "2021"
    symbols: tuple = ("AAA",)
    close: str = "16:00"
    opening: bool = False

    def engine(self):
        crosses = "open,close" if self.opening else "close"
        return noii.Engine(self.rules, close=self.close, crosses=crosses, symbols=self.symbols)


def unpack(data):
    """The I, Q, H and J messages of a BinaryFILE, read without the product's codecs."""
    start = 0
    while start < len(data):
        end = start + 2 + int.from_bytes(data[start : start + 2])
        message, start = data[start + 2 : end], end
        kind, tracking, body = chr(message[0]), int.from_bytes(message[3:5]), message[11:]
        if kind == "I":
            names = "paired imbalance side symbol far near reference cross variation"
            fields = named(names, ">QQc8sIIIcc", body)
            fields["market"] = tuple(side for side, bit in ((BUY, 2), (SELL, 4)) if tracking & bit)
            fields |= {"early": bool(tracking & 1), "luld": bool(tracking & 8)}
        elif kind == "Q":
            fields = named("shares symbol price cross", ">Q8sI8xc", body)
        elif kind == "H":
            fields = named("symbol state", ">8sc5x", body)
        elif kind == "J":
            fields = named("symbol reference upper lower extensions", ">8sIIII", body)
        else:
            continue
        yield fields | {
            "type": kind,
            "time": int.from_bytes(message[5:11]),
            "symbol": fields["symbol"].rstrip(),
        }


def named(names, layout, body):
    values = (value.decode() if isinstance(value, bytes) else value for value in struct.unpack(layout, body))
    return dict(zip(names.split(), values, strict=True))


def report_row(report):
    """As the reference gives it: shares and price only where the rules say what they are."""
    event = report["event"]
    shares = 0 if event in ("rejected", "close", "last_sale") else report["shares"]
    price = 0 if event in ("rejected", "cancelled") else units(report.get("price", 0))
    return at(report["time"]), report["symbol"] or "", event, report.get("id", ""), shares, price


def snapshot_row(snapshot):
    prices = (units(snapshot[name] or 0) for name in ("near", "reference"))
    news = snapshot["imbalance"], snapshot["side"], *prices, snapshot["cross"]
    return at(snapshot["time"]), snapshot["symbol"], *news


class Pair:
    def __init__(self, setup):
        self.setup = setup
        self.day = Day(*setup)
        self.engine = setup.engine()
        self.events, self.sent = [], 0
        self.messages, self.reports, self.snapshots = [], [], []

    def submit(self, events):
        """The reference takes each event at once, and the engine takes them as one batch."""
        for event in events:
            self.day.submit(event)
            self.events.append(event)
        if self.events[self.sent :]:
            self.keep(self.engine.submit(self.events[self.sent :]))
        self.sent = len(self.events)

    def finish(self):
        self.day.finish()
        self.keep(self.engine.finish())

    def keep(self, output):
        self.messages += unpack(output.data)
        self.reports += map(report_row, output.reports)
        self.snapshots += map(snapshot_row, output.snapshots)

    def difference(self):
        """The earliest one, or None. Within an instant only the order of one symbol's messages counts."""
        found = []
        ours, theirs = (
            [*sorted(messages, key=lambda m: (m["time"], m["symbol"])), {"time": 2**63}]
            for messages in (self.messages, self.day.messages)
        )
        for our, their in zip(ours, theirs, strict=False):
            if our != their:
                found.append((min(our["time"], their["time"]), 1, f"engine    {our}\nreference {their}"))
                break
        ours, theirs = Counter(self.reports + self.snapshots), Counter(self.day.reports + self.day.snapshots)
        if ours != theirs:
            extra, missing = sorted(ours - theirs), sorted(theirs - ours)
            time_ns = min(row[0] for row in extra + missing)
            found.append((time_ns, 0, f"engine    {extra[:4]}\nreference {missing[:4]}"))
        return min(found)[2] if found else None

    def check(self):
        if self.difference():
            raise AssertionError(smallest_difference(self.setup, self.events))
        check_invariants(self)


def run(setup, events):
    pair = Pair(setup)
    pair.submit(events)
    pair.finish()
    return pair


def smallest_difference(setup, events):
    """Drop events for as long as the two still differ, and print what is left as an order file."""
    size = len(events)
    while size:
        for start in reversed(range(0, len(events), size)):
            fewer = events[:start] + events[start + size :]
            if run(setup, fewer).difference():
                events = fewer
        size //= 2
    return "\n".join([str(setup), *map(json.dumps, events), str(run(setup, events).difference())])
