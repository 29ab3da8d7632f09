"""A simulated close looks like one of Nasdaq's, and each scenario like its name."""

import numpy as np
import pytest

from noii.rules.day import plan_day
from noii_codecs.errors import InputError
from noii_codecs.events import Action
from noii_codecs.reports import Outcome
from noii_codecs.symbols import unpack_symbol
from noii_codecs.units import DOLLAR
from noii_tools.simulator.market import simulate
from noii_tools.simulator.scenarios import ORDINARY, SCENARIOS
from tests.simulator.running import Run, likeness


def run_of(scenario, rules="2021", symbols=300):
    day = plan_day(rules)
    return Run(day, simulate(day, symbols, scenario=scenario))


def test_the_indicators_are_like_nasdaqs():
    facts = likeness(run_of(ORDINARY, symbols=2_400))
    assert facts["far, near and reference in order"] > 0.995
    assert facts["one price where no imbalance"] > 0.97
    assert facts["no imbalance"] == pytest.approx(0.19, abs=0.04)
    assert facts["no far price"] == pytest.approx(0.015, abs=0.01)
    assert facts["no near price"] == 0
    assert 0.2 < facts["furthest far price"] < 0.4
    assert facts["reference on a half cent"] == pytest.approx(0.05, abs=0.02)
    assert facts["variation L"] == pytest.approx(0.77, abs=0.04)
    assert facts["symbols that cross nothing"] == pytest.approx(8_528 / 12_809, abs=0.005)
    assert facts["last imbalance over first"] < 0.5


def test_the_default_market():
    events = simulate(plan_day()).events
    assert len(events) == pytest.approx(2_000_000, rel=0.02)
    assert (np.diff(events["time_ns"]) >= 0).all()
    counts = np.sort(np.unique(events["symbol"], return_counts=True)[1])
    assert len(counts) == 12_809
    assert counts[-128:].sum() > 4 * counts[: 12_809 // 2].sum()
    closes = events["price"][events["action"] == Action.PREV_CLOSE]
    assert closes.min() < DOLLAR // 2 and closes.max() > 2_000 * DOLLAR


@pytest.mark.parametrize("symbols", [1, 2, 11, 1_000])
def test_exactly_so_many_symbols(symbols):
    names = {unpack_symbol(symbol) for symbol in simulate(plan_day(), symbols).events["symbol"].tolist()}
    assert len(names) == symbols
    assert all(name.replace(".", "").isalpha() and name.isupper() for name in names)


@pytest.mark.parametrize("events", [10_000, 300_000])
def test_about_so_many_events(events):
    assert len(simulate(plan_day(), 100, events=events).events) == pytest.approx(events, rel=0.05)


@pytest.mark.parametrize("options", [{"symbols": 0}, {"events": 10**9}, {"symbols": 30, "paused": 11}])
def test_limits(options):
    with pytest.raises(InputError, match="cannot simulate"):
        simulate(plan_day(), **options)


@pytest.mark.parametrize(("name", "sign"), [("limit-down", -1), ("limit-up", 1)])
def test_most_paused_symbols_close_beyond_their_band(name, sign):
    day = plan_day()
    batch = simulate(day, 600, scenario=SCENARIOS[name])
    run = Run(day, batch)
    pauses = batch.events[batch.events["action"] == Action.PAUSE]
    assert run.reasons(Outcome.CLOSE)["luld_cross"] == len(pauses) == 11
    closes = {cross.symbol: cross.price * DOLLAR for cross in run.crosses if cross.shares}
    prices = [closes[unpack_symbol(symbol)] for symbol in pauses["symbol"].tolist()]
    assert (sign * (prices - pauses["upper" if sign > 0 else "lower"]) > 0).mean() > 0.8


def test_a_rebalance_has_huge_imbalances():
    assert (
        run_of(SCENARIOS["rebalance"]).indicators["imbalance"].sum()
        > 10 * run_of(ORDINARY).indicators["imbalance"].sum()
    )


@pytest.mark.parametrize(("rules", "source"), [("2021", "vwap"), ("2018", "last_trade")])
def test_a_contingency_replaces_the_cross(rules, source):
    sources = run_of(SCENARIOS["contingency"], rules).reasons(Outcome.CLOSE)
    assert source in sources and "cross" not in sources
