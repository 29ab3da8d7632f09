"""The official close and what follows it, on an ordinary day and under a contingency."""

import pytest

from tests.rules.play import QUOTE, Played, just_before

PAIR = "11:00 b buy moc 100\n 11:00 s sell moc 100\n"


def test_the_official_close_is_the_cross_or_else_the_last_sale():
    assert Played(QUOTE + PAIR).close == [(10.00, "cross")]
    assert Played(QUOTE + "12:00 trade price=10.20 shares=100").close == [(10.20, "last_sale")]
    assert Played(QUOTE + "09:00 prev_close price=10.20").close == []


@pytest.mark.parametrize(
    ("shares", "trade", "reported"), [(100, 10.01, True), (99, 10.01, False), (100, 10, False)]
)
def test_the_last_sale_report(shares, trade, reported):
    played = Played(QUOTE + PAIR.replace("100", str(shares)) + f"12:00 trade price={trade} shares=100")
    assert played.told("last_sale", "time", "price") == [("16:15:00.000000000", 10.00)] * reported


def test_newswire_snapshots():
    played = Played(
        QUOTE + "11:00 a buy moc 50000\n 11:00 b buy moc 49999 symbol=Y\n 11:00 trade price=5 symbol=Y"
    )
    snapshot = {"type": "snapshot", "symbol": "X", "imbalance": 50_000, "side": "B", "cross": "C"}
    prices = {"near": 10.01, "reference": 10.00}
    assert played.snapshots == [snapshot | prices | {"time": f"15:5{n}:00.000000000"} for n in (5, 8)]


def test_the_primary_contingency_crosses_at_the_last_trade():
    table = """
        11:00 market buy moc 300
        11:01 away buy loc 100 10.00
        11:02 seller sell loc 100 10.10
        11:03 io sell io 500 10.15
        15:56 contingency primary
        15:59 trade price=10.20 shares=100
    """
    played = Played(QUOTE + table, "2018")
    assert played.sent("noii", "time")[-1] == ("15:56:00",)
    assert played.told("filled") == [("market", 300, 10.2), ("seller", 100, 10.2), ("io", 200, 10.2)]
    assert played.close == [(10.20, "last_trade")]
    assert Played(QUOTE + table, "2021").rejected == {None: "no_primary_contingency"}


def test_the_secondary_contingency_cancels_at_once():
    played = Played(QUOTE + PAIR + "15:52 contingency symbol=\n 15:53 late buy io 1 10 symbol=Y")
    assert played.told("cancelled", "time", "id") == [("15:52:00.000000000", name) for name in "bs"]
    assert played.rejected == {"late": "contingency"}
    assert played.sent("noii", "time") == []


@pytest.mark.parametrize(
    ("table", "close"),
    [
        ("15:00 contingency price=12\n 15:56 trade price=10 shares=1", (12.00, "alternate_exchange")),
        (
            f"""15:00:00.000000001 contingency price=12
            {just_before("15:55")} trade price=99 shares=100
            15:55 trade price=10.0000 shares=100
            16:00 trade price=10.0001 shares=100
            16:00:00.000000001 trade price=99 shares=100""",
            (10.0001, "vwap"),
        ),
        ("15:30 contingency\n 15:40 trade price=11 shares=1", (11.00, "last_trade")),
        (
            "08:00 prev_close price=9\n 09:00 trade price=11 shares=1\n 15:30 contingency",
            (9.00, "previous_close"),
        ),
        ("15:30 contingency\n" + "15:56 trade price=199999.99 shares=1000000000\n" * 9, (199_999.99, "vwap")),
    ],
)
def test_the_official_close_under_the_secondary_contingency(table, close):
    assert Played(table).close == [close]
