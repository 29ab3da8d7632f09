"""Publishing many records at once, so that the stream takes each in its own position or not at all.

A leader that dies drops the records in flight, and the next leader would store those that follow them.
Each record therefore names the position that the stream must have reached: after one is dropped, all the
rest are refused. Naming the id of the record before would be stricter, but a replica that has restarted or
caught up can have forgotten that id, and would refuse what the others store.
"""

import asyncio
import json
from contextlib import suppress

from nats import errors
from nats.aio.msg import Msg

from noii_codecs.errors import NoiiError
from noii_tools.bridge.connection import ANSWER_SECONDS
from noii_tools.bridge.errors import NO_LEADER, Setback
from noii_tools.bridge.records import ID_HEADER, Record
from noii_tools.bridge.stream import Stream

MAX_IN_FLIGHT = 2048

_AT_ONCE = 512
_POSITION_HEADER = "Nats-Expected-Last-Sequence"
_FULL = 10002, 10023, 10028, 10047, 10077  # JetStream's codes for a stream, account or server with no room
_TOO_LARGE = 10054


class Pipeline:
    """One attempt to store `records` after `position`. Its own inbox keeps out earlier attempts' answers."""

    def __init__(self, stream: Stream, position: int, records: list[Record]) -> None:
        self.sent = 0
        self.stored = 0  # acknowledged, with all before them
        self.position = position
        self._stream = stream
        self._records = records
        self._failure: NoiiError | None = None
        self._awaited = 0
        self._wake = asyncio.Event()

    async def run(self) -> None:
        """The first record goes alone. If another writer has taken its position, the second would fit."""
        client, total = self._stream.connection.client, len(self._records)
        with self._stream.connection.asking():
            inbox = client.new_inbox()
            answers = await client.subscribe(inbox, cb=self._on_answer)
            try:
                await self._send(1, inbox)
                await self._until(1)
                while self.sent < total:
                    await self._until(self.sent + _AT_ONCE - MAX_IN_FLIGHT)
                    await self._send(_AT_ONCE, inbox)
                await self._until(total)
            finally:
                with suppress(errors.Error):
                    await answers.unsubscribe()

    async def _send(self, count: int, inbox: str) -> None:
        publish = self._stream.connection.client.publish
        for subject, name, payload in self._records[self.sent : self.sent + count]:
            headers = {ID_HEADER: name, _POSITION_HEADER: str(self.position + self.sent)}
            self.sent += 1
            await publish(subject, payload, inbox, headers)
        await asyncio.sleep(0)  # nats-py writes in a task of its own

    async def _until(self, stored: int) -> None:
        """A stream that is slow gets as long as it goes on answering."""
        self._awaited = stored
        while self.stored < stored and not self._failure:
            before = self.stored
            self._wake.clear()
            try:
                async with asyncio.timeout(ANSWER_SECONDS):
                    await self._wake.wait()
            except TimeoutError:
                if self.stored == before:
                    raise
        if self._failure:
            raise self._failure

    async def _on_answer(self, answer: Msg) -> None:
        if self._failure:
            return
        self._failure = self._fault(answer.data)
        self.stored += not self._failure
        if self._failure or self.stored == self._awaited:
            self._wake.set()

    def _fault(self, data: bytes) -> NoiiError | None:
        if not data:
            return Setback(NO_LEADER)
        answer = json.loads(data.decode())
        if error := answer.get("error"):
            if error.get("err_code") in _FULL:
                return NoiiError(f"stream {self._stream.name} is full: {error['description']}")
            if error.get("err_code") == _TOO_LARGE:
                return NoiiError(f"stream {self._stream.name} refuses a message: {error['description']}")
            return Setback(error["description"])
        if answer.get("duplicate"):
            return Setback("the stream has seen a message before")
        if answer["seq"] != self.position + self.stored + 1:
            return Setback("an acknowledgement is missing")
        return None
