"""SoupBinTCP 3.0: a 2-byte length, then a type and a payload, which the length counts together."""

import struct
from typing import NamedTuple

import numpy as np

from noii_codecs.binaryfile import LENGTH, PREFIX_SIZE, Block, Offsets
from noii_codecs.errors import InputError
from noii_codecs.jit import entry_point
from noii_codecs.machine import get
from noii_codecs.mold import SESSION_LENGTH
from noii_codecs.records import Bytes
from noii_codecs.units import SECOND

DEBUG, UNSEQUENCED = b"+", b"U"
LOGIN, CLIENT_HEARTBEAT, LOGOUT = b"L", b"R", b"O"
ACCEPTED, REJECTED, SEQUENCED, SERVER_HEARTBEAT, END = b"A", b"J", b"S", b"H", b"Z"
NOT_AUTHORISED, NO_SUCH_SESSION = b"A", b"S"  # the payloads of a rejection

HEADER_SIZE = PREFIX_SIZE + 1
USER_LENGTH, PASSWORD_LENGTH = 6, 10
SILENCE_NS = 15 * SECOND  # after which either end takes the connection for dead

_SEQUENCE_LENGTH = 20
_LOGIN = struct.Struct(f"{USER_LENGTH}s{PASSWORD_LENGTH}s{SESSION_LENGTH}s{_SEQUENCE_LENGTH}s")
_SEQUENCED = SEQUENCED[0]


class Login(NamedTuple):
    """Without padding."""

    user: bytes
    password: bytes
    session: bytes  # empty for the current one
    sequence: int  # 0 for the most recent message


def packet(kind: bytes, payload: bytes = b"") -> bytes:
    return (1 + len(payload)).to_bytes(PREFIX_SIZE) + kind + payload


def first_packet(data: bytes, kinds: bytes, max_size: int = 0xFFFF) -> tuple[bytes, bytes] | None:
    """The type and payload that `data` begins with, once they are whole. A wrong header is not waited on."""
    size, kind = int.from_bytes(data[:PREFIX_SIZE]), data[PREFIX_SIZE:HEADER_SIZE]
    if len(data) >= PREFIX_SIZE and not 0 < size <= max_size:
        raise InputError(f"a packet's length is {size:,}; expected 1 to {max_size:,}")
    if kind not in kinds:
        raise InputError(f"a packet's type is {kind.decode('latin-1')!a}; expected one of {kinds.decode()}")
    return (kind, data[HEADER_SIZE : PREFIX_SIZE + size]) if len(data) >= PREFIX_SIZE + size else None


def login_request(login: Login) -> bytes:
    names = login.user.ljust(USER_LENGTH) + login.password.ljust(PASSWORD_LENGTH)
    return packet(LOGIN, names + _place(login.session, login.sequence))


def login_accepted(session: bytes, sequence: int) -> bytes:
    return packet(ACCEPTED, _place(session, sequence))


def parse_login(payload: bytes) -> Login:
    """Clients differ in the side on which they pad the session and the sequence, so either will do."""
    if len(payload) != _LOGIN.size:
        raise InputError(f"a login request has {_LOGIN.size} bytes after its type, not {len(payload)}")
    user, password, session, sequence = _LOGIN.unpack(payload)
    return Login(user.rstrip(b" "), password.rstrip(b" "), session.strip(b" "), _number(sequence))


def parse_accepted(payload: bytes) -> tuple[bytes, int]:
    """The session, and the sequence of the next message to come."""
    if len(payload) != (size := SESSION_LENGTH + _SEQUENCE_LENGTH):
        raise InputError(f"an accepted login has {size} bytes after its type, not {len(payload)}")
    return payload[:SESSION_LENGTH].strip(b" "), _number(payload[SESSION_LENGTH:])


def sequenced(block: Block) -> bytes:
    """A packet for each message."""
    packets = np.empty(len(block.data) + len(block.starts), np.uint8)
    return packets[: _wrap(block.data, block.starts, packets)].tobytes()


def leading_messages(data: bytes) -> tuple[bytes, int, int]:
    """Of the whole sequenced packets that `data` begins with: their messages framed, count, and bytes used.

    An empty message, which no frame can hold, becomes a zero byte. So it keeps its place in the sequence.
    """
    frames = np.empty(len(data), np.uint8)
    size, count, used = _unwrap(np.frombuffer(data, np.uint8), frames)
    return frames[:size].tobytes(), count, used


def _place(session: bytes, sequence: int) -> bytes:
    return session.strip().rjust(SESSION_LENGTH) + str(sequence).encode().rjust(_SEQUENCE_LENGTH)


def _number(field: bytes) -> int:
    if not (digits := field.strip(b" ") or b"0").isdigit():
        raise InputError("the sequence of a login is not a number in ASCII")
    return int(digits)


@entry_point
def _wrap(data: Bytes, starts: Offsets, packets: Bytes) -> int:
    end = 0
    for start in starts:
        length = get(data, start, LENGTH)
        packets[end] = (length + 1) >> 8
        packets[end + 1] = (length + 1) & 0xFF
        packets[end + PREFIX_SIZE] = _SEQUENCED
        end += HEADER_SIZE
        for place in range(length):
            packets[end + place] = data[start + place]
        end += length
    return end


@entry_point
def _unwrap(data: Bytes, frames: Bytes) -> tuple[int, int, int]:
    size = count = used = 0
    while used + HEADER_SIZE <= len(data) and data[used + PREFIX_SIZE] == _SEQUENCED:
        length = get(data, used + PREFIX_SIZE, LENGTH) - 1
        if length < 0 or used + HEADER_SIZE + length > len(data):
            break
        frames[size] = length >> 8
        frames[size + 1] = max(length, 1) & 0xFF
        size += PREFIX_SIZE
        used += HEADER_SIZE
        frames[size] = 0
        for place in range(length):
            frames[size + place] = data[used + place]
        size += max(length, 1)
        used += length
        count += 1
    return size, count, used
