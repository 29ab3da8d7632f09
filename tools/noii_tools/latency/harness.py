"""A whole measurement: of publishers of our own, or of one that is running."""

import logging
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from noii_codecs.units import SECOND
from noii_tools.latency.observing import observe, time_orders
from noii_tools.latency.plan import Plan
from noii_tools.latency.samples import Run
from noii_tools.latency.venue import SWEEPS, publishing, write_close

log = logging.getLogger("noii")

_ORDERS_SHARE = 3  # orders far outnumber ticks, so they are measured for one part in so many of the time


def measure(plan: Plan, transports: Iterable[str]) -> list[Run]:
    runs = []
    with _folder() as folder:
        log.info("simulating a close of %s symbols", f"{plan.symbols:,}")
        write_close(plan, orders := folder / "orders.csv")
        for transport in transports:
            runs.append(run := Run(transport))
            log.info("%s: measuring %s ticks", transport, f"{plan.ticks:,}")
            _measure_feed(run, plan, orders)
            if plan.rate:
                log.info("%s: measuring orders", transport)
                _measure_orders(run, plan, orders, journal=False)
                if plan.journal:
                    _measure_orders(run, plan, orders, journal=True)
    return runs


def attach(plan: Plan, address: str) -> list[Run]:
    log.info("measuring %s ticks of %s, after %d to warm up", f"{plan.ticks:,}", address, plan.warm_up)
    with _folder() as folder:
        seen = observe(plan, address, folder)
    run = Run(address.partition(":")[0])
    run.add_feed(seen, "ack")
    return [run]


def _measure_feed(run: Run, plan: Plan, orders: Path) -> None:
    """A close has only so many ticks, so it is played as often as it takes."""
    most = SWEEPS - plan.warm_up
    for done in range(0, plan.ticks, most):
        part = replace(plan, ticks=min(most, plan.ticks - done), journal=False)
        with _folder() as folder, publishing(part, orders, run.transport, folder) as (address, publisher):
            run.add_feed(observe(part, address, folder, publisher), "ack_fast")


def _measure_orders(run: Run, plan: Plan, orders: Path, journal: bool) -> None:
    """At Nasdaq's cadence, since faster ticks leave orders less of the publisher's time than they have."""
    duration_ns = round(min(plan.ticks / plan.speed / _ORDERS_SHARE, SWEEPS) * SECOND)
    part = replace(plan, speed=1, subscribers=0, journal=journal)
    with _folder() as folder, publishing(part, orders, run.transport, folder) as (address, publisher):
        run.add_orders(
            time_orders(part, address, publisher, duration_ns), "ack_journal" if journal else "ack"
        )


@contextmanager
def _folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="noii-") as folder:
        yield Path(folder)
