"""What kind of file this is, by its first bytes, so that a wrong one can be named."""

HEAD_SIZE = 8

_KINDS = {
    (b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\x4d\x3c\xb2\xa1", b"\xa1\xb2\x3c\x4d"): "a pcap capture",
    (b"\x0a\x0d\x0d\x0a",): "a pcapng capture",
    (b"\x28\xb5\x2f\xfd",): "a zstd archive",
    (b"\xfd7zXZ",): "an xz archive",
    (b"BZh",): "a bzip2 archive",
    (b"PK\x03\x04",): "a zip archive or a spreadsheet",
    (b"\x1f\x8b",): "gzipped twice",
    (b"PAR1",): "a Parquet file",
    (b"DBN",): "a Databento file",
    (b"%PDF",): "a PDF document",
    (b"ARROW1",): "an Arrow file",
    (b"\x93NUMPY",): "a NumPy file",
    (b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"): "text",
}


def kind_of(head: bytes) -> str | None:
    """What the first bytes of a file show it to be, in words that follow "is"."""
    for marks, kind in _KINDS.items():
        if head.startswith(marks):
            return kind
    return "text" if all(32 <= byte < 127 or byte in b"\t\r\n" for byte in head[:HEAD_SIZE]) else None
