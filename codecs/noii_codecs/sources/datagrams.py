"""MoldUDP64 among captured frames. It is known by its shape, so any port and address will do."""

import numpy as np

from noii_codecs.binaryfile import LENGTH, PREFIX_SIZE
from noii_codecs.jit import entry_point, inline, kernel
from noii_codecs.machine import get
from noii_codecs.mold import END_OF_SESSION, HEADER, HEARTBEAT, SESSION_LENGTH
from noii_codecs.records import I64, Bytes, Rows, Table, dtype_of
from noii_codecs.sources.pcap import Frame

NO_MESSAGE = -1
BLANKED = 0  # no sequence is 0, unless someone has wiped it

# Link types, as tcpdump numbers them.
_ETHERNET, _COOKED, _COOKED2 = 1, 113, 276
_LOOPBACKS, _RAW_IPS = (0, 108), (12, 101, 228, 229)
_IP_TYPES, _VLAN_TYPES = (0x0800, 0x86DD), (0x8100, 0x88A8, 0x9100)
_UDP, _UDP_HEADER, _IP4_HEADER, _IP6_HEADER, _MOLD_HEADER = 17, 8, 20, 40, HEADER.size
_WORD, _FRAGMENT_OFFSET, _UDP_LENGTH = (0, 2), (6, 2), (4, 2)
_SESSION_HEAD, _SESSION_TAIL, _SEQUENCE, _COUNT = (0, 8), (8, 2), (10, 8), (18, 2)
_MAX_SEQUENCE = 1 << 56


class _Sighting:
    """A message; or, with `NO_MESSAGE`, word that all the sequences before this one were sent."""

    session_head: I64
    session_tail: I64
    sequence: I64
    start: I64


class Tally:
    """Packets, by what became of them."""

    mold: I64
    clipped: I64
    other: I64


def sightings_in(data: Bytes, frames: Rows, tallies: Rows) -> Rows:
    sightings = np.empty(len(data) // (PREFIX_SIZE + 1) + 1, dtype_of(_Sighting))
    return sightings[: _sight_all(data, frames, tallies, sightings)]


@kernel
def _find_ip(data: Bytes, frame: Frame) -> int:
    """Where the IP header begins; the frame's end if it has none."""
    link = frame.link_type
    if link in _RAW_IPS:
        return frame.begin
    if link in _LOOPBACKS:
        return frame.begin + 4
    if link not in (_ETHERNET, _COOKED, _COOKED2):
        return frame.end
    type_at = frame.begin + (12 if link == _ETHERNET else 14 if link == _COOKED else 0)
    place = frame.begin + 20 if link == _COOKED2 else type_at + 2
    while place < frame.end and get(data, type_at, _WORD) in _VLAN_TYPES:
        type_at, place = place + 2, place + 4
    return place if place < frame.end and get(data, type_at, _WORD) in _IP_TYPES else frame.end


@inline
def _find_udp(data: Bytes, ip: int, end: int) -> int:
    if ip + _IP4_HEADER > end:
        return end
    version = data[ip] >> 4
    if version == 4 and data[ip + 9] == _UDP and get(data, ip, _FRAGMENT_OFFSET) & 0x1FFF == 0:
        return ip + 4 * int(data[ip] & 0xF)
    return ip + _IP6_HEADER if version == 6 and data[ip + 6] == _UDP else end


@inline
def _is_session(data: Bytes, packet: int) -> bool:
    odd = 0
    for letter in data[packet : packet + SESSION_LENGTH]:
        odd += 0 < letter < 32 or letter > 126
    return odd == 0


@inline
def _note(sighting: _Sighting, data: Bytes, packet: int, sequence: int, start: int) -> None:
    sighting.session_head = get(data, packet, _SESSION_HEAD)
    sighting.session_tail = get(data, packet, _SESSION_TAIL)
    sighting.sequence, sighting.start = sequence, start


@kernel
def _sight(data: Bytes, packet: int, sent_end: int, end: int, sightings: Rows) -> int:
    """Note what one datagram holds, of which the bytes up to `end` were captured. -1 if it is not Mold."""
    first, count = get(data, packet, _SEQUENCE), get(data, packet, _COUNT)
    count = HEARTBEAT if count == END_OF_SESSION else count
    plausible = 0 <= first < _MAX_SEQUENCE and _is_session(data, packet)
    first = first if 0 <= first < _MAX_SEQUENCE else BLANKED
    found, place = 0, packet + _MOLD_HEADER
    while found < count and place + PREFIX_SIZE < end:
        start = place + PREFIX_SIZE
        length = get(data, start, LENGTH)
        if length == 0 or start + length > sent_end:
            return -1
        if start + length > end:
            break
        _note(sightings[found], data, packet, first + found if first else BLANKED, start)
        found += 1
        place = start + length
    if count and found == count:
        return found if place == sent_end else -1
    if not plausible or (end == sent_end if count else place != sent_end):
        return -1
    _note(sightings[found], data, packet, first + count if first else BLANKED, NO_MESSAGE)
    return found + 1


@entry_point
def _sight_all(data: Bytes, frames: Table[Frame], tallies: Table[Tally], sightings: Rows) -> int:
    tally, count = tallies[0], 0
    for frame in frames:
        udp = _find_udp(data, _find_ip(data, frame), frame.end)
        found, sent_end = -1, frame.end
        if udp + _UDP_HEADER + _MOLD_HEADER <= frame.end:
            length = get(data, udp, _UDP_LENGTH)
            sent_end = udp + length if length else frame.end  # it may have been blanked too
            found = _sight(data, udp + _UDP_HEADER, sent_end, min(sent_end, frame.end), sightings[count:])
        if found < 0:
            tally.other += 1
        else:
            tally.mold += 1
            tally.clipped += sent_end > frame.end
            count += found
    return count
