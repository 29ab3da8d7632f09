"""A trading day: events in; messages, snapshots and reports out."""

import heapq
from collections import Counter
from itertools import count
from types import SimpleNamespace

from tests.reference import auctions, crosses, entry, halts
from tests.reference.book import Book
from tests.reference.rulebooks import rulebook
from tests.reference.units import SECOND, at, round_down, round_half_up, round_up, units

EOII_EVERY = 10 * SECOND
NEWSWORTHY = 50_000


def trade(day, book, event):
    book.trades.append((day.now_ns, event.price, event.shares or 0))
    book.last_sale, book.last_sale_ns = event.price, day.now_ns


def previous_close(day, book, event):
    book.previous_close = event.price


ACTIONS = {
    "new": entry.new,
    "cancel": entry.cancel,
    "modify": entry.modify,
    "trade": trade,
    "prev_close": previous_close,
    "pause": halts.pause,
    "halt": halts.halt,
    "resume": halts.resume,
}


def parse(row):
    given = {name: value for name, value in row.items() if value not in (None, "")}
    readers = {"time": at, "shares": int, "display": int, "price": units, "lower": units, "upper": units}
    return SimpleNamespace(
        **{name: read(given[name]) if name in given else None for name, read in readers.items()},
        **{name: given.get(name) for name in ("symbol", "id", "side", "type")},
        action=given.get("action", "new"),
        flags=set(given.get("flags", "").split()),
    )


class Day:
    def __init__(self, rules, symbols, close="16:00", opening=False):
        self.rules = rulebook(rules, close)
        self.opening = opening
        self.books = {symbol: Book(symbol) for symbol in symbols}
        self.now_ns = 0
        self.ids = set()
        self.stamp = count(1).__next__
        self.messages, self.snapshots, self.reports = [], [], []
        self.seen = Counter()  # how often each rare path was taken
        self.agenda = []
        for book in self.books.values():
            self.plan_day(book)

    def plan_day(self, book):
        rules = self.rules
        self.plan(rules.open, crosses.open_market, book)
        self.plan(rules.emoc_match, crosses.match_emoc, book)
        self.plan(rules.luld_from, halts.turn_to_close, book)
        self.plan(rules.close - crosses.LOOK_BACK, crosses.look_back, book)
        self.plan(rules.close, crosses.close_market, book)
        for time_ns in range(rules.luld_from, rules.eoii_from, rules.noii_every):
            self.plan(time_ns, crosses.run_on, book)
        sweeps = [("C", rules.eoii_from, rules.noii_from, rules.close, {rules.eoii_from, rules.noii_from})]
        if self.opening:
            sweeps += [("O", rules.open_eoii_from, rules.open_noii_from, rules.open, {rules.open_noii_from})]
        for cross, eoii_from, noii_from, end, capping in sweeps:
            for time_ns in [
                *range(eoii_from, noii_from, EOII_EVERY),
                *range(noii_from, end, rules.noii_every),
            ]:
                self.plan(time_ns, Day.indicate, book, cross, time_ns < noii_from, time_ns in capping)

    def plan(self, time_ns, job, book, *arguments):
        """Jobs due at one time run in the order planned, except that sweeps come last."""
        heapq.heappush(self.agenda, (time_ns, job is Day.indicate, self.stamp(), job, book, arguments))

    def advance(self, until_ns):
        while self.agenda and self.agenda[0][0] <= until_ns:
            self.now_ns, _, _, job, book, arguments = heapq.heappop(self.agenda)
            if job not in (Day.indicate, halts.each_second, crosses.run_on):
                book.indicators.clear()
            job(self, book, *arguments)
        self.now_ns = until_ns

    def submit(self, row):
        event = parse(row)
        self.advance(event.time)
        book = self.books.get(event.symbol)
        books = [book] if book else self.books.values()
        for changed in books:
            changed.indicators.clear()
        try:
            if event.action == "contingency":
                crosses.contingency(self, books, event)
            else:
                ACTIONS[event.action](self, book, event)
        except entry.Refused as why:
            self.seen[f"refused: {why}"] += 1
            self.report("rejected", book, event.id)

    def finish(self):
        while not all(book.closed for book in self.books.values()):
            self.advance(self.agenda[0][0])
        self.advance(max(self.now_ns, self.rules.close + 1))  # for the secondary close

    def foresee(self, book, cross):
        if cross not in book.indicators:
            if cross == "H":
                book.indicators[cross] = auctions.reopening(book, self.rules)
            elif cross == "C" and book.halt and book.halt.closing:
                book.indicators[cross] = auctions.luld_close(book, self.rules)
            else:
                book.indicators[cross] = auctions.usual(book, self.rules, cross)
        return book.indicators[cross]

    def indicate(self, book, cross, early=False, caps_late_orders=False):
        if book.contingency and cross == "C":
            return
        shown = self.foresee(book, cross).indicator
        if early:
            shown = shown._replace(near=0, far=0, market=())
        luld = cross == "C" and bool(book.halt and book.halt.closing)
        self.send(
            "I", book, cross=cross, **shown._asdict(), variation=shown.variation, early=early, luld=luld
        )
        if caps_late_orders and shown.reference:
            to_tick = {"B": round_up, "S": round_down, "N": round_half_up}[shown.side]
            book.references[cross].append(to_tick(shown.reference))
        on_the_wire = self.now_ns in (self.rules.first_snapshot, self.rules.second_snapshot)
        if cross == "C" and on_the_wire and shown.imbalance >= NEWSWORTHY:
            self.seen["snapshot"] += 1
            news = shown.imbalance, shown.side, shown.near, shown.reference, cross
            self.snapshots.append((self.now_ns, book.symbol, *news))

    def send(self, kind, book, **fields):
        self.messages.append({"type": kind, "time": self.now_ns, "symbol": book.symbol, **fields})

    def report(self, event, book, id=None, shares=0, price=0, time_ns=None):
        symbol = book.symbol if book else ""
        self.reports.append((time_ns or self.now_ns, symbol, event, id or "", shares, price or 0))
