"""The harness's own publisher and relay: the code of the two commands, on a simulated close."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from noii.net.addresses import IPC, free_address
from noii_codecs.units import SECOND, format_time
from noii_tools.latency.plan import Plan
from noii_tools.latency.workers import Parent, Worker
from noii_tools.running.settings import Settings

SWEEPS = 290  # of a close's 300, which leaves the cross and the session's end out of every run


def write_close(plan: Plan, path: Path) -> None:
    from noii_codecs.orders import write_events
    from noii_tools.simulator.market import simulate

    write_events(path, [simulate(Settings().day(), plan.symbols, plan.seed)])


@contextmanager
def publishing(plan: Plan, orders: Path, transport: str, folder: Path) -> Iterator[tuple[str, Worker]]:
    """Its address and its process. The timer starts just before the first NOII, once all have subscribed."""
    settings = Settings(
        orders=str(orders),
        bind=f"{IPC}{folder}/feed" if transport == "ipc" else free_address(),
        speed=plan.speed,
        start=format_time(Settings().day().rulebook.close.noii_from_ns - SECOND // 10),
        wait_for=plan.subscribers,
        accept_orders=plan.rate > 0,
        journal=str(folder / "journal") if plan.journal else None,
    )
    with Worker("publisher", _publish, settings) as worker:
        yield settings.bind, worker


@contextmanager
def relaying(source: str) -> Iterator[tuple[str, Worker]]:
    """Its address, on the transport of `source`, and its process."""
    address = f"{source}-relay" if source.startswith(IPC) else free_address()
    with Worker("relay", _relay, source, address) as worker:
        yield address, worker


def _relay(parent: Parent, source: str, address: str) -> None:
    parent.die_on_stop()
    from noii.net.relaying.relay import Relay

    with Relay(source, address) as relay:
        relay.run(lambda: False)


def _publish(parent: Parent, settings: Settings) -> None:
    """All that it writes is temporary, so it need not end well."""
    parent.die_on_stop()
    from noii_tools.running.publishing import publish_session

    publish_session(settings)
