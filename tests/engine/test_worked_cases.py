"""Ten small closes under rulebook 2021. The answers are model-computed from the rules, not Nasdaq's."""

import csv
from pathlib import Path

import pytest

from tests.engine.compare import Setup, run
from tests.reference.book import BUY, SELL
from tests.reference.units import at, units

# The last NOII (paired, imbalance, side, reference, near, far, variation, market flag), the cross, and
# the shares that fill by order number. A dash is nothing.
ANSWERS = {
    "QUIET": ("0 0 O 0 0 0 - -", "0 0", {}),
    "EVEN": ("300 0 N 10.005 10.005 10.005 L -", "300 10.005", {3: 300, 4: 300}),
    "LADDER": ("1500 1500 B 10 10.03 10.10 L -", "3000 10.03", {2: 500, 3: 1000, 4: 3000, 5: 1000, 6: 500}),
    "MARKET": ("100 300 B 10 10.01 0 L buy", "400 10.01", {2: 300, 3: 400, 4: 100}),
    "OFFSET": ("1000 0 N 10.01 10.01 10.01 L -", "1000 10.01", {2: 400, 3: 1000, 4: 600}),
    "BOUND": ("0 5000 B 10.50 12.05 14 A buy", "100 12.05", {2: 100, 3: 100}),
    "PENNY": ("2000 7000 S .4997 .4975 .4975 L -", "9000 .4975", {1: 4000, 3: 9000, 4: 3000, 5: 2000}),
    "LATE": ("700 100 S 10 10 10 L -", "700 10", {3: 500, 4: 700, 6: 200}),
    "EARLY": ("200 1100 B 10 10.01 0 L buy", "700 10.01", {2: 500, 3: 500, 4: 200, 5: 200}),
    "PAUSED": ("300 700 S 85.50 85.50 80 L sell", "300 85.50", {1: 300, 3: 300}),
}
REFUSED = [("15:22:00", "EARLY6"), ("15:52:00", "LATE3"), ("15:55:00", "LATE5"), ("15:56:00", "LATE7")]


@pytest.fixture(scope="module", params=["engine", "reference"])
def output(request):
    with (Path(__file__).parent / "cases" / "close.csv").open(newline="") as file:
        pair = run(Setup(symbols=tuple(ANSWERS)), list(csv.DictReader(file)))
    return pair if request.param == "engine" else pair.day


def last(output, kind, symbol):
    return [m for m in output.messages if m["type"] == kind and m["symbol"] == symbol][-1]


@pytest.mark.parametrize("symbol", ANSWERS)
def test_last_indicator(output, symbol):
    paired, imbalance, side, reference, near, far, variation, market = ANSWERS[symbol][0].split()
    expected = {
        "time": at("15:59:59"),
        "paired": int(paired),
        "imbalance": int(imbalance),
        "side": side,
        "reference": units(reference),
        "near": units(near),
        "far": units(far),
        "variation": variation.replace("-", " "),
        "market": {"buy": (BUY,), "sell": (SELL,), "-": ()}[market],
    }
    assert {name: last(output, "I", symbol)[name] for name in expected} == expected


@pytest.mark.parametrize("symbol", ANSWERS)
def test_cross_and_fills(output, symbol):
    _, trade, fills = ANSWERS[symbol]
    shares, price = trade.split()
    cross = last(output, "Q", symbol)
    assert (cross["shares"], cross["price"]) == (int(shares), units(price))
    filled = sorted(report[3:] for report in output.reports if report[1:3] == (symbol, "filled"))
    assert filled == [(f"{symbol}{number}", shares, units(price)) for number, shares in fills.items()]


def test_refusals(output):
    refused = [(time_ns, id) for time_ns, _, event, id, _, _ in output.reports if event == "rejected"]
    assert refused == [(at(time), id) for time, id in REFUSED]
