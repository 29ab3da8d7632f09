"""`noii simulate` as a process."""

import re

import pytest

from noii.rules.day import plan_day
from noii_codecs.orders import OrderFile, write_events
from noii_codecs.units import HOUR
from noii_tools.commands import decode, explain, plot
from noii_tools.simulator.market import simulate


def test_the_seed_decides_the_file(run_noii, tmp_path):
    run_noii("simulate", "-o", tmp_path / "orders.csv", "--symbols", 17, "--seed", 3, "--paused", 1)
    for seed in 3, 4:
        write_events(tmp_path / f"{seed}.csv", [simulate(plan_day(), 17, seed, paused=1)])
    written, same, other = ((tmp_path / f"{name}.csv").read_bytes() for name in ("orders", 3, 4))
    assert written == same != other
    symbols = OrderFile(tmp_path / "orders.csv").symbols
    assert len(symbols) == 17 and symbols == sorted(symbols)


def test_an_early_close_says_how_to_run_it(run_noii, tmp_path):
    done = run_noii("simulate", "-o", tmp_path / "early.msgpack", "--symbols", 5, "--scenario", "early-close")
    assert "--close 13:00" in done.stderr
    *_, last = OrderFile(tmp_path / "early.msgpack").batches()
    assert 12.9 * HOUR < last.events["time_ns"][-1] < 13 * HOUR


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        (["--date", "2026-12-25"], 1, "Christmas"),
        (["--symbols", 0], 2, "--symbols"),
        (["--scenario", "x"], 2, "limit-up"),
    ],
)
def test_a_mistake_leaves_the_output_alone(run_noii, tmp_path, options, status, cause):
    (path := tmp_path / "orders.csv").write_text("mine")
    assert cause in run_noii("simulate", "-o", path, *options, status=status).stderr
    assert path.read_text() == "mine"


def test_the_help_examples_name_a_symbol_that_their_market_has(tmp_path):
    write_events(tmp_path / "sample.csv", [simulate(plan_day(), 50, 0)])
    for command in decode, explain, plot:
        assert "--symbols 50\n" in command.EXAMPLE
        assert re.findall(r"--symbol (\S+)", command.EXAMPLE)[0] in OrderFile(tmp_path / "sample.csv").symbols
