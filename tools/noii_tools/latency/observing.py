"""Watching one publisher for so many ticks."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

from noii.net.addresses import IPC
from noii.net.publishing.clock import MILLISECOND, Clock
from noii.net.publishing.ticks import Tick
from noii_codecs.binaryfile import index_frames
from noii_codecs.decoding import arrays
from noii_codecs.errors import NoiiError
from noii_codecs.units import SECOND
from noii_tools.latency.baseline import Baseline, Echo
from noii_tools.latency.enquiries import Enquiries
from noii_tools.latency.listener import Heard, listen
from noii_tools.latency.plan import ORDERS_WARM_UP_NS, Plan
from noii_tools.latency.trader import Traded, trade
from noii_tools.latency.workers import Worker

log = logging.getLogger("noii")

_ASKING_SHARE = 5  # of the time between two ticks, one part in so many passes before the first is asked about
_ECHO_SHARE = 2  # and before it is echoed
_TURN_NS = 5 * MILLISECOND


class Observation(NamedTuple):
    """The ticks and echoes are those after the warm-up."""

    ticks: list[Tick]
    echoes: list[Echo]
    heard: list[Heard]
    traded: Traded | None


def observe(plan: Plan, address: str, folder: Path, publisher: Worker | None = None) -> Observation:
    """`address` may be anything that passes a publisher's sockets on. Our own `publisher` waits for us."""
    clock = Clock()
    with ExitStack() as stack:
        workers = [publisher] if publisher else []

        def check() -> None:
            for worker in workers:
                worker.check()

        enquiries = stack.enter_context(closing(Enquiries(plan, address, clock, check, bool(publisher))))
        if not publisher and enquiries.status().ends_session:
            raise NoiiError(f"the session at {address} has ended")
        bare_address = f"{IPC}{folder}/bare" if address.startswith(IPC) else "tcp://127.0.0.1:*"
        baseline = stack.enter_context(closing(Baseline(bare_address, clock)))
        listeners = [
            stack.enter_context(Worker("subscriber", listen, plan, address, baseline.address))
            for _ in range(plan.subscribers)
        ]
        traders = [stack.enter_context(Worker("order client", trade, plan, address))] if plan.rate else []
        for worker in listeners + traders:
            worker.hear()
        workers += listeners + traders
        while not baseline.has_subscribers(plan.subscribers):
            check()
        _symbols_in(b"")  # loads the kernels
        enquiries.status()  # our own publisher answers once it has loaded
        for listener in listeners:
            listener.tell(None)
        for listener in listeners:
            listener.hear()

        ticks: list[Tick] = []
        echoes, frames, idle_traders = [], b"", traders.copy()
        for news, gap_ns in _follow(enquiries, clock, check, 1 if publisher else enquiries.status().sequence):
            ticks += news
            if len(frames) != (tick := ticks[-1]).size:
                frames = enquiries.frames(tick)
            while idle_traders and (symbols := _symbols_in(frames)):
                idle_traders.pop().tell(symbols)
            echo = baseline.echo(tick.sequence, frames, tick.scheduled_ns + gap_ns // _ECHO_SHARE)
            if len(ticks) > plan.warm_up:
                echoes.append(echo)
            if len(ticks) >= plan.warm_up + plan.ticks:
                break
        if not (ticks := ticks[plan.warm_up :][: plan.ticks]):
            raise NoiiError(f"the session at {address} ended before the warm-up did")
        if len(ticks) < plan.ticks:
            log.warning("the session ended after %d of the %d ticks", len(ticks), plan.ticks)
        traders = [trader for trader in traders if trader not in idle_traders]
        for worker in traders + listeners:
            worker.tell(ticks[-1].sequence + ticks[-1].message_count)
        traded = traders[0].hear() if traders else None
        return Observation(ticks, echoes, [listener.hear() for listener in listeners], traded)


def time_orders(plan: Plan, address: str, publisher: Worker, duration_ns: int) -> Traded:
    """Only send orders, from the timer's first tick, for a warm-up and then so long."""
    clock = Clock()
    with (
        closing(Enquiries(plan, address, clock, publisher.check, starting=True)) as enquiries,
        Worker("order client", trade, plan, address) as trader,
    ):
        trader.hear()
        for news, _ in _follow(enquiries, clock, publisher.check, 1):
            trader.tell(_symbols_in(enquiries.frames(news[-1])))
            break
        clock.sleep(ORDERS_WARM_UP_NS + duration_ns)
        publisher.check()
        trader.tell(None)
        traded: Traded = trader.hear()
        return traded


def _symbols_in(frames: bytes) -> list[str]:
    symbols: list[str] = arrays.to_numpy([index_frames(frames)])["symbol"].tolist()
    return symbols


def _follow(
    enquiries: Enquiries, clock: Clock, check: Callable[[], None], sequence: int
) -> Iterator[tuple[list[Tick], int]]:
    """New ticks, and the time from the last of them to the next, until the session ends."""
    gap_ns = 0
    while True:
        check()
        _, next_ns, ticks = enquiries.timings(sequence)
        if news := list(ticks):
            sequence = news[-1].sequence + 1
            gap_ns = min(max(next_ns - news[-1].scheduled_ns, 0), SECOND)
            yield news, gap_ns
        elif enquiries.status().ends_session:
            return
        left_ns = next_ns + max(gap_ns // _ASKING_SHARE, MILLISECOND) - clock.now_ns()
        clock.sleep(min(left_ns, SECOND) if left_ns > 0 else _TURN_NS)
