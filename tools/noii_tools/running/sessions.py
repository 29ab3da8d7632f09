"""A session from its settings."""

import logging

from noii.book.market import REASONS
from noii.net.entry.requests import batch_of
from noii.net.journal.history import History
from noii.output import Sink
from noii.rules.day import Day
from noii.rules.reasons import Reason
from noii.session import Session
from noii_codecs.errors import InputError
from noii_codecs.orders import OrderFile
from noii_codecs.reports import Outcome
from noii_tools.running.settings import Settings

log = logging.getLogger("noii")


def load_session(settings: Settings, day: Day, sink: Sink) -> Session:
    if settings.orders == settings.itch == "-":
        raise InputError("the orders and the ITCH cannot both come from standard input")
    if not (settings.orders or settings.itch or settings.accept_orders or settings.journal):
        log.warning("there is no order file and no --itch, so the session has no symbols")
    orders = OrderFile(settings.orders, settings.sort) if settings.orders else None
    if orders and orders.date and day.date and orders.date != day.date:
        log.warning("the events are dated %s, and run as if on %s", orders.date, day.date)
    return Session(day, sink, orders=orders, itch=settings.itch, reporting=settings.reports is not None)


def submit_journal(session: Session, history: History) -> None:
    for events in history.batches():
        session.submit(batch_of(events))


def order_counts(session: Session) -> tuple[int, dict[str, int]]:
    """The orders accepted so far, and the rejections by reason. Any thread may ask."""
    tally = session.market.array("tally").reshape(len(Outcome), REASONS)
    rejected = enumerate(tally[Outcome.REJECTED].tolist())
    return int(tally[Outcome.ACCEPTED].sum()), {Reason(why).name.lower(): n for why, n in rejected if n}


def log_summary(session: Session) -> None:
    for line in session.summary():
        log.info("%s", line)
