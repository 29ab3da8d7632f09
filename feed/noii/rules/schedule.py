"""What happens when. Whatever is scheduled for a time comes before any event stamped with it."""

import heapq
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from noii.rules.day import Day
from noii.rules.rulebook import LAST_SALE_DELAY_NS, OPEN_NS, Auction
from noii.rules.values import NEVER
from noii_codecs.units import MINUTE, SECOND

_LOOK_BACK_NS = 15 * SECOND  # a waiting LULD closing cross compares its price with this long before


class Duty(IntEnum):
    """Duties at the same time are done in this order."""

    MATCH_EMOC = 0
    BEGIN_LULD_CLOSE = 1
    OPEN = 2
    CLOSE = 3
    RETRY_CLOSE = 4
    WAKE = 5  # the timers of paused and halted symbols, which the market keeps itself
    EOII = 6
    NOII = 7
    LULD_NOII = 8  # for symbols bound for the LULD closing cross only
    NOTE_LULD_PRICE = 9
    NEWSWIRE = 10
    SECONDARY_CLOSE = 11
    LAST_SALE = 12


class Step(NamedTuple):
    time_ns: int
    duty: Duty


class Schedule:
    """The steps of a day, in order. They are made as needed, since a rulebook may set any cadence."""

    def __init__(self, day: Day) -> None:
        self._last_sale = Step(day.close_ns + LAST_SALE_DELAY_NS, Duty.LAST_SALE)
        self._steps: Iterator[Step] = heapq.merge(_to_the_close(day), _extension(day), [self._last_sale])
        self.next = next(self._steps)

    def pop(self) -> Step:
        step, self.next = self.next, next(self._steps, Step(NEVER, Duty.LAST_SALE))
        return step

    def end_crosses(self) -> None:
        """No symbol is still waiting to close: leave only the last-sale report."""
        self._steps = iter([self._last_sale] if self.next <= self._last_sale else [])
        self.pop()


def _every(duty: Duty, from_ns: int, until_ns: int, interval_ns: int) -> Iterator[Step]:
    return (Step(time_ns, duty) for time_ns in range(from_ns, until_ns, interval_ns))


def _sweeps(auction: Auction, cross_ns: int) -> Iterator[Step]:
    yield from _every(Duty.EOII, auction.eoii_from_ns, auction.noii_from_ns, auction.eoii_interval_ns)
    yield from _every(Duty.NOII, auction.noii_from_ns, cross_ns, auction.noii_interval_ns)


def _to_the_close(day: Day) -> Iterator[Step]:
    book, close = day.rulebook, day.rulebook.close
    once = [
        Step(OPEN_NS, Duty.OPEN),
        Step(book.emoc.entry_until_ns if book.emoc.offered else NEVER, Duty.MATCH_EMOC),
        Step(book.luld.close_from_ns, Duty.BEGIN_LULD_CLOSE),
        Step(book.newswire.first_at_ns, Duty.NEWSWIRE),
        Step(book.newswire.second_at_ns, Duty.NEWSWIRE),
        Step(day.close_ns, Duty.CLOSE),
        Step(day.close_ns + 1, Duty.SECONDARY_CLOSE),  # its average takes in trades stamped with the close
    ]
    return heapq.merge(
        sorted(step for step in set(once) if step.time_ns != NEVER),
        _sweeps(book.open, OPEN_NS) if day.opening else [],
        _every(Duty.LULD_NOII, book.luld.close_from_ns, close.first_indicator_ns, close.noii_interval_ns),
        _sweeps(close, day.close_ns),
    )


def _extension(day: Day) -> Iterator[Step]:
    """Without benchmarks, an LULD closing cross may be put off a minute at a time."""
    if day.rulebook.luld.benchmarks:
        return iter([])
    give_up_ns = day.rulebook.luld.give_up_at_ns
    return heapq.merge(
        _every(Duty.NOTE_LULD_PRICE, day.close_ns - _LOOK_BACK_NS, give_up_ns, MINUTE),
        _every(Duty.LULD_NOII, day.close_ns, give_up_ns, day.rulebook.close.noii_interval_ns),
        _every(Duty.RETRY_CLOSE, day.close_ns + MINUTE, give_up_ns, MINUTE),
        [Step(give_up_ns, Duty.RETRY_CLOSE)],
    )
