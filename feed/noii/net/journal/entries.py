"""What the journal's records say. Each is a msgpack array: the entry's name, then its fields."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import msgpack

from noii.net.entry.protocol import MAX_CLIENTS
from noii.net.entry.requests import Request, Stamped, request_from
from noii_codecs.errors import InputError
from noii_codecs.mold import SESSION_LENGTH
from noii_codecs.units import DAY


class Header(NamedTuple):
    session: bytes
    terms: dict[str, Any]  # what the feed depends on, besides live orders
    date: str | None  # of a session that follows the wall clock
    release: str  # of noii


class Client(NamedTuple):
    """Clients are numbered from 1, in the order of these entries."""

    identity: bytes
    envelope: list[bytes]  # that reaches it after a restart; empty if it must speak first


class Orders(NamedTuple):
    time_ns: int
    requests: list[tuple[int, Request]]  # each with its client's number

    def stamped(self) -> list[Stamped]:
        return [(self.time_ns, owner, request) for owner, request in self.requests]


class Watermark(NamedTuple):
    """Nothing later than this has been published."""

    time_ns: int


class Finished(NamedTuple):
    """The last cross is done, and no order will follow."""


Entry = Header | Client | Orders | Watermark | Finished

_NAMES = {Header: "header", Client: "client", Orders: "orders", Watermark: "watermark", Finished: "finished"}


def encode(entry: Entry) -> bytes:
    if isinstance(entry, Orders):
        requests = [[owner, request.token, request.fields] for owner, request in entry.requests]
        return bytes(msgpack.packb([_NAMES[Orders], entry.time_ns, requests]))
    return bytes(msgpack.packb([_NAMES[type(entry)], *entry]))


def decode(payloads: Iterator[bytes]) -> Iterator[Entry]:
    """The entries, each checked against those before it."""
    clients = time_ns = 0
    for number, payload in enumerate(payloads, 1):
        try:
            entry = _entry(msgpack.unpackb(payload), clients, time_ns)
        except (ValueError, TypeError, OverflowError, RecursionError, msgpack.UnpackException):
            entry = None
        if entry is None or isinstance(entry, Header) != (number == 1):
            raise InputError(f"it is corrupt: record {number:,} cannot be read")
        clients += isinstance(entry, Client)
        time_ns = entry.time_ns if isinstance(entry, Orders) else time_ns
        yield entry


def _entry(record: object, clients: int, earliest_ns: int) -> Entry | None:
    match record:
        case ["header", bytes(session), dict(terms), str() | None as date, str(release)]:
            return Header(session, terms, date, release) if len(session) == SESSION_LENGTH else None
        case ["client", bytes(identity), list(envelope)] if clients < MAX_CLIENTS:
            return Client(identity, envelope) if all(type(part) is bytes for part in envelope) else None
        case ["orders", int(time_ns), list(rows)] if earliest_ns <= time_ns < DAY:
            if all(type(owner) is int and 0 < owner <= clients for owner, _, _ in rows):
                return Orders(time_ns, [(owner, request_from(row, token)) for owner, token, row in rows])
        case ["watermark", int(time_ns)] if 0 <= time_ns <= DAY:
            return Watermark(time_ns)
        case ["finished"]:
            return Finished()
    return None
