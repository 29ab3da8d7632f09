"""One trading day: input and the schedule, merged by time. There is no socket here, and no clock.

The output depends only on the input, and not on how the calls of `advance` divide the day.
"""

import itertools
import logging
from collections.abc import Iterator, Sequence

import numpy as np

from noii.book.room import reserve
from noii.core import digests
from noii.core.driver import Driver
from noii.core.duties import carry_out
from noii.core.settling import settle_in_halves
from noii.core.sources import Source, event_source, itch_source, whole_messages
from noii.core.tasks import Task
from noii.output import Sink
from noii.rules.calendar import sign_of_early_close
from noii.rules.day import Day
from noii.rules.schedule import Duty, Schedule, Step
from noii.rules.values import NEVER
from noii_codecs.binaryfile import Block
from noii_codecs.errors import InputError
from noii_codecs.events import EventBatch
from noii_codecs.files import FilePath
from noii_codecs.orders import OrderFile
from noii_codecs.units import format_clock

log = logging.getLogger("noii")

_SPARE_ORDERS = 1_000_000
_DIRECTORY_BLOCKS = 16  # the most that are read ahead for an ITCH file's directory


class Session:
    """The sink gets nothing before the first `advance`, `submit` or `finish`.

    Without `reporting` it gets the reports only of orders that have an owner.
    """

    def __init__(
        self,
        day: Day,
        sink: Sink,
        *,
        orders: OrderFile | None = None,
        itch: FilePath | None = None,
        symbols: Sequence[str] = (),
        reporting: bool = False,
    ) -> None:
        self.day = day
        self.now_ns = self._next_input_ns = 0
        self._schedule = Schedule(day)
        self._crossed = self._finished = False
        self._file_orders = orders.new_orders if orders else 0
        if orders and day.close_assumed and (sign := sign_of_early_close(orders.date, orders.last_ns)):
            log.warning("the close is at 16:00, but %s %s", orders.name, sign)
        blocks = iter(()) if itch is None else whole_messages(itch)
        first_block = list(itertools.islice(blocks, 1))  # a bad file is refused before any compiling
        self._driver = Driver(day, sink, reporting)
        self.market = self._driver.market
        reserve(self.market, self._file_orders, 0)
        self._driver.send_system_event("O")
        self._itch = itch_source(self._read_directory(itertools.chain(first_block, blocks)))
        self._driver.list_symbols([*symbols, *(orders.symbols if orders else ())])
        self._no_itch = itch_source()
        self._events = event_source(orders.batches() if orders else ())

    @property
    def next_due_ns(self) -> int | None:
        """When something is next scheduled; None once the last cross is done."""
        return None if self._crossed else self._next_step().time_ns

    @property
    def next_input_ns(self) -> int | None:
        """The time of the files' next event or message, as of the last `advance`; None if there is none."""
        return None if self._next_input_ns == NEVER else self._next_input_ns

    def advance(self, until_ns: int) -> None:
        """Apply the input stamped before `until_ns`, and do all that is scheduled up to and including it."""
        self._next_input_ns = self._run(self._events, self._itch, until_ns, Step(until_ns, Duty.LAST_SALE))

    def approach(self, time_ns: int) -> None:
        """Advance to a time, but stop short of any cross or indicator that is due then."""
        self._run(self._events, self._itch, time_ns, Step(time_ns, Duty.BEGIN_LULD_CLOSE))

    def submit(self, batch: EventBatch) -> None:
        """Apply events from outside the files. Each comes before any file input with the same time."""
        times = np.ascontiguousarray(batch.events["time_ns"])
        if not len(times):
            return
        if times[0] < self.now_ns:
            raise InputError(
                f"an event at {format_clock(int(times[0]))} is too late: it is {format_clock(self.now_ns)}"
            )
        first = 0
        while first < len(times):
            self.advance(int(times[first]))
            end = first + int(np.searchsorted(times[first:], self._next_input_ns, "right"))
            events, last_ns = event_source([(batch.events[first:end], batch.text)]), int(times[end - 1])
            self._run(events, self._no_itch, last_ns + 1, Step(last_ns, Duty.LAST_SALE))
            first = end

    def reserve(self) -> None:
        """Make room for the orders that are likely still to come, so that no tick has to wait for it."""
        market = self.market
        references = 0 if self._itch.ended else market.references_used + _SPARE_ORDERS
        reserve(market, max(self._file_orders, market.names_used) + _SPARE_ORDERS, references)

    def settle(self) -> None:
        """Price the symbols that have changed, so that the next sweep has only to encode them."""
        settle_in_halves(self.market)
        self._driver.perform(Task.SETTLE)

    def finish(self) -> None:
        """Do all that is left. The session ends with the later of its last cross and its last input."""
        self.advance(self.now_ns)
        while (due_ns := self.next_due_ns) is not None:
            self.advance(due_ns)
        while True:
            self._driver.apply(self._events, self._itch, self._schedule.next.time_ns)
            step = self._next_step()
            if self._events.ended and self._itch.ended and step.time_ns > self.market.now_ns:
                break
            self._do(step)
        end_ns = self.market.now_ns
        if self._schedule.next.time_ns != NEVER:
            self._do(self._schedule.next)  # the last-sale report, which does not keep the feed open
        self.market.now_ns = end_ns
        self._driver.send_system_event("C")
        self._finished = True

    def summary(self) -> list[str]:
        return digests.summary(self.market, self._driver.reasons)

    def _read_directory(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """List the symbols at the head of an ITCH file, and give back all its blocks."""
        head = []
        for block in itertools.islice(blocks, _DIRECTORY_BLOCKS):
            head.append(block)
            known = self.market.symbol_count
            self._driver.list_itch_symbols(block)
            if self.market.symbol_count == known:
                break
        return itertools.chain(iter(head), blocks)

    def _run(self, events: Source, itch: Source, input_until_ns: int, last: Step) -> int:
        """Returns the time of the sources' next input."""
        if self._finished:
            raise InputError("the session has ended")
        self._driver.release()
        while True:
            next_input_ns = self._driver.apply(events, itch, min(input_until_ns, self._schedule.next.time_ns))
            step = self._next_step()
            if step > last:
                break
            self._do(step)
        self.now_ns = max(self.now_ns, last.time_ns)
        return next_input_ns

    def _next_step(self) -> Step:
        return min(self._schedule.next, Step(self._driver.next_timer_ns, Duty.WAKE))

    def _do(self, step: Step) -> None:
        if step.duty != Duty.WAKE:
            self._schedule.pop()
        carry_out(step, self.day, self._driver)
        if not self._crossed and self._ends_the_close(step):
            self._crossed = True
            self._schedule.end_crosses()

    def _ends_the_close(self, step: Step) -> bool:
        market, close_ns = self.market, self.day.close_ns
        last = (
            Step(close_ns + 1, Duty.SECONDARY_CLOSE) if market.has_secondary else Step(close_ns, Duty.CLOSE)
        )
        return step >= last and not market.still_open
