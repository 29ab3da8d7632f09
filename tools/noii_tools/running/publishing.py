"""A session on the timer, from binding the sockets to the last retransmission."""

import gc
import logging
import math
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from noii.net.access.gate import read_access
from noii.net.addresses import is_local
from noii.net.entry.desk import Desk
from noii.net.entry.doorway import Doorway
from noii.net.journal.entries import Finished
from noii.net.journal.history import History
from noii.net.journal.terms import terms_of
from noii.net.journal.writer import Journal
from noii.net.metrics import Metrics, serving
from noii.net.publishing.clock import Clock
from noii.net.publishing.publisher import Publisher
from noii.net.publishing.timer import COVER_NS, IDLE_STEP_NS, READING_NS, Timer
from noii_codecs.errors import InputError
from noii_codecs.units import SECOND, format_clock, parse_time
from noii_tools.running.outputs import Outputs, open_outputs
from noii_tools.running.sessions import load_session, log_summary, order_counts, submit_journal
from noii_tools.running.settings import Settings
from noii_tools.running.signals import deferred_signals, exit_by, unwind_on_sigterm
from noii_tools.running.transports import announce, plan_transports
from noii_tools.running.wallclock import WallClock

log = logging.getLogger("noii")

LEAD_NS = SECOND  # how long before the first indicator the timer starts
REJOIN_NS = 2 * SECOND  # the longest that a resumed session waits for its subscribers
HURRIED_LINGER_NS = SECOND // 2  # after a signal or a failure
HURRIED_LIMIT_NS = 3 * SECOND


def publish_session(settings: Settings, clock: Clock | None = None) -> None:
    unwind_on_sigterm()
    with ExitStack() as ending:
        run = _Run(settings, clock or Clock(), ending)
        with open_outputs(settings, run.publisher) as outputs:
            run.load(outputs)
            run.play()
        run.sum_up()


class _Run:
    """What `ending` holds is let go once the files are whole, and whatever happens."""

    def __init__(self, settings: Settings, clock: Clock, ending: ExitStack) -> None:
        self._settings, self._clock, self._ending = settings, clock, ending
        self._wall = wall = WallClock(clock) if settings.live else None
        self._day = day = wall.day(settings) if wall else settings.day()
        self._start_ns = parse_time(settings.start) if settings.start else day.first_indicator_ns - LEAD_NS
        self._start_ns = wall.time_ns if wall else self._start_ns
        access = read_access(settings.key, settings.allow, settings.operators)
        if settings.accept_orders and not (access or settings.insecure or is_local(settings.bind)):
            raise InputError(
                f"anyone who can reach {settings.bind} could enter orders: "
                "give keys (--key and --allow), bind to loopback, or give --insecure"
            )
        self._plan = plan_transports(settings)
        self._journal = self._history = None
        if settings.journal:
            terms = terms_of(day, settings.orders, settings.itch)
            date = wall.date.isoformat() if wall else None
            self._journal = ending.enter_context(Journal(settings.journal, terms, date))
            self._history = self._journal.history
        name = self._history.header.session if self._history else None
        publisher = Publisher(settings.bind, name, clock, access, self._plan)
        self.publisher = ending.enter_context(publisher)
        self._doorway = None
        if settings.accept_orders:
            self._doorway = Doorway(publisher.sockets, publisher.addresses.orders)
        self._metrics = Metrics(publisher)
        ending.enter_context(serving(self._metrics, settings.metrics))
        self._desk: Desk | None = None
        self._signals: list[int] = []
        self._complete = False

    def load(self, outputs: Outputs) -> None:
        """The journal is first written here, once every input has been found good."""
        self._outputs, journal = outputs, self._journal
        self._session = session = load_session(self._settings, self._day, outputs)
        self._metrics.tally = partial(order_counts, session)
        if self._doorway:
            self._desk = Desk(self._doorway, self.publisher, session, journal, self._metrics)
            outputs.clients = self._desk.ledger.reports
        self._timer = Timer(
            session,
            self._clock,
            self._settings.speed,
            stopped=self._stopped,
            chore=outputs.write_some_reports,
            on_tick=self._metrics.note_tick,
            orders=self._desk,
            cover=self._cover,
            embargo=self.publisher.embargo,
        )
        if journal:
            journal.begin(self.publisher.stream.session)

    def play(self) -> None:
        history, wall = self._history, self._wall
        if history and history.begun:
            with self.publisher.replaying():
                self._replay(history)
            self._open()
            give_up_ns = self._clock.now_ns() + REJOIN_NS
            self._wait_for_subscribers(lambda: self._stopped() or self._clock.now_ns() > give_up_ns)
        else:
            with self.publisher.holding():
                if history:
                    self._replay(history)
                self._open()
                self._wait_for_subscribers(self._stopped)
                if self._signals:
                    exit_by(self._signals[0])  # nothing was published, so old files stay
                self._cover(max(self._start_ns - 1, self._session.now_ns), 0)
        if not self._complete:
            self._cover(self._start_ns - 1, 0)
            self._timer.skip_to(self._start_ns)
        self._session.reserve()
        self._outputs.appear()
        gc.freeze()  # a full collection of all that numba has loaded would take longer than a sweep
        if self._complete:
            return
        if wall:
            self._complete = self._timer.play(wall.time_ns, wall.origin_ns, partial(self._trail, wall))
        else:
            self._complete = self._timer.play(self._start_ns)
        if self._complete and self._journal:
            self._journal.commit(Finished())

    def sum_up(self) -> None:
        log_summary(self._session)
        log.info("%s messages published; %s", f"{self._outputs.count:,}", self._metrics)
        if not self._complete:
            log.warning("stopped at %s, before the end of the session", format_clock(self._session.now_ns))
            exit_by(self._signals[0])

    def _replay(self, history: History) -> None:
        """Bring the session, its files and its clients to where the journal leaves off."""
        name, events = history.header.session.decode("latin-1"), f"{history.events:,}"
        if history.finished:
            log.info("session %a has already finished: it is offered for recovery, and takes no orders", name)
        else:
            log.info(
                "resuming session %a at %s, with %s live events", name, format_clock(history.time_ns), events
            )
        if self._desk:
            self._desk.ledger.replay(history)
        else:
            submit_journal(self._session, history)
        if history.begun:
            self._timer.skip_to(history.time_ns + 1)
            self._start_ns = max(history.time_ns, self._start_ns if self._wall else 0)
        if history.finished:
            self._session.finish()
            self._complete = True
        if self._desk:
            self._desk.restore(history)
            if self._session.next_due_ns is None:
                self._desk.close(complete=True)

    def _open(self) -> None:
        settings = self._settings
        self._signals = self._ending.enter_context(deferred_signals())
        self.publisher.start()
        self._ending.callback(self._end)
        pace = "at full speed" if settings.speed == math.inf else f"at speed {settings.speed:g}"
        pace = "by the Eastern wall clock" if self._wall else pace
        log.info("publishing on %s from %s %s", settings.bind, format_clock(self._start_ns), pace)
        announce(self._plan, keyed=bool(settings.key))
        if self._desk:
            log.info("accepting orders on %s", self.publisher.addresses.orders)

    def _wait_for_subscribers(self, stopped: Callable[[], bool]) -> None:
        self.publisher.wait_for(self._settings.wait_for, stopped, self._serve_early if self._desk else None)

    def _serve_early(self, duration_ns: int) -> bool:
        """Before the timer runs, orders are stamped with the last instant before its start."""
        if self._desk and self._desk.wait(duration_ns):
            time_ns = self._wall.now_ns() if self._wall else max(self._start_ns - 1, 0)
            if not self._complete and time_ns > self._session.now_ns:
                if self._wall:
                    self._cover(time_ns, COVER_NS)
                self._timer.skip_to(time_ns + 1)
            if self._session.next_due_ns is None:
                self._desk.close(complete=True)
            self._desk.serve(self._session.now_ns, READING_NS)
        return False

    def _trail(self, wall: WallClock) -> None:
        """By the wall clock, input that follows the last cross waits for its time too."""
        while (time_ns := self._session.next_input_ns) is not None and not self._stopped():
            if time_ns < wall.now_ns():
                self._session.advance(max(time_ns, self._session.now_ns) + 1)
            elif self._desk:
                self._desk.close(complete=True)
                self._desk.linger(IDLE_STEP_NS)
            elif not self._outputs.write_some_reports():
                self._clock.sleep(IDLE_STEP_NS)

    def _end(self) -> None:
        heard = len(self._signals)  # one more cuts the wait short
        linger_ns = round(self._settings.linger * SECOND)
        if self._desk:
            self._desk.close(self._complete)
        end = partial(
            self.publisher.end,
            stopped=lambda: len(self._signals) > heard,
            idle=self._desk.linger if self._desk else None,
        )
        if self._complete:
            end(linger_ns)
        else:
            end(min(linger_ns, HURRIED_LINGER_NS), limit_ns=HURRIED_LIMIT_NS)

    def _cover(self, time_ns: int, lead_ns: int) -> None:
        if self._journal:
            self._journal.cover(time_ns, lead_ns)

    def _stopped(self) -> bool:
        return bool(self._signals)
