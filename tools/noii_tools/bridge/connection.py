"""The connection to NATS, and its failures in plain words."""

import asyncio
import os
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from nats import errors
from nats.aio.client import Client
from nats.js.errors import APIError

from noii_codecs.errors import NoiiError
from noii_tools.bridge.credentials import read_login
from noii_tools.bridge.errors import Setback
from noii_tools.bridge.urls import shown

ANSWER_SECONDS = 3

_RETRY_SECONDS = 0.1
_CLOSING_SECONDS = 0.5
_PING_SECONDS = 2  # a server that has frozen is left after three


class Connection:
    def __init__(self, urls: list[str], credentials: str | None = None) -> None:
        self._login = {} if credentials is None else read_login(credentials)
        self.client = Client()
        self.name = f"NATS at {shown(urls)}"
        self._urls = urls
        self._errors: dict[type[Exception], Exception] = {}  # the last of each kind
        self._denied: str | None = None

    async def open(self) -> None:
        """Try each server twice. Once connected, nats-py moves between them, and to those they tell it of."""
        self._errors.clear()
        self.client = Client()
        try:
            await self.client.connect(
                self._urls, name="noii bridge", error_cb=self._note, **self._login,
                connect_timeout=ANSWER_SECONDS, max_reconnect_attempts=1, ping_interval=_PING_SECONDS,
                reconnect_time_wait=_RETRY_SECONDS,  # type: ignore[arg-type]
            )  # fmt: skip
        except (errors.Error, OSError) as error:
            raise self._refusal(error) from None

    async def mend(self) -> None:
        """Start afresh if nats-py has given up, or is stuck flushing to a server that is gone."""
        with suppress(TimeoutError):
            async with asyncio.timeout(ANSWER_SECONDS):
                while self.client.is_reconnecting:
                    await asyncio.sleep(_RETRY_SECONDS)
        if not self.client.is_connected:
            await self.close()
            await self.open()

    async def close(self) -> None:
        if self.client.is_connected or self.client.is_reconnecting:
            with suppress(errors.Error, OSError):
                await asyncio.wait_for(self.client.close(), _CLOSING_SECONDS)

    @contextmanager
    def asking(self) -> Iterator[None]:
        """What goes wrong within is a `Setback`, unless the server has said that we may not do it."""
        try:
            yield
        except (errors.Error, OSError) as error:
            if self._denied:
                raise NoiiError(f"{self.name} does not let this user do its work: {self._denied}") from None
            if isinstance(error, APIError):
                raise Setback(error.description or "JetStream does not answer") from None
            if self.client.is_connected:
                raise Setback("JetStream does not answer") from None
            raise Setback("the connection was lost") from None

    async def _note(self, error: Exception) -> None:
        self._errors[type(error)] = error
        if "permissions violation" in str(error).lower():
            self._denied = _words(error)

    def _refusal(self, last: Exception) -> NoiiError:
        causes = list(self._errors.values()) or [last]
        if any("authorization" in str(cause).lower() for cause in causes):
            return NoiiError(f"{self.name} refused the credentials, or wants some")
        return Setback(f"cannot reach {self.name}: {'; '.join(dict.fromkeys(map(_words, causes)))}")


def _words(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message})"
    if isinstance(error, TimeoutError):
        return "no answer"
    if isinstance(error, ConnectionError) and error.errno:
        return os.strerror(error.errno)
    return getattr(error, "strerror", None) or str(error).removeprefix("nats: ")
