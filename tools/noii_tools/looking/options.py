"""The options that `watch` and `plot` share."""

from typing import Annotated

import typer

from noii_tools.running.options import Text, option

Source = Annotated[
    str,
    typer.Argument(metavar="SOURCE", help="Whatever noii decode reads: a file, - for stdin, or an address."),
]
Rules = Annotated[
    Text, option("NAME|FILE", "Whose cutoffs to mark: 2017, 2018, 2020, 2021 (the default) or a file.")
]
Close = Annotated[Text, option("HH:MM", "The time of the close; by default, worked out from the feed.")]
Timeout = Annotated[float | None, option("SECONDS", "Live: give up on a publisher silent for so long.")]


def read_time(text: str | None, flag: str) -> int | None:
    from noii_codecs.errors import InputError
    from noii_codecs.units import parse_time

    try:
        return None if text is None else parse_time(text)
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from None


def is_live(source: str, *live_only: object) -> bool:
    if "://" not in source and any(each is not None for each in live_only):
        raise typer.BadParameter("--timeout and keys are for a live address, not for a file")
    return "://" in source
