"""`noii replay`: a recorded feed, published again."""

from typing import Annotated

import typer

from noii_tools.running import options

EXAMPLE = """
    noii replay close.itch --speed 10 --wait-for 1
    noii replay 12302019.NASDAQ_ITCH50.gz --start 09:25
"""


def replay(
    source: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="Whatever noii decode reads: a file, - for stdin, or an address."
        ),
    ],
    bind: options.Bind = None,
    speed: options.Speed = None,
    start: options.Start = None,
    wait_for: options.WaitFor = None,
    record: options.Record = None,
    linger: options.Linger = None,
    key: options.SecretKey = None,
    allow: options.Allow = None,
    metrics: options.Metrics = None,
) -> None:
    """Publish a recorded feed again, on the timer."""
    settings = options.settings_from(
        None, itch="/dev/stdin" if source == "-" else source, bind=bind, speed=speed, start=start,
        wait_for=wait_for, record=record, linger=linger, key=key, allow=allow, metrics=metrics,
    )  # fmt: skip
    from noii_tools.replay.playing import replay_file

    replay_file(source, settings)
