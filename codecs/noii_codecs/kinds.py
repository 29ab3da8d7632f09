"""What kind of file this is, by its first bytes, so that a wrong one can be named."""

import re

HEAD_SIZE = 512
"""Enough bytes to tell by."""

_KINDS = {
    "a pcap capture": rb"(?:\xd4\xc3|\x4d\x3c)\xb2\xa1|\xa1\xb2(?:\xc3\xd4|\x3c\x4d)",
    "a pcapng capture": rb"\n\r\r\n.{4}(?:\x1a\x2b|\x4d\x3c)",
    "a capture that needs editcap -F pcapng": rb"\x34\xcd\xb2\xa1|\xa1\xb2\xcd\x34|snoop\0|GMBU\0|XCP\0",
    "a Databento file": rb"DBN[\0-\x08]",
    "a tar archive": rb".{257}ustar[\0 ][0 ]",
    "an Excel workbook (.xlsx) or another zip archive": rb"PK\x03\x04",
    "an Excel workbook (.xls)": rb"\xd0\xcf\x11\xe0",
    "a bzip2 archive": rb"BZh\d1AY",
    "an xz archive": rb"\xfd7zXZ",
    "an lz4 archive": rb"\x04\x22\x4d\x18",
    "a 7z archive": rb"7z\xbc\xaf",
    "an archive within an archive": rb"\x1f\x8b|\x28\xb5\x2f\xfd",
    "a Parquet file": rb"PAR1",
    "an Arrow file": rb"ARROW1",
    "a NumPy file": rb"\x93NUMPY",
    "an HDF5 file": rb"\x89HDF",
    "a picture": rb"\x89PNG|\xff\xd8\xff",
    "a PDF": rb"%PDF-",
    "rich text": rb"\{\\rtf",
    "XML or HTML": rb"(?i)\s*<(?:\?xml|!doctype|html|table)",
    "a Git LFS pointer": rb"version https://git-lfs",
    "ITCH 4": rb"\0\x05T\0[\0\1]",
    "a SoupBinTCP stream": rb"\0\x1fA[ -~]{10}[ \d]{20}|\0\x0dSS.{10}O",
    "ITCH with no length before each message": rb"S\0\0.{8}O",
}


def kind_of(head: bytes) -> str | None:
    """What the first bytes of a file show it to be, in words that follow "is"."""
    return next((kind for kind, mark in _KINDS.items() if re.match(mark, head, re.DOTALL)), None)


def is_text(head: bytes) -> bool:
    return head.startswith((b"\xff\xfe", b"\xfe\xff")) or not re.search(rb"[\0-\x08\x0e-\x1f]", head)
