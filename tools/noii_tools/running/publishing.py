"""A session on the timer, from binding the sockets to the last retransmission."""

import gc
import logging
import math
from contextlib import ExitStack

from noii.net.publishing.clock import MILLISECOND
from noii.net.publishing.publisher import Publisher
from noii.net.publishing.timer import Tick, Timer
from noii_codecs.units import SECOND, format_clock, parse_time
from noii_tools.running.outputs import open_outputs
from noii_tools.running.sessions import load_session, log_summary
from noii_tools.running.settings import Settings
from noii_tools.running.signals import deferred_signals, exit_by, unwind_on_sigterm

log = logging.getLogger("noii")

LEAD_NS = SECOND  # how long before the first indicator the timer starts
HURRIED_LINGER_NS = SECOND // 2  # after a signal or a failure
HURRIED_LIMIT_NS = 3 * SECOND


class _Punctuality:
    def __init__(self) -> None:
        self.ticks = self.latest_ns = self.longest_ns = 0

    def note(self, tick: Tick) -> None:
        self.ticks += 1
        self.latest_ns = max(self.latest_ns, tick.woke_ns - tick.scheduled_ns)
        self.longest_ns = max(self.longest_ns, tick.done_ns - tick.woke_ns)

    def __str__(self) -> str:
        late, long = self.latest_ns / MILLISECOND, self.longest_ns / MILLISECOND
        return f"{self.ticks:,} ticks, at worst {late:,.1f} ms late and {long:,.1f} ms long"


def publish_session(settings: Settings) -> None:
    day = settings.day()
    start_ns = parse_time(settings.start) if settings.start else day.first_indicator_ns - LEAD_NS
    linger_ns = round(settings.linger * SECOND)
    punctuality = _Punctuality()
    unwind_on_sigterm()
    with Publisher(settings.bind) as publisher, ExitStack() as ending:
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
                on_tick=punctuality.note,
            )
            timer.skip_to(start_ns)
            outputs.appear()
            gc.freeze()  # a full collection of all that numba has loaded would take longer than a sweep
            complete = timer.play(start_ns)
        log_summary(session)
        log.info("%s messages published; %s", f"{outputs.count:,}", punctuality)
        if not complete:
            log.warning("stopped at %s, before the end of the session", format_clock(session.now_ns))
            exit_by(signals[0])
