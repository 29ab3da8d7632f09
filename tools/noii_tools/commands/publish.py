"""`noii publish`: the main job."""

from typing import Annotated

import typer

from noii_tools.running import options
from noii_tools.running.options import Switch, Text, option, switch

EXAMPLE = """
    noii simulate -o sample.csv --symbols 50
    noii publish sample.csv --speed 60 --wait-for 1 &
    noii decode tcp://127.0.0.1:5555 --type cross
"""


def publish(
    orders: options.Orders = None,
    sort: options.Sort = None,
    config: options.Config = None,
    rules: options.Rules = None,
    itch: options.Itch = None,
    reports: options.Reports = None,
    date: options.Date = None,
    close: options.Close = None,
    crosses: options.Crosses = None,
    bind: options.Bind = None,
    speed: options.Speed = None,
    start: options.Start = None,
    wait_for: options.WaitFor = None,
    record: options.Record = None,
    linger: options.Linger = None,
    live: Annotated[Switch, switch("--live", "Follow the Eastern wall clock, and today's calendar.")] = None,
    accept_orders: Annotated[Switch, switch("--accept-orders", "Take live orders, on port + 3.")] = None,
    insecure: options.Insecure = None,
    journal: Annotated[Text, option("DIR", "Keep the session here, and resume it when run again.")] = None,
    key: options.SecretKey = None,
    allow: options.Allow = None,
    operators: Annotated[Text, option("PATH", "The public keys that may also send market events.")] = None,
    metrics: options.Metrics = None,
    mold: options.Mold = None,
    mold_requests: options.MoldRequests = None,
    mold_interface: options.MoldInterface = None,
    mold_pace: options.MoldPace = None,
    soup: options.Soup = None,
    soup_logins: options.SoupLogins = None,
) -> None:
    """Keep the book and publish its indicators on the timer."""
    settings = options.settings_from(
        config, orders=orders, rules=rules, itch=itch, reports=reports, date=date, close=close,
        crosses=crosses, bind=bind, speed=speed, start=start, wait_for=wait_for, record=record, linger=linger,
        live=live, accept_orders=accept_orders, insecure=insecure, journal=journal,
        key=key, allow=allow, operators=operators, metrics=metrics, sort=sort,
        mold=mold, mold_requests=mold_requests, mold_interface=mold_interface, mold_pace=mold_pace,
        soup=soup, soup_logins=soup_logins,
    )  # fmt: skip
    if settings.live and (settings.speed != 1 or settings.start):
        raise typer.BadParameter("the wall clock takes no --speed and no --start", param_hint="--live")
    from noii_tools.running.publishing import publish_session

    publish_session(settings)
