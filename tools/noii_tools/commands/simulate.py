"""`noii simulate`: a day's order events, made up from a seed."""

import logging
import shlex
import sys
from enum import Enum
from typing import Annotated

import typer

from noii_tools.running import options
from noii_tools.simulator.scenarios import (
    EVENTS_PER_SYMBOL,
    MOST_EVENTS,
    MOST_SYMBOLS,
    ORDINARY,
    SCENARIOS,
    SYMBOLS,
)

EXAMPLE = """
    noii simulate -o orders.csv --symbols 500 --seed 7
    noii simulate -o crash.csv.gz --scenario limit-down --rules 2018
"""

log = logging.getLogger("noii")

ScenarioName = Enum("ScenarioName", {name: name for name in SCENARIOS})  # type: ignore[misc]

_EVENTS_PER_WRITE = 65_536


def simulate(
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="ORDERS",
            help="CSV, or .jsonl or .msgpack by its name, with .gz to zip it; - for stdout.",
        ),
    ] = None,
    symbols: Annotated[
        int, typer.Option(metavar="N", min=1, max=MOST_SYMBOLS, help="How many symbols, exactly.")
    ] = SYMBOLS,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The same seed gives the same file.")] = 0,
    events: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=MOST_EVENTS,
            help=f"About how many events: {EVENTS_PER_SYMBOL} a symbol if not given.",
        ),
    ] = None,
    scenario: Annotated[ScenarioName | None, typer.Option(help="A hard day, ready made.")] = None,
    paused: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="How many symbols are in a LULD pause at the close."),
    ] = None,
    rules: options.Rules = None,
    date: options.Date = None,
    close: options.Close = None,
    crosses: options.Crosses = None,
) -> None:
    """Write seeded order flow for a whole market, shaped like a real close."""
    if output is None and sys.stdout.isatty():
        raise typer.BadParameter("name a file to write, or - to fill the terminal", param_hint="-o")
    from noii_codecs.events import EventBatch
    from noii_codecs.orders import write_events
    from noii_tools.simulator import market

    chosen = SCENARIOS[scenario.value] if scenario else ORDINARY
    if date is None and close is None:
        close = chosen.close
    flags = {"rules": rules, "date": date, "close": close, "crosses": crosses}
    day = options.settings_from(None, **flags).day()
    rows, text = market.simulate(day, symbols, seed, events, chosen, paused)
    starts = range(0, len(rows), _EVENTS_PER_WRITE)
    write_events(
        output or "-", (EventBatch(rows[start : start + _EVENTS_PER_WRITE], text) for start in starts)
    )

    log.info("simulated %s events for %s symbols", f"{len(rows):,}", f"{symbols:,}")
    if words := [word for name, value in flags.items() if value for word in (f"--{name}", value)]:
        log.info("give `noii publish` or `noii run` the same day: %s", shlex.join(words))
