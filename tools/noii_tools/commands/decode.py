"""`noii decode`: the messages of a file or a live feed, in a format for people or for programs."""

import sys
from collections.abc import Iterator
from contextlib import closing
from enum import StrEnum
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from noii_codecs.errors import InputError, NoiiError
from noii_tools import keyoptions, sources
from noii_tools.running.options import option
from noii_tools.running.signals import signals_between

if TYPE_CHECKING:
    from noii.net.errors import MessagesLost
    from noii_codecs.binaryfile import Block

EXAMPLE = """
    noii simulate -o sample.csv --symbols 50
    noii run sample.csv -o sample.itch
    noii decode sample.itch --symbol LGTI
    noii decode sample.itch --from 15:55 --min-imbalance 50000 -o large.parquet
    noii replay sample.itch --speed 60 --wait-for 1 &
    noii decode tcp://127.0.0.1:5555 --type cross --format jsonl
"""


class Format(StrEnum):
    TABLE = "table"
    JSONL = "jsonl"
    CSV = "csv"
    MSGPACK = "msgpack"
    PARQUET = "parquet"
    ARROW = "arrow"
    NPY = "npy"


_TEXT = Format.TABLE, Format.JSONL, Format.CSV

_SUFFIXES = {f".{form}": form for form in Format} | {
    ".json": Format.JSONL,
    ".ndjson": Format.JSONL,
    ".mpk": Format.MSGPACK,
    ".feather": Format.ARROW,
    ".pq": Format.PARQUET,
}
_NOT_WRITTEN = ".zst", ".bz2", ".xz", ".zip", ".xlsx", ".xls", ".tsv", ".npz", ".h5", ".itch", ".pcap", ".dbn"


def decode(
    source: sources.Source,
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
    crosses: Annotated[
        list[str] | None,
        typer.Option(
            "--cross", metavar="CROSS", help="Only these crosses: open, close, halt, or ITCH letters."
        ),
    ] = None,
    since: Annotated[
        str | None, typer.Option("--from", "--since", metavar="TIME", help="Only from this time on.")
    ] = None,
    until: Annotated[
        str | None, typer.Option("--to", "--until", metavar="TIME", help="Only before this time.")
    ] = None,
    min_imbalance: Annotated[
        int | None, option("SHARES", "Only indicators with at least this imbalance.")
    ] = None,
    stats: Annotated[
        bool, typer.Option("--stats", help="Print a summary, not the messages; of all types by default.")
    ] = False,
    limit: Annotated[
        int | None, typer.Option("--limit", "-n", min=0, metavar="N", help="Stop after N messages.")
    ] = None,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Write here; .gz zips.", show_default=False)
    ] = "-",
    start: sources.Start = None,
    timeout: sources.Timeout = None,
    key: keyoptions.Key = None,
    server_key: keyoptions.ServerKey = None,
) -> None:
    """Print the indicators and crosses of a file or a live feed."""
    from noii_codecs.decoding.selection import Selection, split_names
    from noii_codecs.decoding.sieve import Sieve
    from noii_codecs.decoding.summary import write_summary
    from noii_codecs.decoding.writers import write_blocks
    from noii_codecs.files import open_output
    from noii_tools.progress import with_progress

    for flag, names in ("--symbol", symbols), ("--type", types), ("--cross", crosses):
        if names and not split_names(names):  # as a shell variable that was never set gives
            raise typer.BadParameter("it is empty, so nothing would be printed", param_hint=flag)
    types = types or (["all"] if stats else None)
    try:
        chosen, sieve = Selection(symbols, types).types, Sieve(crosses, since, until, min_imbalance)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None
    form = form or _format_of(output)
    if stats and form not in (Format.TABLE, Format.JSONL):
        raise typer.BadParameter(f"a summary is written as table or jsonl, not {form}", param_hint="--stats")
    on_screen = output == "-" and sys.stdout.isatty()
    if on_screen and form not in _TEXT:
        raise typer.BadParameter(f"{form} is not for a terminal: give -o FILE, or a pipe")

    gaps: list[MessagesLost] = []
    endings: list[BaseException] = []
    with (
        sources.open_source(
            source, symbols=symbols, types=types, start=start, timeout=timeout,
            key=key, server_key=server_key, on_gap=gaps.append,
        ) as messages,
        open_output(output, ["/dev/stdin" if source == "-" else source]) as file,
    ):  # fmt: skip
        wanted = with_progress(messages, source, hidden=on_screen and not stats)
        with closing(wanted):  # the bar goes before any error is told
            blocks = sieve.sift(wanted)
            if (live := sources.is_live(source)) and output != "-" and not Path(output).is_fifo():
                blocks = signals_between(blocks)  # one in the middle of a write would cost the whole file
            blocks = _until_the_end(blocks, limit, live, endings)
            first = list(islice(blocks, 1))  # so that a source of the wrong kind gets not even a header
            if stats:
                write_summary(chain(first, blocks), form, file)
            else:
                write_blocks(chain(first, blocks), chosen, form, file)
    if endings:
        raise endings[0]
    if lost := sum(gap.last - gap.first + 1 for gap in gaps):
        raise NoiiError(f"the output is incomplete: gaps took {lost:,} of the feed's messages")


def _format_of(output: str) -> Format:
    """A name that promises another format is not given a table."""
    suffix = Path(output.lower().removesuffix(".gz")).suffix
    if suffix in _NOT_WRITTEN:
        written = ", ".join(f".{form}" for form in Format if form is not Format.TABLE)
        raise typer.BadParameter(
            f"cannot write {suffix}; expected {written} or .txt, with or without .gz", param_hint="--output"
        )
    return _SUFFIXES.get(suffix, Format.TABLE)


def _until_the_end(
    blocks: Iterator["Block"], limit: int | None, live: bool, endings: list[BaseException]
) -> Iterator["Block"]:
    """Blocks up to the limit. A failure that leaves them worth keeping waits in `endings`."""
    from noii_codecs.files import CutShort

    count = 0
    try:
        for block in blocks if limit != 0 else ():
            block = block.only(slice(None if limit is None else limit - count))
            count += len(block.starts)
            yield block
            if count == limit:
                return
    except (NoiiError, KeyboardInterrupt, SystemExit) as ending:
        if not (isinstance(ending, CutShort) or (live and count)):
            raise
        endings.append(ending)
