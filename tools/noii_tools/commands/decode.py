"""`noii decode`: the messages of a file or a live feed, in a format for people or for programs."""

import sys
from collections.abc import Generator
from contextlib import AbstractContextManager, closing, nullcontext
from enum import StrEnum
from itertools import chain, islice
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated

import typer

from noii_codecs.errors import InputError, NoiiError

if TYPE_CHECKING:
    from noii.reading import Messages
    from noii_codecs.binaryfile import Block

EXAMPLE = """
noii decode close.itch --symbol AAPL
noii decode tcp://127.0.0.1:5555 --format jsonl
noii decode 12302019.NASDAQ_ITCH50.gz --type noii,eoii -o imbalances.parquet
"""


class Format(StrEnum):
    TABLE = "table"
    JSONL = "jsonl"
    CSV = "csv"
    MSGPACK = "msgpack"
    PARQUET = "parquet"


_SUFFIXES = {f".{form}": form for form in Format} | {
    ".json": Format.JSONL,
    ".ndjson": Format.JSONL,
    ".mpk": Format.MSGPACK,
    ".pq": Format.PARQUET,
}


def decode(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="An ITCH 5.0 file, plain or gzipped; - for stdin; or a publisher's address.",
        ),
    ],
    form: Annotated[
        Format | None, typer.Option("--format", "-f", help="By default the suffix of --output, else table.")
    ] = None,
    symbols: Annotated[
        list[str] | None,
        typer.Option(
            "--symbol", "-s", metavar="SYMBOL", help="Only these symbols. Repeat it, or use commas."
        ),
    ] = None,
    types: Annotated[
        list[str] | None,
        typer.Option(
            "--type",
            "-t",
            metavar="TYPE",
            help="Only these types: names, ITCH letters, or all. By default noii,eoii,cross.",
        ),
    ] = None,
    limit: Annotated[
        int | None, typer.Option("--limit", "-n", min=0, metavar="N", help="Stop after N messages.")
    ] = None,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Write here; .gz zips.", show_default=False)
    ] = "-",
) -> None:
    """Print the indicators and crosses of a file or a live feed."""
    from noii_codecs.decoding.selection import Selection
    from noii_codecs.decoding.writers import write_blocks
    from noii_codecs.files import open_output

    try:
        chosen = Selection(symbols, types).types
    except InputError as error:
        raise typer.BadParameter(str(error)) from None
    form = form or _SUFFIXES.get(PurePath(output.lower().removesuffix(".gz")).suffix, Format.TABLE)
    if form in (Format.MSGPACK, Format.PARQUET) and output == "-" and sys.stdout.isatty():
        raise typer.BadParameter(f"{form} is not for a terminal: give -o FILE, or a pipe")

    endings: list[BaseException] = []
    with (
        _open(source, symbols, types) as messages,
        open_output(output, ["/dev/stdin" if source == "-" else source]) as file,
        closing(_until_the_end(messages, limit, _is_live(source), endings)) as blocks,
    ):
        first = list(islice(blocks, 1))  # so that a source of the wrong kind gets not even a header
        write_blocks(chain(first, blocks), chosen, form, file)
    if endings:
        raise endings[0]


def _is_live(source: str) -> bool:
    return "://" in source


def _open(
    source: str, symbols: list[str] | None, types: list[str] | None
) -> AbstractContextManager["Messages"]:
    from noii.reading import read

    return nullcontext(read(source, symbols=symbols, types=types))


def _until_the_end(
    messages: "Messages", limit: int | None, live: bool, endings: list[BaseException]
) -> Generator["Block", None, None]:
    """Blocks up to the limit. A failure that leaves them worth keeping waits in `endings`."""
    from noii_codecs.files import CutShort

    count = 0
    try:
        for block in messages.blocks() if limit != 0 else ():
            block = block._replace(starts=block.starts[: None if limit is None else limit - count])
            count += len(block.starts)
            yield block
            if count == limit:
                return
    except (NoiiError, KeyboardInterrupt) as ending:
        if not (isinstance(ending, CutShort) or (live and count)):
            raise
        endings.append(ending)
