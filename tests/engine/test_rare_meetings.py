"""Where two rules meet and each alone would give a different answer."""

from tests.engine.compare import Setup, run
from tests.reference.units import at, units


def day(rules, *rows):
    """Each row is a time and then `field=value` pairs."""
    events = [
        {"time": time, "symbol": "AAA", **dict(field.split("=") for field in fields)}
        for time, *fields in map(str.split, rows)
    ]
    pair = run(Setup(rules), events)
    pair.check()
    return [report[2:] for report in pair.reports if report[2] != "accepted"], pair.messages


def test_a_halted_symbol_does_not_cross_under_the_primary_contingency():
    reports, messages = day(
        "2018",
        "15:00:00 action=trade price=10 shares=100",
        "15:01:00 id=b side=buy type=moc shares=100",
        "15:01:00 id=s side=sell type=moc shares=100",
        "15:02:00 action=contingency flags=primary",
        "15:59:00 action=halt",
    )
    assert sorted(reports) == [
        ("cancelled", "b", 100, 0),
        ("cancelled", "s", 100, 0),
        ("close", "", 0, units("10")),
    ]
    assert [message["shares"] for message in messages if message["type"] == "Q"] == [0]


def test_a_contingency_does_not_let_a_crossed_book_trade_again():
    reports, messages = day(
        "2018",
        "15:02:00 action=contingency flags=primary",
        "15:53:00 action=pause flags=limit_down lower=9 upper=11",
        "15:54:00 id=b side=buy type=limit shares=100 price=9.10",
        "15:54:00 id=s side=sell type=limit shares=100 price=8.90",
        "16:01:00 id=after side=buy type=limit shares=100 price=9",
        "16:01:00 id=io side=buy type=io shares=100 price=9",
    )
    assert reports == [("rejected", "io", 0, 0)]
    assert [message["state"] for message in messages if message["type"] == "H"] == ["P"]


def test_the_older_luld_close_waits_for_market_orders_that_have_no_price():
    _, messages = day(
        "2018",
        "15:40:00 id=b side=buy type=moc shares=100",
        "15:53:00 action=pause flags=limit_up lower=9 upper=11",
    )
    assert [(m["time"], m["shares"]) for m in messages if m["type"] == "Q"] == [(at("17:00"), 0)]


def test_a_halt_indicator_just_after_the_close_does_not_displace_the_secondary_close():
    reports, _ = day(
        "2021",
        "15:00:00 action=trade price=10 shares=100",
        "15:02:00 action=contingency",
        "15:59:00.000000001 action=halt",
    )
    assert reports == [("close", "", 0, units("10"))]
