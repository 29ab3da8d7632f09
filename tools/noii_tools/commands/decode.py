"""`noii decode`: the messages of a file or a live feed, in a format for people or for programs."""

import logging
import sys
from collections.abc import Generator
from contextlib import closing, nullcontext
from enum import StrEnum
from itertools import chain, islice
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, Any

import typer

from noii_codecs.errors import InputError, NoiiError
from noii_tools import keyoptions

if TYPE_CHECKING:
    from noii.net.errors import MessagesLost
    from noii.net.subscriber import Subscriber
    from noii.reading import Messages
    from noii_codecs.binaryfile import Block

log = logging.getLogger("noii")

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
    start: Annotated[
        str | None,
        typer.Option(metavar="WHERE", help="Live: beginning (the default), latest, now, or a sequence."),
    ] = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Live: give up on a publisher silent for so long.")
    ] = None,
    key: keyoptions.Key = None,
    server_key: keyoptions.ServerKey = None,
) -> None:
    """Print the indicators and crosses of a file or a live feed."""
    from noii.reading import read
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
    live = "://" in source
    if not live and any(each is not None for each in (start, timeout, key, server_key)):
        raise typer.BadParameter("--start, --timeout and keys are for a live address, not for a file")

    gaps: list[MessagesLost] = []
    endings: list[BaseException] = []
    with (
        _subscribe(
            source, start, gaps, symbols=symbols, types=types, timeout=timeout, key=key, server_key=server_key
        )
        if live
        else nullcontext(read(source, symbols=symbols, types=types)) as messages,
        open_output(output, ["/dev/stdin" if source == "-" else source]) as file,
        closing(_until_the_end(messages, limit, live, endings)) as blocks,
    ):
        first = list(islice(blocks, 1))  # so that a source of the wrong kind gets not even a header
        write_blocks(chain(first, blocks), chosen, form, file)
    if endings:
        raise endings[0]
    if lost := sum(gap.last - gap.first + 1 for gap in gaps):
        raise NoiiError(f"the output is incomplete: gaps took {lost:,} of the feed's messages")


def _subscribe(address: str, start: str | None, gaps: list["MessagesLost"], **options: Any) -> "Subscriber":
    """A gap that cannot be repaired is told at once, and the messages after it are still wanted."""
    from noii.net.subscriber import Subscriber

    def tell(gap: "MessagesLost") -> None:
        log.warning("%s", gap)
        gaps.append(gap)

    place: Any = int(start) if start and start.isdecimal() else start or "beginning"
    return Subscriber(address, start=place, on_gap=tell, **options)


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
