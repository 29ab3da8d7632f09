"""A replay on the timer, from binding the sockets to the last retransmission."""

import gc
import logging
import math
from collections.abc import Iterator
from contextlib import ExitStack
from tempfile import TemporaryFile

from noii.net.access.gate import read_access
from noii.net.metrics import Metrics, serving
from noii.net.publishing.clock import Clock
from noii.net.publishing.publisher import Publisher
from noii.net.publishing.timer import Timer
from noii_codecs.binaryfile import Block
from noii_codecs.errors import InputError
from noii_codecs.files import CutShort, name_of
from noii_codecs.units import SECOND, format_clock, parse_time
from noii_tools.progress import with_progress
from noii_tools.replay.tape import AUCTION_TYPES, Player, Tape
from noii_tools.running.outputs import open_outputs
from noii_tools.running.publishing import HURRIED_LIMIT_NS, HURRIED_LINGER_NS, LEAD_NS
from noii_tools.running.settings import Settings
from noii_tools.running.signals import deferred_signals, exit_by, unwind_on_sigterm
from noii_tools.running.transports import announce, plan_transports
from noii_tools.sources import open_source

log = logging.getLogger("noii")


def replay_file(source: str, settings: Settings, clock: Clock | None = None) -> None:
    unwind_on_sigterm()
    clock, complete = clock or Clock(), False
    with ExitStack() as ending:
        access = read_access(settings.key, settings.allow, None)
        plan = plan_transports(settings)
        publisher = ending.enter_context(Publisher(settings.bind, None, clock, access, plan))
        metrics = Metrics(publisher)
        ending.enter_context(serving(metrics, settings.metrics))

        def end() -> None:
            heard, linger_ns = len(signals), round(settings.linger * SECOND)
            if complete:
                publisher.end(linger_ns, lambda: len(signals) > heard)
            else:
                publisher.end(
                    min(linger_ns, HURRIED_LINGER_NS), lambda: len(signals) > heard, HURRIED_LIMIT_NS
                )

        with open_outputs(settings, publisher) as outputs:
            tape = Tape(_whole_messages(source), ending.enter_context(TemporaryFile()))
            if not tape.count:
                raise InputError(f"{name_of(source)} holds no auction message to replay")
            start_ns = parse_time(settings.start) if settings.start else _usual_start(tape)
            player = Player(tape, settings.speed, outputs.messages)
            signals = ending.enter_context(deferred_signals())
            publisher.start()
            ending.callback(end)
            pace = "at full speed" if settings.speed == math.inf else f"at speed {settings.speed:g}"
            log.info("publishing on %s from %s %s", settings.bind, format_clock(start_ns), pace)
            announce(plan, keyed=bool(access))
            publisher.wait_for(settings.wait_for, lambda: bool(signals))
            if signals:
                exit_by(signals[0])  # nothing was published, so an old recording stays
            player.send_before(start_ns)
            outputs.appear()
            gc.freeze()  # a full collection of all that numba has loaded would delay a tick
            timer = Timer(
                player, clock, settings.speed,
                stopped=lambda: bool(signals), on_tick=metrics.note_tick, embargo=publisher.embargo,
            )  # fmt: skip
            complete = timer.play(start_ns)
        log.info("%s messages published; %s", f"{outputs.count:,}", metrics)
        if not complete:
            log.warning(
                "stopped at %s, before the end of the replay", format_clock(max(player.now_ns, start_ns))
            )
            exit_by(signals[0])


def _whole_messages(source: str) -> Iterator[Block]:
    try:
        with open_source(source, types=AUCTION_TYPES) as messages:
            yield from with_progress(messages, source)
    except CutShort as cut:
        log.warning("%s; the whole messages are used", cut)


def _usual_start(tape: Tape) -> int:
    first_ns = tape.first_ns if tape.first_closing_ns is None else tape.first_closing_ns
    return max((first_ns or 0) - LEAD_NS, 0)
