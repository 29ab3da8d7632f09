"""A place in a stream of rows, which Python and the compiled scanner move on in turn."""

import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import suppress

from noii_codecs.errors import InputError

MAX_ROW_BYTES = 1 << 16

_END_OF_FILE = "\x1a"  # as DOS marks it
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)?")


class Cursor:
    """`block[at:]` is unread, and `number` lines or maps lie before it."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.block = b""
        self.at = 0
        self.number = 0
        self.remarks: dict[str, int] = {}  # what the user should know, and the first line that it is true of
        self._chunks = chunks

    def remark(self, text: str) -> None:
        self.remarks.setdefault(text, self.number)

    def preview(self, count: int) -> list[str]:
        """Up to `count` of the whole lines in the next MAX_ROW_BYTES, which stay unread."""
        self.more()
        ahead = self.block[self.at : self.at + MAX_ROW_BYTES]
        lines = ahead.splitlines()[: -1 if len(ahead) == MAX_ROW_BYTES else None]
        return [line.decode(errors="replace") for line in lines[:count]]

    def more(self) -> bool:
        """Whether a row is left. If so, the block holds all of it, or enough to show that it is too long."""
        while len(self.block) - self.at <= MAX_ROW_BYTES and (chunk := next(self._chunks, b"")):
            self.block, self.at = self.block[self.at :] + chunk, 0
        return self.at < len(self.block)

    def lines(self) -> Iterator[str]:
        while self.more():
            line = next(_LINE.finditer(self.block, self.at))[0]
            self.at += len(line)
            self.number += 1
            if len(line) > MAX_ROW_BYTES:
                raise InputError(f"expected a line of up to {MAX_ROW_BYTES:,} bytes, got a longer one")
            yield self._decode(line.removeprefix(BOM_UTF8)).removesuffix(_END_OF_FILE)

    def _decode(self, line: bytes) -> str:
        with suppress(UnicodeDecodeError):
            return line.decode()
        self.remark("not UTF-8, so read as Windows-1252")
        try:
            return line.decode("cp1252")
        except UnicodeDecodeError as error:
            byte = line[error.start]
            raise InputError(f"expected UTF-8 text, got the byte {byte:#04x}; save as UTF-8") from None
