"""Events put in time order, in memory."""

from collections.abc import Iterable

import numpy as np

from noii_codecs.events import EVENT, EventBatch
from noii_codecs.orders.spool import BATCH_EVENTS

MAX_SORTED_EVENTS = 10_000_000


def sorted_by_time(batches: Iterable[EventBatch], count: int) -> list[EventBatch]:
    """The `count` events, in batches that share one text. Those with equal times keep their order."""
    events, text, filled = np.empty(count, EVENT), bytearray(), 0
    for batch in batches:
        part = events[filled : filled + len(batch.events)]
        part[:] = batch.events
        part["id_start"] += len(text)
        text += batch.text.data
        filled += len(part)
    order, ids = np.argsort(events["time_ns"], kind="stable"), np.frombuffer(text, np.uint8)
    return [EventBatch(events[order[at : at + BATCH_EVENTS]], ids) for at in range(0, count, BATCH_EVENTS)]
