"""What a file's first bytes say of it: its encoding, or that it is no order file at all."""

import codecs
import re
from collections.abc import Iterator

from noii_codecs.files import FileError
from noii_codecs.kinds import kind_of

_WIDE = {  # by a byte-order mark, or by the zeros round ASCII
    "utf-32-le": rb"\xff\xfe\0\0",
    "utf-32-be": rb"\0\0\xfe\xff",
    "utf-16-le": rb"\xff\xfe|(?:[\t-~]\0){8}",
    "utf-16-be": rb"\xfe\xff|(?:\0[\t-~]){8}",
}
_FOREIGN = {
    "a JSON array; write one object a line": rb"(?:\xef\xbb\xbf)?\s*\[\s*[]{]",
    "binary data, perhaps ITCH, which goes after --itch": rb"[^\n\r]{0,16}\0",
}


def as_utf8(head: bytes, chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Text that begins with `head`, with UTF-16 and UTF-32 recoded. Other kinds of file are refused."""
    for encoding, mark in _WIDE.items():
        if re.match(mark, head):
            return _recode(chunks, encoding, name)
    if kind := kind_of(head) or next((kind for kind, mark in _FOREIGN.items() if re.match(mark, head)), None):
        raise FileError(f"{name}: expected orders as CSV, JSON Lines or msgpack, got {kind}")
    return chunks


def _recode(chunks: Iterator[bytes], encoding: str, name: str) -> Iterator[bytes]:
    try:
        yield from map(str.encode, codecs.iterdecode(chunks, encoding))
    except UnicodeDecodeError:
        raise FileError(f"cannot read {name}: its {encoding.upper()} text is damaged or cut short") from None
