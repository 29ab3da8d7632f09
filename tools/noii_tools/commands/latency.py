"""`noii latency`: how long the feed takes, beside bare ZeroMQ."""

import json
import math
from contextlib import nullcontext
from dataclasses import asdict
from enum import Enum
from pathlib import Path
from typing import Annotated, Any

import typer

from noii_codecs.errors import InputError, NoiiError
from noii_codecs.extras import require_extra
from noii_tools.keyoptions import Key, ServerKey
from noii_tools.latency.plan import MAX_RATE, MAX_SUBSCRIBERS, MAX_TICKS, MAX_WARM_UP, TRANSPORTS, Plan
from noii_tools.running.options import Switch, Text, option, switch
from noii_tools.simulator.scenarios import MOST_SYMBOLS

EXAMPLE = """
    noii latency --symbols 500 --ticks 50 --transport ipc
    noii latency --subscribers 10 --relay --speed 5 --ticks 50
    noii latency --json --plot latency.png --threshold p50=3x --threshold ack.p99=50ms
"""

Transport = Enum("Transport", {name: name for name in (*TRANSPORTS, "both")})  # type: ignore[misc]

_PICTURES = ("png", "svg", "pdf")
# Another publisher's ticks may be a second apart, and its book is not ours.
_ATTACHED = {"rate": 0, "ticks": 30, "warm_up": 2}
_OWN_ONLY = ("symbols", "speed", "journal", "relay")


def _number(least: float, most: float, purpose: str) -> Any:
    return typer.Option(metavar="N", min=least, max=most, help=purpose)


def latency(
    symbols: Annotated[int | None, _number(1, MOST_SYMBOLS, "Symbols; 12,809 by default.")] = None,
    subscribers: Annotated[int, _number(1, MAX_SUBSCRIBERS, "Subscribers, each in its own process.")] = 1,
    rate: Annotated[
        int | None, _number(0, MAX_RATE, "Live orders a second; 1,000, or 0 if attached.")
    ] = None,
    ticks: Annotated[int | None, _number(1, MAX_TICKS, "Ticks to measure; 200, or 30 if attached.")] = None,
    warm_up: Annotated[
        int | None, _number(0, MAX_WARM_UP, "Ticks before those; 20, or 2 if attached.")
    ] = None,
    speed: Annotated[float | None, _number(0.1, 200, "Ticks a second; 30 by default. Nasdaq's is 1.")] = None,
    transport: Annotated[Transport | None, typer.Option(help="Both by default.")] = None,
    journal: Annotated[
        bool | None, typer.Option(help="Measure orders with the journal too; on by default.")
    ] = None,
    relay: Annotated[Switch, switch("--relay", "Put a relay in front of the subscribers.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Of the close and the live orders.")] = 0,
    attach: Annotated[Text, option("ADDRESS", "Measure a publisher that is running on this machine.")] = None,
    key: Key = None,
    server_key: ServerKey = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of the table.")] = False,
    plot: Annotated[Text, option("FILE", "Draw the percentiles, as .png, .svg or .pdf.")] = None,
    threshold: Annotated[
        list[str] | None,
        option(
            "[MEASURE.][PERCENTILE=]LIMIT",
            "Exit with 1 if it is passed, or anything is lost: 5ms (for last_packet.p99), ack.p50=800us, "
            "or p50=3x (times bare ZeroMQ's p50). May be repeated.",
        ),
    ] = None,
) -> None:
    """Measure tick to subscriber and order to acknowledgement, beside bare ZeroMQ."""
    from noii_tools.latency.thresholds import breaches, read_threshold

    try:
        thresholds = [read_threshold(text) for text in threshold or ()]
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint="--threshold") from None
    if attach is not None and any(flag is not None for flag in (symbols, speed, transport, journal, relay)):
        raise typer.BadParameter(
            "it takes no --symbols, --speed, --transport, --journal or --relay", param_hint="--attach"
        )
    if attach is None and (key or server_key):
        raise typer.BadParameter("keys go with --attach", param_hint="--key")
    if speed is not None and math.isnan(speed):
        raise typer.BadParameter("expected a number", param_hint="--speed")
    kind = Path(plot or "").suffix[1:].lower()
    if plot is not None:
        if kind not in _PICTURES:
            raise typer.BadParameter("expected a name that ends in .png, .svg or .pdf", param_hint="--plot")
        require_extra("plot", "matplotlib", "--plot")
    flags: dict[str, Any] = {
        "symbols": symbols, "subscribers": subscribers, "rate": rate, "ticks": ticks, "warm_up": warm_up,
        "speed": speed, "journal": journal, "relay": relay, "seed": seed,
        "key": key, "server_key": server_key,
    }  # fmt: skip
    given = {name: value for name, value in flags.items() if value is not None}
    plan = Plan(**(given if attach is None else _ATTACHED | given))
    unused = ("key", "server_key", *(_OWN_ONLY if attach else ()))
    settings = {name: value for name, value in asdict(plan).items() if name not in unused} | {
        "attach": attach
    }

    from noii_codecs.files import open_output
    from noii_tools.latency import harness, report
    from noii_tools.running.signals import unwind_on_sigterm

    unwind_on_sigterm()
    with open_output(plot, [key, server_key]) if plot else nullcontext() as picture:
        transports = [transport.value] if transport and transport.value in TRANSPORTS else TRANSPORTS
        runs = harness.measure(plan, transports) if attach is None else harness.attach(plan, attach)
        if picture:
            from noii_tools.latency.plot import draw

            draw(runs, settings, picture, kind)
    found = breaches(thresholds, runs)
    print(json.dumps(report.as_json(runs, settings, found)) if as_json else report.as_table(runs, settings))
    if found:
        raise NoiiError("; ".join(found))
