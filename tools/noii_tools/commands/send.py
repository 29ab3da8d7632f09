"""`noii send`: order events to a running publisher, and its reports back."""

import json
import logging
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any

import typer

from noii.net.addresses import DEFAULT_ADDRESS
from noii_codecs.errors import NoiiError
from noii_tools import keyoptions
from noii_tools.running import options

log = logging.getLogger("noii")

EXAMPLE = """
    noii publish --accept-orders --start 15:40 --speed 20 &
    noii send symbol=AAPL id=b1 side=buy type=loc shares=500 price=20.01
    noii send action=modify id=b1 shares=300 --to tcp://127.0.0.1:5555 --follow
"""

_EVENTS = typer.Argument(
    metavar="[ORDERS | FIELD=VALUE...]",
    help="A file of events (- for stdin), or the fields of one. With neither, print your reports so far.",
    show_default=False,
)
_EVENTS_AT_ONCE = 4096


def send(
    events: Annotated[list[str] | None, _EVENTS] = None,
    to: Annotated[str, typer.Option(metavar="ADDRESS", help="The publisher's --bind.")] = DEFAULT_ADDRESS,
    name: Annotated[str, typer.Option(metavar="TEXT", help="Whose orders they are, without keys.")] = "send",
    follow: Annotated[
        bool, typer.Option("--follow", help="Print all your reports, fills too, until the session ends.")
    ] = False,
    sort: options.Sort = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="Give up after so long a silence.")] = 30,
    key: keyoptions.Key = None,
    server_key: keyoptions.ServerKey = None,
) -> None:
    """Send order events to a publisher, and print its answers as JSON Lines."""
    from noii.net.entry.protocol import Refusal
    from noii.net.orderclient import OrderClient

    rows = _read(events, bool(sort)) if events else []
    outcomes: Counter[str] = Counter()
    with OrderClient(to, name=name, timeout=timeout, key=key, server_key=server_key) as client:
        for first in range(0, len(rows), _EVENTS_AT_ONCE):
            answers = client.send_all(rows[first : first + _EVENTS_AT_ONCE])
            outcomes.update(answer["event"] for answer in answers)
            # A refusal is no report, and so is not among those that follow.
            _print(each for each in answers if not follow or each.get("reason") in list(Refusal))
            if any(each.get("reason") == Refusal.JOURNAL_FAILED for each in answers):
                raise NoiiError("the publisher cannot write its journal; send again once it has resumed")
        if rows:
            log.info("%s", ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.items()))
        if follow or not events:
            _print(client.reports(wait=follow))


def _read(arguments: list[str], sort: bool) -> list[dict[str, Any]]:
    """Every event is checked before any is sent."""
    from noii.net.entry.protocol import MAX_CLIENT_EVENTS
    from noii.net.entry.requests import request_from
    from noii_codecs.files import FileError, name_of, peek, read_chunks
    from noii_codecs.orders.checking import take_rows
    from noii_codecs.orders.fields import FIELDS, field_named
    from noii_codecs.orders.rows import RowParser
    from noii_codecs.orders.sources import source_for

    pairs = [argument.partition("=") for argument in arguments]
    if all(equals and field_named(field) for field, equals, _ in pairs):
        if len(row := {field: value for field, _, value in pairs}) < len(pairs):
            raise typer.BadParameter("a field is given twice")
        return [request_from(row).fields]
    if len(arguments) > 1:
        raise typer.BadParameter(f"expected one file, or FIELD=VALUE with fields from {', '.join(FIELDS)}")
    name, clock = name_of(arguments[0]), RowParser(sort=True)
    rows: list[tuple[int, dict[str, Any]]] = []

    def take(row: object) -> None:
        if sort:
            clock.parse(row, 0)
        rows.append((clock.time_ns, request_from(row).fields))
        if len(rows) > MAX_CLIENT_EVENTS:
            raise FileError(f"{name}: a client may send {MAX_CLIENT_EVENTS:,} events in a session")

    take_rows(source_for(*peek(read_chunks(arguments[0]), 1 << 10), name, timed=sort), name, take)
    if not rows:
        log.warning("%s has no events", name)
    return [fields for _, fields in sorted(rows, key=lambda row: row[0])]


def _print(reports: Iterable[dict[str, Any]]) -> None:
    for report in reports:
        print(json.dumps(report), flush=True)
