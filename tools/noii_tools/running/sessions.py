"""A session from its settings."""

import logging

from noii.rules.day import Day
from noii.session import Session
from noii_codecs.errors import InputError
from noii_codecs.orders import OrderFile
from noii_tools.running.outputs import Outputs
from noii_tools.running.settings import Settings

log = logging.getLogger("noii")


def load_session(settings: Settings, day: Day, outputs: Outputs) -> Session:
    if settings.orders == settings.itch == "-":
        raise InputError("the orders and the ITCH cannot both come from standard input")
    if not settings.orders and not settings.itch:
        log.warning("there is no order file and no --itch, so the session has no symbols")
    orders = OrderFile(settings.orders) if settings.orders else None
    return Session(day, outputs, orders=orders, itch=settings.itch, reporting=settings.reports is not None)


def log_summary(session: Session) -> None:
    for line in session.summary():
        log.info("%s", line)
