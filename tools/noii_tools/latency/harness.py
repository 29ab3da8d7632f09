"""A whole measurement: of publishers of our own, or of one that is running."""

import logging
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from noii_tools.latency.observing import Observation, observe
from noii_tools.latency.plan import Plan
from noii_tools.latency.samples import Run
from noii_tools.latency.venue import SWEEPS, publishing, write_close

log = logging.getLogger("noii")

_JOURNAL_SHARE = 4  # orders far outnumber ticks, so the journal is measured for one tick in so many


def measure(plan: Plan, transports: Iterable[str]) -> list[Run]:
    runs = []
    with _folder() as folder:
        log.info("simulating a close of %s symbols", f"{plan.symbols:,}")
        write_close(plan, orders := folder / "orders.csv")
        for transport in transports:
            runs.append(run := Run(transport))
            log.info("%s: measuring %s ticks", transport, f"{plan.ticks:,}")
            for seen in _closes(plan, orders, transport, journal=False):
                run.add_feed(seen)
                run.add_orders(seen, "ack")
            if plan.journal and plan.rate:
                log.info("%s: measuring orders with the journal", transport)
                shorter = replace(plan, ticks=max(plan.ticks // _JOURNAL_SHARE, 2))
                for seen in _closes(shorter, orders, transport, journal=True):
                    run.add_orders(seen, "ack_journal")
    return runs


def attach(plan: Plan, address: str) -> list[Run]:
    log.info("measuring %s ticks of %s, after %d to warm up", f"{plan.ticks:,}", address, plan.warm_up)
    with _folder() as folder:
        seen = observe(plan, address, folder)
    run = Run(address.partition(":")[0])
    run.add_feed(seen)
    run.add_orders(seen, "ack")
    return [run]


def _closes(plan: Plan, orders: Path, transport: str, journal: bool) -> Iterator[Observation]:
    """A close has only so many ticks, so it is played as often as it takes."""
    most = SWEEPS - plan.warm_up
    for done in range(0, plan.ticks, most):
        with (
            _folder() as folder,
            publishing(plan, orders, transport, folder, journal) as (address, publisher),
        ):
            seen = observe(replace(plan, ticks=min(most, plan.ticks - done)), address, folder, publisher)
        yield seen


@contextmanager
def _folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="noii-") as folder:
        yield Path(folder)
