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
from noii_tools.latency.venue import relaying
from noii_tools.latency.workers import Worker

log = logging.getLogger("noii")

_TURN_NS = 5 * MILLISECOND


class Observation(NamedTuple):
    """Without the warm-up."""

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
        enquiries.status()  # our own publisher answers once it has loaded, and so holds its ports
        feed_address = address
        if plan.relay:
            feed_address, relay = stack.enter_context(relaying(address))
            workers.append(relay)
        bare_address = f"{IPC}{folder}/bare" if address.startswith(IPC) else "tcp://127.0.0.1:*"
        baseline = stack.enter_context(closing(Baseline(bare_address, clock)))
        listeners = [
            stack.enter_context(Worker("subscriber", listen, plan, feed_address, baseline.address))
            for _ in range(plan.subscribers)
        ]
        traders = [stack.enter_context(Worker("order client", trade, plan, address))] if plan.rate else []
        for worker in listeners + traders:
            worker.hear()
        workers += listeners + traders
        while not baseline.has_subscribers(plan.subscribers):
            check()
        _symbols_in(b"")  # loads the kernels
        for listener in listeners:
            listener.tell(None)
        for listener in listeners:
            listener.hear()

        ticks, frames = _watch(plan, enquiries, clock, check, traders, own=bool(publisher))
        for worker in traders + listeners:
            worker.tell(ticks[-1].sequence + ticks[-1].message_count)
        traded = traders[0].hear() if traders else None
        for listener in listeners:
            listener.hear()
        if publisher:
            publisher.stop()
        echoes = baseline.repeat(frames, len(ticks), plan.subscribers)
        for listener in listeners:
            listener.tell(None)
        return Observation(ticks, echoes, [listener.hear() for listener in listeners], traded)


def _watch(
    plan: Plan,
    enquiries: Enquiries,
    clock: Clock,
    check: Callable[[], None],
    traders: list[Worker],
    own: bool,
) -> tuple[list[Tick], bytes]:
    """The ticks after the warm-up, and the messages of the largest. Traders begin with the first sweep."""
    ticks: list[Tick] = []
    frames, idle = b"", traders.copy()
    for news in _follow(enquiries, clock, check, 1 if own else enquiries.status().sequence):
        ticks += news
        if (largest := max(news, key=lambda tick: tick.size)).size > len(frames):
            frames = enquiries.frames(largest)
        while idle and (symbols := _symbols_in(frames)):
            idle.pop().tell(symbols)
        if len(ticks) >= plan.warm_up + plan.ticks:
            break
    if not (ticks := ticks[plan.warm_up :][: plan.ticks]):
        raise NoiiError("the session ended before the warm-up did")
    if idle:
        raise NoiiError("no indicator was published, so there was no symbol to send orders in")
    if len(ticks) < plan.ticks:
        log.warning("the session ended after %d of the %d ticks", len(ticks), plan.ticks)
    return ticks, frames


def time_orders(plan: Plan, address: str, publisher: Worker, duration_ns: int) -> Traded:
    """Only send orders, from the timer's first tick, for a warm-up and then so long."""
    clock = Clock()
    with (
        closing(Enquiries(plan, address, clock, publisher.check, starting=True)) as enquiries,
        Worker("order client", trade, plan, address) as trader,
    ):
        trader.hear()
        for news in _follow(enquiries, clock, publisher.check, 1):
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
) -> Iterator[list[Tick]]:
    """New ticks, until the session ends. It asks between two, so as to disturb neither."""
    gap_ns = 0
    while True:
        check()
        _, next_ns, ticks = enquiries.timings(sequence)
        if news := list(ticks):
            sequence = news[-1].sequence + 1
            gap_ns = min(max(next_ns - news[-1].scheduled_ns, 0), SECOND)
            yield news
        elif enquiries.status().ends_session:
            return
        left_ns = next_ns + max(gap_ns // 2, MILLISECOND) - clock.now_ns()
        clock.sleep(min(left_ns, SECOND) if left_ns > 0 else _TURN_NS)
