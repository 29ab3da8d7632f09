"""Reports as the engine gives them: fixed-size records, with the ids in one block of text."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from noii_codecs.records import I64, U8, U16, U32, Bytes, Rows, dtype_of


class Outcome(IntEnum):
    """What a report tells: its `event` field."""

    ACCEPTED = 0
    REJECTED = 1
    MODIFIED = 2
    CANCELLED = 3
    EXECUTED = 4
    FILLED = 5
    CLOSE = 6
    LAST_SALE = 7


class Report:
    """A field that does not apply is 0."""

    time_ns: I64
    symbol: I64  # packed
    shares: I64
    price: I64
    id_start: U32  # where the id lies in the batch's text, as UTF-8
    id_length: U8
    event: U8
    side: U8
    reason: U8  # an index into the batch's reasons
    owner: U16


REPORT = dtype_of(Report)


class Wording(NamedTuple):
    """A reason as a report shows it."""

    code: str  # stable, for programs: the `reason` field
    text: str  # a sentence, for people: the `text` field, left out where empty


class ReportBatch(NamedTuple):
    reports: Rows
    text: Bytes
    reasons: Sequence[Wording]
