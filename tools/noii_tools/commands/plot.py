"""`noii plot`: one symbol's auction as a chart."""

from enum import StrEnum
from pathlib import PurePath
from typing import Annotated

import typer

from noii_codecs.errors import InputError, NoiiError
from noii_codecs.extras import require_extra
from noii_tools import keyoptions, sources
from noii_tools.looking import TYPES, options
from noii_tools.running.options import Text, option

EXAMPLE = """
    noii simulate -o sample.csv --symbols 50
    noii run sample.csv -o sample.itch
    noii plot sample.itch --symbol LGTI -o lgti.png
"""


class Cross(StrEnum):
    """Each begins with its ITCH letter."""

    CLOSE = "close"
    OPEN = "open"
    HALT = "halt"


def plot(
    source: sources.Source,
    symbol: Annotated[str, typer.Option("--symbol", "-s", metavar="SYMBOL", help="The symbol to draw.")],
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf.")],
    cross: Annotated[
        Cross | None, typer.Option(help="Which auction; by default, the first of these that there is.")
    ] = None,
    at: Annotated[
        Text, option("TIME", "The auction nearest to this time, such as one halt of several.")
    ] = None,
    rules: options.Rules = None,
    close: options.Close = None,
    timeout: sources.Timeout = None,
    key: keyoptions.Key = None,
    server_key: keyoptions.ServerKey = None,
) -> None:
    """Draw one symbol's prices and imbalance through its close."""
    kind = PurePath(output).suffix[1:].lower()
    if kind not in ("png", "svg", "pdf"):
        raise typer.BadParameter("expected a name that ends in .png, .svg or .pdf", param_hint="--output")
    if not (live := sources.is_live(source)):
        options.refuse_for_a_file(timeout, key, server_key)
    at_ns = options.read_time(at, "--at")
    require_extra("plot", "matplotlib", "plot")

    from noii.net.subscriber import Subscriber
    from noii_codecs.files import CutShort, name_of, open_output
    from noii_tools.looking.schedule import Schedule
    from noii_tools.plot.chart import draw
    from noii_tools.plot.story import Gatherer
    from noii_tools.progress import progress_bar

    try:
        gatherer = Gatherer(symbol)
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint="--symbol") from None
    schedule = Schedule(rules, close)
    ending: BaseException | None = None  # one that leaves what came before it worth drawing
    with (
        open_output(output, ["/dev/stdin" if source == "-" else source, key, server_key]) as file,
        sources.open_source(source, types=TYPES, timeout=timeout, key=key, server_key=server_key) as messages,
    ):
        try:
            with progress_bar(messages, source):
                gatherer.gather(messages.blocks())
        except (NoiiError, KeyboardInterrupt) as error:
            if not (gatherer.has_auction and (live or isinstance(error, CutShort))):
                raise
            ending = error
        draw(gatherer.story(name_of(source), cross and cross[0].upper(), at_ns), schedule, file, kind)
    if ending:
        raise ending
    if isinstance(messages, Subscriber) and (lost := messages.counters.lost):
        raise NoiiError(f"the chart may be incomplete: gaps took {lost:,} of the feed's messages")
