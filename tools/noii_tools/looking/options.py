"""The options that `watch` and `plot` share."""

from typing import Annotated

import typer

from noii_tools.running.options import Text, option

Rules = Annotated[
    Text, option("NAME|FILE", "Whose cutoffs to mark: 2017, 2018, 2020, 2021 (the default) or a file.")
]
Close = Annotated[Text, option("HH:MM", "The time of the close; by default, worked out from the feed.")]


def read_time(text: str | None, flag: str) -> int | None:
    from noii_codecs.errors import InputError
    from noii_codecs.units import parse_time

    try:
        return None if text is None else parse_time(text)
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from None


def refuse_for_a_file(*live_only: object) -> None:
    if any(each is not None for each in live_only):
        raise typer.BadParameter("--timeout and keys are for a live address, not for a file")
