"""`noii explain`: how one symbol's prices come about."""

from typing import Annotated

import typer

from noii_codecs.errors import InputError
from noii_codecs.units import format_clock, parse_time
from noii_tools.running import options

EXAMPLE = """
    noii simulate -o sample.csv --symbols 50
    noii explain sample.csv --symbol LGTI --at 15:59:59
"""

_AT = options.option("TIME", "As an indicator or cross at this time would see it; by default the close.")
_DEPTH = typer.Option(min=0, metavar="N", help="Rows of the ladder on each side of a chosen price.")


def explain(
    symbol: Annotated[str, typer.Option("--symbol", "-s", metavar="SYMBOL", help="The symbol to explain.")],
    orders: options.Orders = None,
    at: Annotated[str | None, _AT] = None,
    depth: Annotated[int, _DEPTH] = 8,
    sort: options.Sort = None,
    config: options.Config = None,
    rules: options.Rules = None,
    itch: options.Itch = None,
    date: options.Date = None,
    close: options.Close = None,
    crosses: options.Crosses = None,
) -> None:
    """Show a symbol's price ladder, and the step of the search that chose each price."""
    settings = options.settings_from(
        config, orders=orders, rules=rules, itch=itch, date=date, close=close, crosses=crosses, sort=sort
    )
    day = settings.day()
    try:
        time_ns = day.close_ns if at is None else parse_time(at)
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint="--at") from None
    from noii.core.explaining import explain as explain_symbol
    from noii.output import Discard
    from noii_tools.explanation import describe
    from noii_tools.running.sessions import load_session

    session = load_session(settings, day, Discard())
    session.approach(time_ns)
    title = f"{symbol} at {format_clock(time_ns)}, rulebook {day.name}"
    print(*describe(title, explain_symbol(session.market, symbol), depth), sep="\n")
