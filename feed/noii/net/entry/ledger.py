"""Clients' events on their way into the engine, and its reports on their way back. There is no socket here.

The engine answers each order, cancel and modify with exactly one report, in order. That is how a report is
matched to its request, live and when a journal is replayed.
"""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from noii.net.entry import protocol
from noii.net.entry.accounts import NAMED, NAMELESS, Account, Link
from noii.net.entry.protocol import TOKEN, Refusal, Refused
from noii.net.entry.requests import Request, Stamped, batch_of
from noii.net.journal.entries import Client, Orders
from noii.net.journal.history import History
from noii.session import Session
from noii_codecs.reportformats import to_maps
from noii_codecs.reports import REPORT, Outcome, ReportBatch, Wording

_REPORTS_A_TURN = 256
_ANSWERS = "accepted", "rejected", "modified"


class Awaited(NamedTuple):
    """An event that has no answer yet, and what is to be done once it has."""

    account: Account
    request: Request
    key: bytes | None
    asker: Link | None
    sequel: list[Callable[[], None]]


class Ledger:
    """`wake` is told of each link that has been given something to send."""

    def __init__(self, session: Session, wake: Callable[[Link], None]) -> None:
        self._session, self._wake = session, wake
        self.accounts: dict[bytes, Account] = {}  # those that have entered an event, by identity
        self.nameless: dict[bytes, tuple[Account, ...]] = {}  # such clients, by their requests' keys
        self._owners: list[Account] = []
        self._events = 0
        self._newcomers: list[Client] = []
        self._group: list[tuple[int, Request]] = []
        self._awaited: deque[Awaited] = deque()
        self._unfiled: deque[ReportBatch] = deque()

    @property
    def busy(self) -> bool:
        return bool(self._unfiled)

    def reports(self, batch: ReportBatch) -> None:
        """Take the clients' share of the engine's reports. This is on a tick's path, and only copies."""
        owned = batch.reports[batch.reports["owner"] != 0]
        if len(owned):
            self._unfiled.append(batch._replace(reports=owned, text=batch.text.copy()))

    def add(self, link: Link, request: Request, key: bytes | None) -> None:
        """Put an event in the next group, unless that would pass a limit."""
        account = link.account
        self._check_limits(account, request)
        if not account.owner:
            self._enrol(account)
            findable = account.identity.startswith(NAMED) and not link.lockstep
            self._newcomers.append(Client(account.identity, link.envelope if findable else []))
        self._await(Awaited(account, request, key, link, []))
        self._group.append((account.owner, request))

    def after(self, reply: Callable[[], None]) -> None:
        """Make a reply once all earlier requests have their answers."""
        if self._awaited:
            self._awaited[-1].sequel.append(reply)
        else:
            reply()

    def enter(self, time_ns: int, commit: Callable[..., None] | None) -> None:
        """Stamp the group and make it durable. Only then does the engine see it."""
        orders, newcomers = Orders(time_ns, self._group), self._newcomers
        if orders.requests:
            self._group, self._newcomers = [], []
            if commit:
                commit(*newcomers, orders)
            self._submit(orders.stamped())

    def abandon(self) -> list[Awaited]:
        """Forget the group that could not be entered, and give its events."""
        abandoned = list(self._awaited)
        self._awaited.clear()
        for account, _, key, _, _ in abandoned:
            account.answers.pop(key or b"", None)
        return abandoned

    def replay(self, history: History) -> None:
        """Take in a journal's events as they were taken in at first, but send nothing."""
        for client in history.clients:
            self._enrol(Account(client.identity))
        for events in history.batches():
            for _, owner, request in events:
                account = self._owners[owner - 1]
                account.numbered |= request.token is not None
                self._await(Awaited(account, request, request.key, None, []))
            self._submit(events)
            self._unfiled = deque([_joined(self._unfiled)])
            self.file_all()

    def file_some(self) -> None:
        """Number some reports, keep them, and queue them for their clients."""
        if not self._unfiled:
            return
        batch = self._unfiled.popleft()
        rows, rest = batch.reports[:_REPORTS_A_TURN], batch.reports[_REPORTS_A_TURN:]
        if len(rest):
            self._unfiled.appendleft(batch._replace(reports=rest))
        for owner, report in zip(rows["owner"].tolist(), to_maps(batch._replace(reports=rows)), strict=True):
            if report["event"] in _ANSWERS or report.get("reason") == "requested":
                self._answer(self._awaited.popleft(), report)
            else:
                account = self._owners[owner - 1]
                self._post(account, account.keep(report))

    def file_all(self) -> None:
        while self._unfiled:
            self.file_some()

    def _check_limits(self, account: Account, request: Request) -> None:
        if not account.owner and len(self._owners) >= protocol.MAX_CLIENTS:
            raise Refused(Refusal.TOO_MANY_CLIENTS, f"a session may have {protocol.MAX_CLIENTS:,} clients")
        if account.events >= protocol.MAX_CLIENT_EVENTS or self._events >= protocol.MAX_EVENTS:
            limits = f"{protocol.MAX_CLIENT_EVENTS:,} events of one client, {protocol.MAX_EVENTS:,} in all"
            raise Refused(Refusal.TOO_MANY_ORDERS, f"a session takes {limits}")
        unseen = request.symbol and request.symbol not in account.symbols
        if unseen and len(account.symbols) >= (most := protocol.MAX_CLIENT_SYMBOLS):
            raise Refused(Refusal.TOO_MANY_SYMBOLS, f"a client may name {most:,} symbols")

    def _enrol(self, account: Account) -> None:
        self._owners.append(account)
        account.owner = len(self._owners)
        self.accounts[account.identity] = account

    def _await(self, awaited: Awaited) -> None:
        account, request, key, _, _ = awaited
        self._events += 1
        account.events += 1
        if request.symbol:
            account.symbols.add(request.symbol)
        if key:
            account.answers[key] = 0  # known already, though its number is still to come
            if account.identity.startswith(NAMELESS):
                self.nameless[key] = (*self.nameless.get(key, ()), account)
        self._awaited.append(awaited)

    def _submit(self, events: list[Stamped]) -> None:
        for market_events, run in groupby(events, lambda each: each[2].is_market_event):
            if not market_events:
                self._session.submit(batch_of(run))
                continue
            for event in run:
                self._submit_market_event(*event)

    def _submit_market_event(self, time_ns: int, owner: int, request: Request) -> None:
        """The engine reports one only to reject it, so its acceptance is written here."""
        earlier = len(self._unfiled)
        self._session.submit(batch_of([(time_ns, owner, request)]))
        caused = (self._unfiled[at].reports["event"] for at in range(earlier, len(self._unfiled)))
        if not any((outcomes == Outcome.REJECTED).any() for outcomes in caused):
            row = np.zeros(1, REPORT)
            row["time_ns"], row["symbol"], row["owner"] = time_ns, request.symbol, owner
            row["event"] = Outcome.ACCEPTED
            self._unfiled.append(ReportBatch(row, np.zeros(0, np.uint8), [Wording("", "")]))

    def _answer(self, awaited: Awaited, report: dict[str, Any]) -> None:
        account, request, key, asker, sequel = awaited
        if acknowledgement := request.is_market_event and report["event"] == "accepted":
            report["action"] = request.fields["action"]
        if request.token is not None:
            report[TOKEN] = request.token
        number = account.keep(report)
        if key:
            account.answers[key] = number
        if account.numbered or not acknowledgement:
            self._post(account, number)
        if asker and asker.lockstep:
            asker.add_reports(number, number)
            self._wake(asker)
        for reply in sequel:
            reply()

    def _post(self, account: Account, number: int) -> None:
        for link in account.links.values():
            if not link.lockstep:
                link.add_reports(number, number)
                self._wake(link)


def _joined(batches: Sequence[ReportBatch]) -> ReportBatch:
    """Making maps costs about as much for one report as for ten."""
    reports = np.concatenate([batch.reports for batch in batches], dtype=REPORT)
    offsets = np.cumsum([0, *(len(batch.text) for batch in batches)])[:-1]
    reports["id_start"] = reports["id_start"] + np.repeat(offsets, [len(batch.reports) for batch in batches])
    reasons = max((batch.reasons for batch in batches), key=len)
    return ReportBatch(reports, np.concatenate([batch.text for batch in batches]), reasons)
