"""Pricing on two cores, when much of the market has changed at once. The search mostly waits for memory."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from noii.book.market import Market
from noii.core.tasks import Task, perform

FROM_CHANGED = 4096  # symbols; fewer are priced before a thread would pay
_SCRATCH = "rungs", "searches", "survivors", "ranked", "fills"  # `filled` is by order, so it can be shared


def settle_in_halves(market: Market) -> None:
    """A head start only. Where there is little to do, or no room, the symbols are left as changed."""
    changed = market.array("symbols")["changed"][: market.symbol_count + 1]
    if np.count_nonzero(changed) < FROM_CHANGED:
        return
    middle = int(np.median(np.flatnonzero(changed)))
    lower = market.twin(own=_SCRATCH)
    lower.symbol_count = middle
    with ThreadPoolExecutor(1, "noii-settle") as second_core:
        work = second_core.submit(perform, lower, Task.SETTLE.value, 0)
        perform(market, Task.SETTLE.value, middle)
        work.result()
