"""Whole commands, from the start of the process to its end."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from noii.rules.day import plan_day
from noii_codecs.orders import write_events
from noii_tools.benchmarks.books import MARKET_SYMBOLS, full_ladders
from noii_tools.benchmarks.timing import Result, duration, in_turns, seconds_for
from noii_tools.simulator.market import simulate

_NOII = Path(sys.executable).with_name("noii")


def commands(folder: Path, scale: float) -> Iterator[Result]:
    def run(orders: Path) -> None:
        environment = os.environ | {"NOII_CACHE_DIR": str(folder / "cache")}
        subprocess.run(
            [_NOII, "run", orders, "-o", os.devnull], env=environment, capture_output=True, check=True
        )

    write_events(few := folder / "few.csv", [full_ladders(1, 4)])
    write_events(day := folder / "day.csv", [batch := simulate(plan_day(), round(MARKET_SYMBOLS * scale))])
    first = seconds_for(partial(run, few))
    times = in_turns({"few": partial(run, few), "day": partial(run, day)})
    yield Result("`noii run` on ten orders, the first time", duration(first), "", "", "", None)
    yield Result("The same, once compiled", duration(times["few"]), "", "", "under 2 s", times["few"] < 2)
    work = f"`noii run` on a simulated close of {len(batch.events):,} events"
    yield Result(work, duration(times["day"]), "", "", "", None)
