"""`noii rules`: the rulebook in force, as a timeline."""

from typing import Annotated

import typer

from noii_tools.running import options

EXAMPLE = """
    noii rules
    noii rules --rules 2018 --date 2026-11-27
"""


def rules(
    name: Annotated[str | None, typer.Argument(metavar="[NAME|FILE]", help="The same as --rules.")] = None,
    config: options.Config = None,
    rules: options.Rules = None,
    date: options.Date = None,
    close: options.Close = None,
    crosses: options.Crosses = None,
) -> None:
    """Print the rulebook in force as a timeline."""
    from noii_tools.timeline import describe

    settings = options.settings_from(config, rules=rules or name, date=date, close=close, crosses=crosses)
    print(*describe(settings.day()), sep="\n")
