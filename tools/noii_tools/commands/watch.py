"""`noii watch`: a live board of a feed's largest imbalances."""

import os
from enum import StrEnum
from typing import Annotated

import typer

from noii_codecs.errors import NoiiError
from noii_codecs.extras import require_extra
from noii_tools import keyoptions, sources
from noii_tools.looking import TYPES, options
from noii_tools.running.options import Text, option, settings_from

EXAMPLE = """
    noii simulate -o sample.csv --symbols 50
    noii run sample.csv -o sample.itch
    noii watch sample.itch --speed 10 --start 15:55
    noii publish sample.csv --speed 10 --wait-for 1 &
    noii watch tcp://127.0.0.1:5555
"""


class Size(StrEnum):
    DOLLARS = "dollars"
    SHARES = "shares"


def watch(
    source: sources.Source,
    by: Annotated[Size, typer.Option(help="How to rank the imbalances.")] = Size.DOLLARS,
    symbol: Annotated[
        str,
        typer.Option("--symbol", "-s", metavar="TEXT", help="Begin with this search.", show_default=False),
    ] = "",
    speed: Annotated[Text, option("N|max", "A file: play it at N times its own clock; 1 by default.")] = None,
    start: Annotated[Text, option("TIME", "A file: begin here, and not at its first indicator.")] = None,
    rules: options.Rules = None,
    close: options.Close = None,
    timeout: sources.Timeout = None,
    key: keyoptions.Key = None,
    server_key: keyoptions.ServerKey = None,
) -> None:
    """Show a live board of the largest imbalances, from a feed or a file."""
    from noii.net.subscriber import Subscriber
    from noii_codecs.files import name_of, size_of
    from noii_tools.looking.schedule import Schedule
    from noii_tools.watch import terminal
    from noii_tools.watch.feeds import Feed, Live, Playback
    from noii_tools.watch.table import Table

    if not (live := sources.is_live(source)):
        options.refuse_for_a_file(timeout, key, server_key)
    elif speed or start:
        raise typer.BadParameter("--speed and --start are for a file, not for a live address")
    start_ns, pace = options.read_time(start, "--start"), settings_from(None, speed=speed).speed
    schedule, table = Schedule(rules, close), Table(by is Size.DOLLARS, query=symbol)
    if terminal.has_terminal():
        require_extra("watch", "textual", "watch")
    elif live:
        raise NoiiError("a live board needs a terminal; noii decode prints the same feed as lines")
    if source == "-" and os.isatty(0):
        raise typer.BadParameter("standard input is the keyboard: pipe a feed in, or name a file")

    with sources.open_source(
        source, types=TYPES, timeout=timeout, key=key, server_key=server_key
    ) as messages:
        if not terminal.has_terminal():
            terminal.print_still(messages, source, start_ns, schedule, table)
            return
        feed: Feed
        if isinstance(messages, Subscriber):
            feed = Live(messages, source)
        else:
            feed = Playback(
                messages, name_of(source), speed=pace, start_ns=start_ns, rewinds=size_of(source) > 0
            )
        terminal.show(feed, schedule, table)
