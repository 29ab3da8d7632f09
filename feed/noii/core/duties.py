"""Each duty of the schedule, as tasks for the kernels."""

from noii.book.records import CLOSE
from noii.core import digests
from noii.core.driver import Driver
from noii.core.tasks import Task
from noii.rules.day import Day
from noii.rules.rulebook import OPEN_NS
from noii.rules.schedule import Duty, Step

_SIMPLE_DUTIES = {
    Duty.MATCH_EMOC: Task.MATCH_EMOC,
    Duty.BEGIN_LULD_CLOSE: Task.BEGIN_LULD_CLOSE,
    Duty.WAKE: Task.WAKE,
    Duty.LULD_NOII: Task.LULD_NOII,
    Duty.NOTE_LULD_PRICE: Task.NOTE_LULD_PRICE,
    Duty.LAST_SALE: Task.LAST_SALE,
}


def carry_out(step: Step, day: Day, driver: Driver) -> None:
    market = driver.market
    earlier_ns, market.now_ns = market.now_ns, step.time_ns
    match step.duty:
        case Duty.EOII | Duty.NOII:
            _sweep(step, day, driver)
        case Duty.NEWSWIRE:
            driver.perform(Task.SETTLE)
            if snapshots := digests.snapshots(market, day.rulebook.newswire.minimum_shares):
                driver.sink.snapshots(snapshots)
        case Duty.OPEN:
            _open(day, driver)
        case Duty.CLOSE:
            driver.send_system_event("M")
            _close(driver)
        case Duty.RETRY_CLOSE:
            _close(driver)
        case Duty.SECONDARY_CLOSE:
            market.now_ns = day.close_ns
            driver.perform(Task.SECONDARY_CLOSE)
            market.now_ns = max(market.now_ns, earlier_ns)
        case _:
            driver.perform(_SIMPLE_DUTIES[step.duty])


def _sweep(step: Step, day: Day, driver: Driver) -> None:
    driver.perform(Task.EOII if step.duty == Duty.EOII else Task.NOII)
    closing = step.time_ns >= OPEN_NS
    auction = day.rulebook.close if closing else day.rulebook.open
    # At the open, the previous close stands where the first reference price does at the close.
    if closing and step.time_ns == auction.first_indicator_ns:
        driver.perform(Task.NOTE_FIRST_REFERENCE)
    elif auction.second_reference and step.time_ns == auction.noii_from_ns:
        driver.perform(Task.NOTE_SECOND_REFERENCE)


def _open(day: Day, driver: Driver) -> None:
    if day.opening:
        driver.send_system_event("Q")
        driver.perform(Task.PUBLISH_OPEN)
    driver.perform(Task.COMPLETE_OPEN)
    driver.market.auction_pool = CLOSE
    driver.perform(Task.JOIN)


def _close(driver: Driver) -> None:
    driver.market.still_open = 0
    for task in Task.PUBLISH_CLOSE, Task.COMPLETE_CLOSE, Task.JOIN:
        driver.perform(task)
