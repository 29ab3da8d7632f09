"""MoldUDP64: a session, the sequence of the first message and a count, then framed messages."""

import struct
from typing import NamedTuple

import numpy as np

from noii_codecs.binaryfile import LENGTH, PREFIX_SIZE, Block, Offsets, index_frames
from noii_codecs.errors import InputError
from noii_codecs.jit import entry_point
from noii_codecs.machine import get
from noii_codecs.records import Bytes

HEADER = struct.Struct(">10sQH")
SESSION_LENGTH = 10
HEARTBEAT = 0
END_OF_SESSION = 0xFFFF
MAX_COUNT = END_OF_SESSION - 1


class Packet(NamedTuple):
    session: bytes  # as on the wire, with its padding
    sequence: int  # of the first message; in a heartbeat or an end marker, of the next one
    message_count: int  # 0 in a heartbeat and in an end marker
    frames: bytes
    ends_session: bool

    def block(self) -> Block:
        """The messages, once they are found to be whole and as many as the header says."""
        block = index_frames(self.frames)
        if len(block.starts) != self.message_count:
            raise InputError(
                f"a MoldUDP64 packet counts {self.message_count} messages and holds {len(block.starts)}"
            )
        return block


def parse_packet(packet: bytes) -> Packet:
    """Read the header. `Packet.block` checks the messages."""
    if len(packet) < HEADER.size:
        raise InputError(f"a MoldUDP64 packet has at least {HEADER.size} bytes, not {len(packet)}")
    session, sequence, count = HEADER.unpack_from(packet)
    ends = count == END_OF_SESSION
    return Packet(session, sequence, 0 if ends else count, packet[HEADER.size :], ends)


def parse_datagram(datagram: bytes) -> Packet:
    """A packet whose messages are whole. The protocol allows an empty one, which becomes a zero byte."""
    packet = parse_packet(datagram)
    try:
        packet.block()
    except InputError:
        packet = packet._replace(frames=_filled(packet.frames, packet.message_count))
        packet.block()
    return packet


def _filled(frames: bytes, count: int) -> bytes:
    parts: list[bytes] = []
    offset = 0
    while len(parts) < count and offset + PREFIX_SIZE <= len(frames):
        end = offset + PREFIX_SIZE + int.from_bytes(frames[offset : offset + PREFIX_SIZE])
        parts.append(frames[offset:end] if end > offset + PREFIX_SIZE else b"\0\1\0")
        offset = end
    return b"".join(parts) + frames[offset:]


def header(session: bytes, sequence: int, count: int) -> bytes:
    """By itself, this is also a request to send `count` messages again."""
    return HEADER.pack(session.ljust(SESSION_LENGTH), sequence, count)


def heartbeat(session: bytes, next_sequence: int) -> bytes:
    return header(session, next_sequence, HEARTBEAT)


def end_marker(session: bytes, next_sequence: int) -> bytes:
    return header(session, next_sequence, END_OF_SESSION)


def build_packets(session: bytes, sequence: int, frames: bytes, packet_size: int) -> list[bytes]:
    """Split framed messages into full packets of at most `packet_size` bytes, the header included."""
    data, view = np.frombuffer(bytes(frames), np.uint8), memoryview(frames)
    room = packet_size - HEADER.size
    most = 2 * len(data) // max(room, 1) + len(data) // MAX_COUNT + 1  # two neighbours overfill one packet
    ends, counts = np.empty((2, most), np.int64)
    total = _split(data, room, ends, counts)
    session, pack = session.ljust(SESSION_LENGTH), HEADER.pack
    packets, begin = [], 0
    for end, count in zip(ends[:total].tolist(), counts[:total].tolist(), strict=True):
        packets.append(pack(session, sequence, count) + view[begin:end])
        begin = end
        sequence += count
    if begin != len(data):
        raise InputError(f"message {sequence} is cut short, or too long for a packet of {packet_size} bytes")
    return packets


@entry_point
def _split(data: Bytes, room: int, ends: Offsets, counts: Offsets) -> int:
    """Note each packet's end and count. Stops at a message that no packet can hold."""
    end = 0
    for packet in range(len(ends)):
        limit, count = min(end + room, len(data)), 0
        while count < MAX_COUNT and end + PREFIX_SIZE <= limit:
            following = end + PREFIX_SIZE + get(data, end + PREFIX_SIZE, LENGTH)
            if following > limit:
                break
            end = following
            count += 1
        if count == 0:
            return packet
        ends[packet] = end
        counts[packet] = count
    return len(ends)
