"""The source of a board or a chart, opened for the messages that they show."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from noii.net.subscriber import Subscriber
from noii.reading import Messages, read

log = logging.getLogger("noii")

TYPES = "noii,eoii,cross,system,directory,trading_action,collar"


@contextmanager
def opened(source: str, timeout: float | None, key: str | None, server_key: str | None) -> Iterator[Messages]:
    """A gap that cannot be repaired is a warning: what follows it is still worth seeing."""
    if "://" not in source:
        yield read(source, types=TYPES)
        return
    with Subscriber(
        source,
        types=TYPES,
        timeout=timeout,
        on_gap=lambda gap: log.warning("%s", gap),
        key=key,
        server_key=server_key,
    ) as subscriber:
        yield subscriber
