"""A progress bar for a long file."""

import logging
import sys
from collections.abc import Generator, Iterator
from contextlib import contextmanager, nullcontext

from noii.reading import Messages, Recording
from noii_codecs.binaryfile import Block
from noii_codecs.files import size_of

log = logging.getLogger("noii")

LONG_BYTES = 32 << 20


def with_progress(messages: Messages, source: str, hidden: bool = False) -> Generator[Block]:
    """The blocks, with a `progress_bar` until the last of them."""
    with nullcontext() if hidden else progress_bar(messages, source):
        yield from messages.blocks()


@contextmanager
def progress_bar(messages: Messages, source: str) -> Iterator[None]:
    """Show how much of a long file has been read, if stderr is a terminal."""
    if not isinstance(messages, Recording) or not sys.stderr.isatty() or size_of(source) < LONG_BYTES:
        yield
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
            yield
        finally:
            log.removeFilter(make_way)
