"""`noii run`: the bytes of `noii publish`, with no sockets and no waiting."""

import logging
import sys
from typing import Annotated

import typer

from noii_tools.running import options
from noii_tools.running.signals import unwind_on_sigterm

log = logging.getLogger("noii")

EXAMPLE = """
    noii simulate -o sample.csv --symbols 50
    noii run sample.csv -o sample.itch --reports reports.jsonl
"""

_OUTPUT = typer.Option("--output", "-o", metavar="FILE", help="The feed, as a BinaryFILE; - for stdout.")


def run(
    output: Annotated[str, _OUTPUT],
    orders: options.Orders = None,
    sort: options.Sort = None,
    config: options.Config = None,
    rules: options.Rules = None,
    itch: options.Itch = None,
    reports: options.Reports = None,
    date: options.Date = None,
    close: options.Close = None,
    crosses: options.Crosses = None,
    journal: Annotated[options.Text, options.option("DIR", "Add the live orders of a journal.")] = None,
) -> None:
    """Write a whole session's feed to a file, at once."""
    if not output or (output == "-" and sys.stdout.isatty()):
        raise typer.BadParameter("the feed is binary: give a file, or pipe it", param_hint="--output")
    settings = options.settings_from(
        config, orders=orders, rules=rules, itch=itch, reports=reports, date=date, close=close,
        crosses=crosses, record=output, journal=journal, sort=sort,
    )  # fmt: skip
    day = settings.day()
    from noii.net.journal.history import read_history
    from noii.net.journal.terms import terms_of
    from noii_tools.running.outputs import open_outputs
    from noii_tools.running.sessions import load_session, log_summary, submit_journal

    unwind_on_sigterm()
    history = None
    if settings.journal:
        history = read_history(settings.journal, terms_of(day, settings.orders, settings.itch))
        if history.torn_bytes:
            log.warning("the journal has a torn tail of %d bytes, which is ignored", history.torn_bytes)
    with open_outputs(settings) as outputs:
        session = load_session(settings, day, outputs)
        if history:
            submit_journal(session, history)
        session.finish()
    log_summary(session)
    log.info("%s messages written", f"{outputs.count:,}")
