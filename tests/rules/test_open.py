"""The opening cross."""

import pytest

from tests.rules.play import QUOTE, Played

PAIR = "09:10 b buy moo 100\n 09:10 s sell moo 100\n"


def opened(table, rules="2021"):
    return Played(table, rules, crosses="open,close")


@pytest.mark.parametrize(("rules", "eoiis", "noiis"), [("2017", 0, 24), ("2018", 0, 120), ("2021", 18, 120)])
def test_the_cadence_and_the_cross(rules, eoiis, noiis):
    played = opened(QUOTE + PAIR, rules)
    assert [played.sent(kind, "cross").count(("O",)) for kind in ("eoii", "noii")] == [eoiis, noiis]
    assert played.sent("cross", "time", "cross", "shares", "price")[0] == ("09:30:00", "O", 100, 10.00)
    assert played.sent("system", "event") == [("O",), ("Q",), ("M",), ("C",)]


def test_without_the_flag_nothing_is_published_for_the_open():
    assert set(Played(QUOTE + PAIR).sent("noii", "cross") + Played(QUOTE).sent("cross", "cross")) == {("C",)}


def test_market_hours_orders_wait_and_only_early_ones_count():
    waiting = """
        09:10 s sell moo 100
        09:27:59 early buy limit 300 10.00 market_hours
        09:28:00 late sell limit 150 10.00 market_hours
    """
    played = opened(QUOTE + waiting)
    assert (played.indicator("09:29:59").paired, played.fills) == (100, {"early": 100, "s": 100})
    assert played.told("executed", "time", "id", "shares") == [
        ("09:30:00.000000000", name, 150) for name in ("early", "late")
    ]


def test_a_late_loo_is_capped_by_the_previous_close_and_the_reference_price():
    played = opened(f"08:00 prev_close price=10.30 {QUOTE}{PAIR} 09:29 a buy loo 1 11\n 09:29 z sell loo 1 9")
    assert played.told("accepted", "price")[-2:] == [(10.30,), (10.00,)]


@pytest.mark.parametrize(
    ("base", "crosses"),
    [
        ("08:00 prev_close price=10.00", True),
        ("08:00 prev_close price=9.99", False),
        ("09:16 trade price=11.50 shares=1", True),
        ("09:14 trade price=11.50 shares=1", False),
        ("09:00 bid buy limit 1 10.00", True),
    ],
)
def test_the_price_test(base, crosses):
    table = base + "\n 09:20 b buy loo 100 11.00\n 09:20 s sell loo 100 11.00"
    assert opened(table).fills == ({"b": 100, "s": 100} if crosses else {})
    assert len(opened(table).told("cancelled")) == (0 if crosses else 2)
