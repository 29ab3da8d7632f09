"""`noii replay`: a recorded feed, published again."""

from dataclasses import replace
from typing import Annotated

import typer

from noii_tools.running import options
from noii_tools.sources import hide_password

EXAMPLE = """
    noii simulate -o sample.csv --symbols 50
    noii run sample.csv -o sample.itch
    noii replay sample.itch --speed 60 --wait-for 1 &
    noii decode tcp://127.0.0.1:5555 --type cross
"""


def replay(
    source: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="Whatever noii decode reads: a file, - for stdin, or an address.",
            callback=hide_password,
        ),
    ],
    config: options.Config = None,
    bind: options.Bind = None,
    speed: options.Speed = None,
    start: options.Start = None,
    wait_for: options.WaitFor = None,
    record: options.Record = None,
    linger: options.Linger = None,
    key: options.SecretKey = None,
    allow: options.Allow = None,
    metrics: options.Metrics = None,
    mold: options.Mold = None,
    mold_requests: options.MoldRequests = None,
    mold_interface: options.MoldInterface = None,
    mold_pace: options.MoldPace = None,
    soup: options.Soup = None,
    soup_logins: options.SoupLogins = None,
    insecure: options.Insecure = None,
) -> None:
    """Publish a recorded feed again, on the timer."""
    settings = options.settings_from(
        config, itch="/dev/stdin" if source == "-" else source, bind=bind, speed=speed, start=start,
        wait_for=wait_for, record=record, linger=linger, key=key, allow=allow, metrics=metrics,
        mold=mold, mold_requests=mold_requests, mold_interface=mold_interface, mold_pace=mold_pace,
        soup=soup, soup_logins=soup_logins, insecure=insecure,
    )  # fmt: skip
    from noii_tools.replay.playing import replay_file

    replay_file(source, replace(settings, reports=None))  # or a config's reports would be emptied
