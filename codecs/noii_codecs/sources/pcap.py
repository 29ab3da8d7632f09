"""The two containers of captured packets: pcap and pcapng, in either byte order."""

from collections.abc import Iterator

import numpy as np

from noii_codecs.binaryfile import Offsets
from noii_codecs.files import CutShort, FileError
from noii_codecs.jit import entry_point, inline
from noii_codecs.records import I64, Bytes, Rows, Table, dtype_of

_BIG_PCAP = b"\xa1\xb2\xc3\xd4", b"\xa1\xb2\x3c\x4d"  # microseconds, nanoseconds
_MAGICS = tuple(map(int.from_bytes, _BIG_PCAP))  # as a packet's time, they would be in 2055
_PCAPNG = b"\x0a\x0d\x0d\x0a"
MARKS = (*_BIG_PCAP, *(mark[::-1] for mark in _BIG_PCAP), _PCAPNG)

MAX_RECORD_BYTES = 16 << 20
MAX_INTERFACES = 4096
_FILE_HEADER, _RECORD_HEADER, _SMALLEST_BLOCK = 24, 16, 12
_SECTION, _INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 0x0A0D0D0A, 1, 2, 3, 6
_MORE, _DAMAGED = 0, 1


class Frame:
    """The captured bytes of one packet."""

    link_type: I64
    begin: I64
    end: I64


class _Reader:
    """What the file's headers have said so far."""

    big_endian: I64
    interfaces: I64
    place: I64  # of the first record that was not read
    count: I64  # frames


def frames_in(chunks: Iterator[bytes], name: str) -> Iterator[tuple[Bytes, Rows]]:
    """Pieces of the file, each with its `Frame` rows."""
    readers, link_types = np.zeros(1, dtype_of(_Reader)), np.zeros(MAX_INTERFACES, np.int64)
    reader, rest, offset, is_pcapng = readers[0], b"", 0, None
    for chunk in chunks:
        data = np.frombuffer(bytearray(rest) + chunk, np.uint8)
        is_pcapng = chunk.startswith(_PCAPNG) if is_pcapng is None else is_pcapng
        frames = np.empty(len(data) // _SMALLEST_BLOCK + 1, dtype_of(Frame))
        outcome = (_walk_pcapng if is_pcapng else _walk_pcap)(data, readers, link_types, frames)
        yield data, frames[: reader["count"]]
        rest, offset = data[reader["place"] :].tobytes(), offset + int(reader["place"])
        if outcome == _DAMAGED:
            fault = CutShort if offset else FileError
            raise fault(f"{name} is damaged: the capture's record at byte {offset:,} cannot be read")
    if rest:
        raise CutShort(f"{name} is cut short: it ends inside the capture's record at byte {offset:,}")


@inline
def _number(data: Bytes, place: int, length: int, big_endian: int) -> int:
    value = 0
    for byte in range(length):
        value = value << 8 | int(data[place + (byte if big_endian else length - 1 - byte)])
    return value


@inline
def _note(frame: Frame, link_type: int, begin: int, length: int) -> None:
    frame.link_type, frame.begin, frame.end = link_type, begin, begin + length


@entry_point
def _walk_pcap(data: Bytes, readers: Table[_Reader], link_types: Offsets, frames: Table[Frame]) -> int:
    reader = readers[0]
    reader.place = reader.count = 0
    while reader.place + _RECORD_HEADER <= len(data):
        big_endian = data[reader.place] == 0xA1
        if _number(data, reader.place, 4, big_endian) in _MAGICS:  # again, where files were joined
            if reader.place + _FILE_HEADER > len(data):
                break
            link_types[0] = _number(data, reader.place + 20, 4, big_endian) & 0xFFFF  # without checksum bits
            reader.big_endian = big_endian
            reader.place += _FILE_HEADER
            continue
        begin = reader.place + _RECORD_HEADER
        captured = _number(data, reader.place + 8, 4, reader.big_endian)
        if captured > MAX_RECORD_BYTES:
            return _DAMAGED
        if begin + captured > len(data):
            break
        _note(frames[reader.count], link_types[0], begin, captured)
        reader.count += 1
        reader.place = begin + captured
    return _MORE


@entry_point
def _walk_pcapng(data: Bytes, readers: Table[_Reader], link_types: Offsets, frames: Table[Frame]) -> int:
    reader = readers[0]
    reader.place = reader.count = 0
    while reader.place + _SMALLEST_BLOCK <= len(data):
        place = reader.place
        kind = _number(data, place, 4, reader.big_endian)
        if kind == _SECTION:
            reader.big_endian, reader.interfaces = data[place + 8] == 0x1A, 0
        big = reader.big_endian
        size = _number(data, place + 4, 4, big)
        if not _SMALLEST_BLOCK <= size <= MAX_RECORD_BYTES:
            return _DAMAGED
        if place + size > len(data):
            break
        if _number(data, place + size - 4, 4, big) != size:  # a block ends with its size again
            return _DAMAGED
        if kind == _INTERFACE:
            if reader.interfaces == len(link_types):
                return _DAMAGED
            link_types[reader.interfaces] = _number(data, place + 8, 2, big)
            reader.interfaces += 1
        elif kind in (_PACKET, _OLD_PACKET, _SIMPLE_PACKET):
            header = 12 if kind == _SIMPLE_PACKET else 28
            room = size - header - 4
            if room < 0:
                return _DAMAGED
            if kind == _SIMPLE_PACKET:
                interface, captured = 0, min(_number(data, place + 8, 4, big), room)
            else:
                interface = _number(data, place + 8, 4 if kind == _PACKET else 2, big)
                captured = _number(data, place + 20, 4, big)
            if captured > room or interface >= reader.interfaces:
                return _DAMAGED
            _note(frames[reader.count], link_types[interface], place + header, captured)
            reader.count += 1
        reader.place += size
    return _MORE
