"""Serving the order socket, a short turn at a time, on the timer's own thread."""

from contextlib import suppress
from functools import partial
from typing import Any

import msgpack
import zmq

from noii.net.access.limits import Allowance, Refusals
from noii.net.entry import protocol
from noii.net.entry.accounts import MAX_QUEUED_REPLIES, NAMELESS, Account, Link
from noii.net.entry.dispatch import Dispatch
from noii.net.entry.doorway import Doorway
from noii.net.entry.ledger import Ledger
from noii.net.entry.protocol import FETCH, STATUS, TOKEN, Refusal, Refused, State, Token
from noii.net.entry.requests import Request, request_from
from noii.net.journal.history import History
from noii.net.journal.writer import Journal, JournalFailed
from noii.net.metrics import Metrics
from noii.net.publishing.clock import MILLISECOND
from noii.net.publishing.publisher import Publisher
from noii.session import Session
from noii_codecs.errors import InputError
from noii_codecs.orders.fields import READERS
from noii_codecs.symbols import unpack_symbol
from noii_codecs.units import format_time

_RETRY_NS = 10 * MILLISECOND
_PATIENCE_NS = 500 * MILLISECOND  # at the end, with a client that has stopped taking its reports


class Desk:
    """Give `ledger.reports` the session's reports."""

    def __init__(
        self,
        doorway: Doorway,
        publisher: Publisher,
        session: Session,
        journal: Journal | None,
        metrics: Metrics,
    ) -> None:
        self._doorway, self._session, self._metrics = doorway, session, metrics
        self._clock, self._name = publisher.clock, publisher.stream.session.decode("latin-1").strip()
        self._commit = journal.commit if journal else None
        self._dispatch = Dispatch(doorway.socket)
        self.ledger = Ledger(session, self._dispatch.wake)
        self._poller = zmq.Poller()
        self._poller.register(doorway.socket, zmq.POLLIN)
        self._allowance, self._refusals = Allowance(protocol.RATE, protocol.BURST), Refusals()
        self._state = State.OPEN
        self._time_ns = self._retry_ns = self._sent_ns = 0

    def restore(self, history: History) -> None:
        """Once a journal has been replayed: its named clients get their new reports without asking."""
        self.ledger.file_all()
        for identity, envelope in history.clients:
            if envelope:
                account = self.ledger.accounts[identity]
                account.links[envelope[0]] = Link(account, envelope)

    def wait(self, duration_ns: int) -> bool:
        """Return as soon as there is something to do, and say whether there is."""
        if (now_ns := self._clock.now_ns()) >= self._retry_ns:
            self._retry_ns = now_ns + _RETRY_NS
            self._doorway.drop_departed(self._dispatch.drop)
            self._dispatch.retry()
        if self.ledger.busy or self._dispatch.busy:
            return True
        return self._clock.wait_on(self._poller, duration_ns)

    def serve(self, time_ns: int, reading_ns: int) -> None:
        """Read requests for up to `reading_ns`, enter them as one group, and send some of what is owed."""
        self._time_ns = max(time_ns, self._session.now_ns)
        if not self.ledger.busy:
            now_ns = self._clock.now_ns()
            until_ns = now_ns + reading_ns
            while now_ns <= until_ns and (
                received := self._doorway.receive(self.ledger.accounts, self._dispatch.drop)
            ):
                self.take(*received, now_ns)
                now_ns = self._clock.now_ns()
            self._enter()
        self.ledger.file_some()
        self._doorway.drop_departed(self._dispatch.drop)
        self._dispatch.send_some()

    def take(self, link: Link, body: list[bytes], operator: bool, now_ns: int) -> None:
        """Deal with one request, whatever its bytes."""
        self._metrics.live_events += 1
        row: dict[Any, Any] = {}
        token = None
        allowed = self._allowance.spend(link.account.identity, now_ns)
        try:
            if len(body) != 1:
                raise InputError("expected one frame, got several")
            row = protocol.unpack_request(body[0])
            token = protocol.read_token(row.get(TOKEN))
            link.account.numbered |= token is not None
            if not allowed:
                rate = f"{protocol.RATE:,} requests a second, after a burst of {protocol.BURST:,}"
                raise Refused(Refusal.TOO_FAST, f"a client may send {rate}")
            if row.get("action") == FETCH:
                self._take_fetch(link, row.get("from"), token)
            else:
                self._take_event(link, request_from(row, token), operator)
        except InputError as error:
            self.ledger.after(partial(self._refuse, link, row, token, error))

    def close(self, complete: bool) -> None:
        """Take no more events, and tell those clients that number their reports."""
        if self._state != State.OPEN:
            return
        self._state = State.ENDED if complete else State.STOPPED
        self._time_ns, self._sent_ns = self._session.now_ns, self._clock.now_ns()
        self.ledger.file_all()
        for account in {*self.ledger.accounts.values(), *self._doorway.visitors.values()}:
            for link in account.links.values():
                if account.numbered and not link.lockstep:
                    self._send_status(link, None, None)

    def linger(self, duration_ns: int) -> bool:
        """Serve for a moment after the close. Is a client still taking its reports?"""
        sent = self._dispatch.reports_sent
        if self.wait(duration_ns):
            self.serve(self._time_ns, MILLISECOND)
        if self._dispatch.reports_sent != sent:
            self._sent_ns = self._clock.now_ns()
        owing = self._dispatch.busy or self._dispatch.stalled
        return owing and self._clock.now_ns() - self._sent_ns < _PATIENCE_NS

    def _take_fetch(self, link: Link, first: object, token: Token) -> None:
        if first is not None and (type(first) is not int or first < 1):
            raise InputError("from: expected a report's number, which counts from 1")
        link.account.numbered = True
        self.ledger.after(partial(self._send_status, link, first, token))

    def _take_event(self, link: Link, request: Request, operator: bool) -> None:
        key = request.key
        if key and key in (sender := self._first_sender(link, key)).answers:
            self.ledger.after(partial(self._answer_again, link, sender, key, request.token))
        elif request.is_market_event and not operator:
            raise Refused(Refusal.NOT_OPERATOR, "a market event needs an operator's key")
        elif self._state != State.OPEN:
            raise Refused(Refusal.SESSION_ENDED, f"the session has {self._state}")
        else:
            self.ledger.add(link, request, key)

    def _first_sender(self, link: Link, key: bytes) -> Account:
        """A nameless client's routing id changes with its connection. A resent order tells who it was."""
        account = link.account
        if key in account.answers or not account.identity.startswith(NAMELESS):
            return account
        for former in self.ledger.nameless.get(key, ()):
            # Two connections cannot have one descriptor at once.
            if all(each.descriptor == link.descriptor for each in former.links.values()):
                if not account.owner:
                    self.ledger.accounts[account.identity] = link.account = former
                    former.numbered |= account.numbered
                    former.links, account.links = former.links | account.links, {}
                return former
        return account

    def _enter(self) -> None:
        try:
            self.ledger.enter(self._time_ns, self._commit)
        except JournalFailed:
            refusal = Refused(Refusal.JOURNAL_FAILED, "the publisher cannot write its journal, and stops")
            for _, request, _, asker, sequel in self.ledger.abandon():
                if asker:
                    self._refuse(asker, request.fields, request.token, refusal)
                for reply in sequel:
                    reply()
            raise

    def _answer_again(self, link: Link, sender: Account, key: bytes, token: Token) -> None:
        if number := sender.answers.get(key):
            answer = msgpack.unpackb(sender.frame(number))
            answer.pop(TOKEN, None)
            self._reply(link, answer, token)

    def _send_status(self, link: Link, first: int | None, token: Token) -> None:
        count = link.account.report_count
        if first and len(link.queue) < MAX_QUEUED_REPLIES:
            link.add_reports(first, min(first, count) if link.lockstep else count)
        if link.lockstep and first and first <= count:
            self._dispatch.wake(link)
            return
        status = {"event": STATUS, "session": self._name, "state": self._state.value, FETCH: count}
        self._reply(link, {"time": format_time(self._time_ns), **status}, token)

    def _refuse(self, link: Link, row: dict[Any, Any], token: Token, error: InputError) -> None:
        reason = (error.reason if isinstance(error, Refused) else Refusal.UNREADABLE).value
        self._metrics.refusals[reason] += 1
        self._refusals.note(self._clock.now_ns(), f"a request on the order socket: {error}")
        report: dict[str, Any] = {"time": format_time(self._time_ns), "event": "rejected", "symbol": None}
        with suppress(InputError):
            report["symbol"] = unpack_symbol(READERS["symbol"](row.get("symbol")))
        with suppress(InputError):
            report["id"] = READERS["id"](row.get("id")).decode()
        self._reply(link, {**report, "reason": reason, "text": str(error)}, token)

    def _reply(self, link: Link, reply: dict[str, Any], token: Token) -> None:
        link.add_reply(reply if token is None else {**reply, TOKEN: token})
        self._dispatch.wake(link)
