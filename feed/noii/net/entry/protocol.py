"""What both ends of the order socket agree on: its optional keys, its limits and the form of a frame."""

from enum import StrEnum, auto
from typing import Any

import msgpack

from noii_codecs.errors import InputError
from noii_codecs.units import unexpected

TOKEN = "request"  # the key that a request may carry, and that its answer repeats
NUMBER = "report"  # the key that numbers a client's reports, from 1
FETCH = "reports"  # the action that asks for them again, and for the status
STATUS = "status"

MAX_FRAME_BYTES = 1 << 16  # past this, libzmq hangs up
MAX_REQUEST_BYTES = 4096
MAX_TOKEN_LENGTH = 64
RATE, BURST = 20_000, 100_000  # one client's requests: a second, and at once
MAX_CLIENTS = 65_535  # that have entered an event; the engine numbers them in two bytes
MAX_CLIENT_SYMBOLS = 20_000
MAX_CLIENT_EVENTS = 1_000_000
MAX_EVENTS = 5_000_000

Token = int | str | None


class State(StrEnum):
    OPEN = auto()
    ENDED = auto()
    STOPPED = auto()  # before the last cross


class Refusal(StrEnum):
    """Why a request never reached the engine: the `reason` of its rejection."""

    UNREADABLE = auto()
    TOO_LARGE = auto()
    TOO_FAST = auto()
    NOT_OPERATOR = auto()
    TOO_MANY_CLIENTS = auto()
    TOO_MANY_SYMBOLS = auto()
    TOO_MANY_ORDERS = auto()
    SESSION_ENDED = auto()
    JOURNAL_FAILED = auto()


class Refused(InputError):
    def __init__(self, reason: Refusal, text: str) -> None:
        super().__init__(text)
        self.reason = reason


def unpack_request(frame: bytes) -> dict[Any, Any]:
    if len(frame) > MAX_REQUEST_BYTES:
        raise Refused(
            Refusal.TOO_LARGE, f"a request may have {MAX_REQUEST_BYTES:,} bytes, and this has {len(frame):,}"
        )
    try:
        row = msgpack.unpackb(frame)
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException):
        raise unexpected("one msgpack map with text keys", frame) from None
    if not isinstance(row, dict):
        raise InputError(f"expected one msgpack map with text keys, got a value of type {type(row).__name__}")
    for value in row.values():
        if isinstance(value, dict) or (
            isinstance(value, list) and any(isinstance(each, dict | list) for each in value)
        ):
            raise InputError("expected plain values or lists of them, got deeper nesting")
    return row


def read_token(value: object) -> Token:
    if value is None or type(value) is int or (type(value) is str and len(value) <= MAX_TOKEN_LENGTH):
        return value
    raise InputError(f"{TOKEN}: expected a whole number, or text of up to {MAX_TOKEN_LENGTH} characters")
