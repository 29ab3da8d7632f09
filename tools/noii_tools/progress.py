"""A progress bar for a long file."""

import logging
import sys
from collections.abc import Iterator

from noii.reading import Messages, Recording
from noii_codecs.binaryfile import Block
from noii_codecs.files import size_of

log = logging.getLogger("noii")

LONG_BYTES = 32 << 20


def with_progress(messages: Messages, source: str) -> Iterator[Block]:
    """The blocks. While they are read from a long file, a bar shows on stderr, if that is a terminal."""
    if not isinstance(messages, Recording) or not sys.stderr.isatty() or size_of(source) < LONG_BYTES:
        yield from messages.blocks()
        return
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn, TransferSpeedColumn

    def make_way(_: logging.LogRecord) -> bool:
        sys.stderr.write("\r\x1b[K")
        return True

    columns = BarColumn(), DownloadColumn(), TransferSpeedColumn(), TimeRemainingColumn()
    console = Console(stderr=True)
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False
    ) as bar:
        task = bar.add_task("", total=size_of(source))
        messages.follow(lambda count: bar.advance(task, count))
        log.addFilter(make_way)
        try:
            yield from messages.blocks()
        finally:
            log.removeFilter(make_way)
