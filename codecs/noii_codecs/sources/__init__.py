"""Every kind of file that holds a feed, told apart by its content and given as blocks of ITCH 5.0."""

from collections.abc import Iterator

from noii_codecs.binaryfile import Block, blocks_in
from noii_codecs.errors import InputError
from noii_codecs.files import FilePath, Progress, name_of, peek, read_chunks, size_of
from noii_codecs.kinds import HEAD_SIZE, is_text, kind_of
from noii_codecs.readahead import read_ahead
from noii_codecs.sources import capture, databento, pcap
from noii_codecs.sources.noiview import Dialect

_FIRST_BYTES = 8  # a live pipe is not kept waiting for more


def read_blocks(source: FilePath, progress: Progress | None = None) -> Iterator[Block]:
    """Stream a file. One that is cut short, or has gaps, raises `CutShort` after its whole messages."""
    blocks = _blocks_of(source, progress)
    return read_ahead(blocks) if size_of(source) else blocks


def _blocks_of(source: FilePath, progress: Progress | None) -> Iterator[Block]:
    name = name_of(source)
    head, chunks = peek(read_chunks(source, progress=progress), _FIRST_BYTES)
    if is_text(head[:_FIRST_BYTES]):
        head, chunks = peek(chunks, HEAD_SIZE)
    if head.startswith(pcap.MARKS):
        yield from capture.read_capture(chunks, name)
    elif databento.is_databento(head):
        yield from databento.read_databento(head, chunks, name)
    else:
        _check_kind(head[:HEAD_SIZE], name)
        yield from _read_binaryfile(chunks, name)


def _check_kind(head: bytes, name: str) -> None:
    """A BinaryFILE has no mark of its own, but it opens with a short length and a printable type."""
    if not any(head):
        return
    if kind := kind_of(head) or ("text" if is_text(head) else None):
        hint = "; if it holds orders, noii run makes a feed of it" * (kind == "text")
        raise InputError(f"{name} is {kind}, not ITCH 5.0, NOIView, pcap or Databento's imbalances{hint}")
    if head[0] or not all(32 < code < 127 for code in head[2:3]):
        shown = head[:_FIRST_BYTES].hex(" ")
        raise InputError(f"{name} is not ITCH 5.0 in BinaryFILE framing: it begins {shown}")


def _read_binaryfile(chunks: Iterator[bytes], name: str) -> Iterator[Block]:
    dialect = Dialect()
    for block in map(dialect.to_itch, blocks_in(chunks, name)):
        if dialect.is_foreign:
            raise InputError(
                f"{name} is a BinaryFILE of another feed: its messages are not ITCH 5.0 or NOIView"
            )
        yield block
