"""The journal's bytes: a version, then records whose checksums are chained."""

import mmap
import struct
from collections.abc import Iterator
from zlib import crc32

from noii_codecs.errors import InputError

VERSION = 1
MAGIC = b"NOIIJRNL"
PREAMBLE = MAGIC + VERSION.to_bytes(4, "big")

_MARKER = b"\xc1REC"  # no UTF-8 text has its first byte, and so no order's id can pass for a record
_HEAD = struct.Struct(">4sII")  # the marker, the payload's length, and the checksum of all payloads so far
_HEAD_SIZE = _HEAD.size + 4  # with a checksum of its own
_SECTOR = 512

Data = bytes | mmap.mmap


def seal(payload: bytes, checksum: int) -> tuple[bytes, int]:
    """The record that follows one with this checksum, and its own."""
    checksum = crc32(payload, checksum)
    head = _HEAD.pack(_MARKER, len(payload), checksum)
    return head + crc32(head).to_bytes(4, "big") + payload, checksum


class Records:
    """The payloads, up to any torn tail. `end` and `checksum` are those of the last one given."""

    def __init__(self, data: Data) -> None:
        if len(data) < len(PREAMBLE) or data[: len(MAGIC)] != MAGIC:
            raise InputError("it is not a noii journal, or its start is damaged")
        if (version := int.from_bytes(data[len(MAGIC) : len(PREAMBLE)], "big")) != VERSION:
            raise InputError(f"it is of version {version}, and this noii reads version {VERSION}")
        self._data = data
        self.end, self.checksum = len(PREAMBLE), 0

    def __iter__(self) -> Iterator[bytes]:
        while self.end + _HEAD_SIZE <= len(self._data):
            start = self.end + _HEAD_SIZE
            _, length, checksum = _HEAD.unpack_from(self._data, self.end)
            if not self._is_head(self.end):
                torn = not self._was_last_record(length, checksum) and not self._has_later_head()
            elif start + length > len(self._data):
                torn = True
            elif crc32(payload := self._data[start : start + length], self.checksum) != checksum:
                torn = self._ends_unwritten(start + length)
            else:
                self.end, self.checksum = start + length, checksum
                yield payload
                continue
            if not torn:
                raise InputError(f"it is corrupt: the record at byte {self.end:,} fails its checksum")
            return

    def _is_head(self, at: int) -> bool:
        head = self._data[at : at + _HEAD_SIZE]
        return head.startswith(_MARKER) and crc32(head[: _HEAD.size]).to_bytes(4, "big") == head[_HEAD.size :]

    def _was_last_record(self, length: int, checksum: int) -> bool:
        """Does a damaged head still describe what follows it? Then the record had been written whole."""
        rest = self._data[self.end + _HEAD_SIZE :]
        return bool(rest) and (length == len(rest) or crc32(rest, self.checksum) == checksum)

    def _has_later_head(self) -> bool:
        at = self.end
        while (at := self._data.find(_MARKER, at + 1)) >= 0:
            if self._is_head(at):
                return True
        return False

    def _ends_unwritten(self, record_end: int) -> bool:
        """A power cut can leave a file at its full length, with zeros for its last sectors."""
        return not self._data[(record_end - 1) // _SECTOR * _SECTOR :].strip(b"\0")
