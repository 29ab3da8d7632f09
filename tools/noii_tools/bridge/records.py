"""What the stream holds: the feed's messages, and markers for a gap and for the end of a session.

Each has an id, `SESSION.SEQUENCE`, with `.gap` or `.end` after it on a marker. So the stream's last record
says where the feed must go on, and a bridge needs no state of its own.
"""

import json
import re
from typing import Literal, NamedTuple

from noii_codecs.binaryfile import Block
from noii_tools.bridge.subjects import Subjects

ID_HEADER = "Nats-Msg-Id"

_ID = re.compile(r"([\w%-]+)\.(\d{1,19})(?:\.(gap|end))?", re.ASCII)

Reason = Literal["complete", "stopped", "abandoned"]


class Record(NamedTuple):
    subject: str
    id: str
    payload: bytes


class Place(NamedTuple):
    """How far a session has got."""

    session: str  # as a token
    next_sequence: int
    ended: Reason | None = None


class Run(NamedTuple):
    """Messages that follow one another, up to `after`."""

    after: Place
    block: Block

    def records(self, subjects: Subjects, sequence: int) -> list[Record]:
        """Those from `sequence` on."""
        block = self.block.only(slice(sequence - self.after.next_sequence, None))
        data, session, subject_of = block.data.tobytes(), self.after.session, subjects.of
        spans = zip(block.starts.tolist(), (block.starts + block.lengths()).tolist(), strict=True)
        messages = enumerate([data[start:end] for start, end in spans], sequence)
        return [Record(subject_of(message), f"{session}.{number}", message) for number, message in messages]


class Gap(NamedTuple):
    """Messages that could not be recovered, up to `after`."""

    after: Place

    def records(self, subjects: Subjects, sequence: int) -> list[Record]:
        session, lost = self.after.session, {"first": sequence, "last": self.after.next_sequence - 1}
        return [Record(subjects.gap(session), f"{session}.{sequence}.gap", json.dumps(lost).encode())]


class End(NamedTuple):
    after: Place

    def records(self, subjects: Subjects, sequence: int) -> list[Record]:
        session, why = self.after.session, {"reason": self.after.ended}
        return [Record(subjects.end(session), f"{session}.{sequence}.end", json.dumps(why).encode())]


Piece = Run | Gap | End


def place_after(record: Record) -> Place | None:
    """None if no bridge wrote it."""
    if not (match := _ID.fullmatch(record.id)):
        return None
    session, sequence, marker = match.groups()
    try:
        if marker == "end":
            return Place(session, int(sequence), json.loads(record.payload)["reason"])
        return Place(session, int(json.loads(record.payload)["last"] if marker else sequence) + 1)
    except (ValueError, LookupError, TypeError):
        return None
