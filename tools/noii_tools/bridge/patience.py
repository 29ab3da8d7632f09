"""Waiting out setbacks, for a limited time."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable

from noii_codecs.errors import NoiiError
from noii_tools.bridge.connection import Connection
from noii_tools.bridge.errors import Setback

log = logging.getLogger("noii")

_PAUSE_SECONDS = 0.2


class Patience:
    def __init__(self, connection: Connection, seconds: float) -> None:
        self._connection = connection
        self._seconds = seconds
        self._since: float | None = None  # when the present trouble began

    async def persist(self, attempt: Callable[[], Awaitable[None]]) -> None:
        told = set()
        while True:
            try:
                await self._connection.mend()
                await attempt()
            except Setback as setback:
                self._since = self._since or time.monotonic()
                if time.monotonic() - self._since >= self._seconds:
                    raise NoiiError(f"gave up after {self._seconds:g} s: {setback}") from None
                if str(setback) not in told:
                    told.add(str(setback))
                    log.warning("%s; trying again", setback)
                await asyncio.sleep(_PAUSE_SECONDS)
            else:
                return self.renew()

    def renew(self) -> None:
        """There has been progress."""
        self._since = None
