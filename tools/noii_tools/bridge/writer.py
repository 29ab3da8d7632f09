"""Storing a feed's pieces after whatever the stream already holds.

A bridge writes while its last attempt has succeeded. At the start and after any setback it watches the
stream instead, and drops what appears there, until the stream has stood still for a moment. That one rule
resumes after a restart or an election, and makes a second bridge a standby.
"""

import asyncio
import logging
import time
from functools import partial

from noii_codecs.errors import NoiiError
from noii_tools.bridge.errors import Setback
from noii_tools.bridge.patience import Patience
from noii_tools.bridge.pipeline import Pipeline
from noii_tools.bridge.records import End, Gap, Piece, Place, Run, place_after
from noii_tools.bridge.stream import Stream, Tail

log = logging.getLogger("noii")

STILL_SECONDS = 1.0

_LOOK_SECONDS = 0.1


class Writer:
    def __init__(self, stream: Stream, patience: Patience) -> None:
        self.stored = 0  # messages of the feed that were acknowledged to this bridge
        self.lost = 0  # messages in the gaps that it marked
        self.held: Place | None = None
        """How much of our session the stream is known to hold."""
        self._stream = stream
        self._patience = patience
        self._tail = Tail(0, None)
        self._writing = False
        self._doubt: tuple[int, Place] | None = None  # a position whose record failed, with others behind it

    async def store(self, piece: Piece) -> None:
        """Return once the stream holds it, whoever put it there."""
        if not self._holds(piece):
            await self._patience.persist(partial(self._attempt, piece))

    def _holds(self, piece: Piece) -> bool:
        if self.held is None:
            return False
        if self.held.ended == "complete" or self.held.next_sequence > piece.after.next_sequence:
            return True
        return self.held.next_sequence == piece.after.next_sequence and bool(
            self.held.ended or not piece.after.ended
        )

    async def _attempt(self, piece: Piece) -> None:
        if not self._writing:
            await self._watch(piece)
            if self._holds(piece):
                return
        last = self._tail.place
        if last and last.session != piece.after.session and not last.ended:
            log.warning("session %s never ended, and is marked as abandoned", last.session)
            await self._write(End(last._replace(ended="abandoned")), last.next_sequence)
        sequence = self.held.next_sequence if self.held else 1
        await self._write(piece, sequence)
        if isinstance(piece, Gap):
            self.lost += piece.after.next_sequence - sequence
            log.warning("marked a gap: sequences %s to %s are lost", sequence, piece.after.next_sequence - 1)
        self.held = piece.after

    async def _watch(self, piece: Piece) -> None:
        """Until the stream holds the piece, or nobody else is writing."""
        seen, since = None, 0.0
        while True:
            await self._look(piece.after.session)
            if self._holds(piece):
                return
            if self._tail != seen:
                seen, since = self._tail, time.monotonic()
            last = self._tail.place
            if not last or last.ended == "complete" or time.monotonic() - since >= STILL_SECONDS:
                break
            await asyncio.sleep(_LOOK_SECONDS)
        sequence = self.held.next_sequence if self.held else 1
        log.info("writing session %s from sequence %s", piece.after.session, sequence)

    async def _look(self, session: str) -> None:
        tail = await self._stream.tail()
        held = tail.place
        if held and held.session != session:
            held = await self._stream.end_of(session)
            if held and held.ended != "complete":
                raise NoiiError(
                    f"session {session} cannot go on in stream {self._stream.name}, where another has "
                    "followed it. Give each feed its own --stream"
                )
        if self.held and (held.next_sequence if held else 1) < self.held.next_sequence:
            raise Setback(  # for a moment, a new leader can be behind
                f"stream {self._stream.name} has lost messages that it held, up to sequence "
                f"{self.held.next_sequence - 1}. A new bridge would store them again"
            )
        await self._settle_doubt(tail)
        if held != self.held:
            self._patience.renew()
        self._tail, self.held = tail, held

    async def _settle_doubt(self, tail: Tail) -> None:
        """If a stranger took a record's position, those behind it were stored as if nothing was wrong."""
        if self._doubt and tail.position > self._doubt[0]:
            position, meant = self._doubt
            found = await self._stream.place_at(position)
            follower = await self._stream.place_at(position + 1)
            covered = found and found.session == meant.session and found.next_sequence >= meant.next_sequence
            if not covered and follower == meant._replace(next_sequence=meant.next_sequence + 1):
                raise NoiiError(
                    f"stream {self._stream.name} lacks sequence {meant.next_sequence - 1}: something else "
                    f"published to {self._stream.subjects.all} in its place, as message {position}"
                )

    async def _write(self, piece: Piece, sequence: int) -> None:
        records = piece.records(self._stream.subjects, sequence)
        pipeline = Pipeline(self._stream, self._tail.position, records)
        self._writing, self._doubt = False, None
        try:
            await pipeline.run()
        except Setback:
            if pipeline.stored:
                self._patience.renew()
                self.held = place_after(records[pipeline.stored - 1])
            if pipeline.sent > pipeline.stored + 1 and (meant := place_after(records[pipeline.stored])):
                self._doubt = pipeline.position + pipeline.stored + 1, meant
            raise
        finally:
            self.stored += pipeline.stored * isinstance(piece, Run)
        self._writing, self._tail = True, Tail(pipeline.position + len(records), piece.after)
