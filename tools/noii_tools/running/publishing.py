"""A session on the timer, from binding the sockets to the last retransmission."""

import gc
import logging
import math
from contextlib import ExitStack
from functools import partial

from noii.net.access.gate import read_access
from noii.net.metrics import Metrics, serving
from noii.net.publishing.publisher import Publisher
from noii.net.publishing.timer import Timer
from noii_codecs.units import SECOND, format_clock, parse_time
from noii_tools.running.outputs import open_outputs
from noii_tools.running.sessions import load_session, log_summary, order_counts
from noii_tools.running.settings import Settings
from noii_tools.running.signals import deferred_signals, exit_by, unwind_on_sigterm

log = logging.getLogger("noii")

LEAD_NS = SECOND  # how long before the first indicator the timer starts
HURRIED_LINGER_NS = SECOND // 2  # after a signal or a failure
HURRIED_LIMIT_NS = 3 * SECOND


def publish_session(settings: Settings) -> None:
    day = settings.day()
    start_ns = parse_time(settings.start) if settings.start else day.first_indicator_ns - LEAD_NS
    linger_ns = round(settings.linger * SECOND)
    access = read_access(settings.key, settings.allow, settings.operators)
    unwind_on_sigterm()
    with Publisher(settings.bind, access=access) as publisher, ExitStack() as ending:
        metrics = Metrics(publisher)
        ending.enter_context(serving(metrics, settings.metrics))
        complete = False

        def end() -> None:
            heard = len(signals)  # one more cuts the wait short
            if complete:
                publisher.end(linger_ns, lambda: len(signals) > heard)
            else:
                publisher.end(
                    min(linger_ns, HURRIED_LINGER_NS), lambda: len(signals) > heard, HURRIED_LIMIT_NS
                )

        with open_outputs(settings, publisher) as outputs:
            session = load_session(settings, day, outputs)
            metrics.tally = partial(order_counts, session)
            signals = ending.enter_context(deferred_signals())
            publisher.start()
            ending.callback(end)  # once the files are whole, and whatever happens
            pace = "full speed" if settings.speed == math.inf else f"speed {settings.speed:g}"
            log.info("publishing on %s from %s at %s", settings.bind, format_clock(start_ns), pace)
            publisher.wait_for(settings.wait_for, lambda: bool(signals))
            if signals:
                exit_by(signals[0])  # nothing was published, so old files stay
            timer = Timer(
                session,
                publisher.clock,
                settings.speed,
                stopped=lambda: bool(signals),
                chore=outputs.write_some_reports,
                on_tick=metrics.note_tick,
            )
            timer.skip_to(start_ns)
            outputs.appear()
            gc.freeze()  # a full collection of all that numba has loaded would take longer than a sweep
            complete = timer.play(start_ns)
        log_summary(session)
        log.info("%s messages published; %s", f"{outputs.count:,}", metrics)
        if not complete:
            log.warning("stopped at %s, before the end of the session", format_clock(session.now_ns))
            exit_by(signals[0])
