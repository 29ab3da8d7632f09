"""The engine refuses nothing that the simulator sends."""

import numpy as np
import pytest

from noii.rules.day import plan_day
from noii_codecs.events import ABSENT, Action, Flag, OrderType
from noii_codecs.reports import Outcome
from noii_tools.simulator.market import simulate
from noii_tools.simulator.scenarios import ORDINARY, SCENARIOS
from tests.simulator.running import Run

RULEBOOKS = ["2017", "2018", "2020", "2021"]


def refusals(day, *arguments, **options):
    run = Run(day, simulate(day, *arguments, **options))
    assert run.reasons(Outcome.ACCEPTED)
    return run.reasons(Outcome.REJECTED)


@pytest.mark.parametrize("rules", RULEBOOKS)
@pytest.mark.parametrize(
    "options",
    [{}, {"date": "2026-11-27"}, {"crosses": "open,close"}, {"close": "10:30", "crosses": "open,close"}],
)
def test_an_ordinary_day(rules, options):
    assert refusals(plan_day(rules, **options), 150, seed=len(str(options))) == {}


@pytest.mark.parametrize("rules", RULEBOOKS)
@pytest.mark.parametrize("name", SCENARIOS)
def test_a_hard_day(rules, name):
    day = plan_day(rules, close=SCENARIOS[name].close)
    assert refusals(day, 90, scenario=SCENARIOS[name], paused=12) == {}


@pytest.mark.parametrize(
    "close",
    [
        {"entry_until": "15:40", "cancel_until": "15:40", "error_until": "15:45", "eoii_from": "15:40"},
        {"entry_until": "15:45", "late_until": "15:59", "eoii_from": False},
        {"io_until": "15:48", "noii_interval": 7},
    ],
)
def test_auxiliary_procedures(close):
    day = plan_day(overrides={"close": close, "emoc": {"entry_until": "15:25"}})
    assert refusals(day, 150) == {}


@pytest.mark.parametrize(("symbols", "events"), [(1, 1), (1, 30_000), (2, None), (300, 1)])
def test_any_size(symbols, events):
    assert refusals(plan_day(crosses="open,close"), symbols, events=events, paused=1) == {}


def test_every_order_type_and_flag_is_used():
    events = simulate(plan_day(crosses="open,close"), 300, paused=1).events
    assert set(events["type"].tolist()) == set(OrderType)
    unused = {flag for flag in Flag if not (events["flags"] & flag).any()}
    assert unused == {Flag.LIMIT_UP, Flag.PRIMARY}
    assert (events["display"] != ABSENT).any()


def test_orders_are_repriced_traded_and_corrected():
    day = plan_day()
    batch = simulate(day, 300)
    run = Run(day, batch)
    assert run.reasons(Outcome.ACCEPTED)["repriced"] > 0
    assert sum(run.reasons(Outcome.EXECUTED).values()) == 2 * (batch.events["action"] == Action.TRADE).sum()
    corrections = batch.events["action"][batch.events["flags"] & Flag.ERROR != 0]
    assert set(corrections.tolist()) == {Action.CANCEL, Action.MODIFY}


def test_nothing_stops_unless_asked():
    actions = simulate(plan_day(), 300, scenario=ORDINARY).events["action"]
    assert not np.isin(actions, [Action.PAUSE, Action.HALT, Action.CONTINGENCY]).any()
