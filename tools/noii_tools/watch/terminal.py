"""The board on the user's terminal, or once as plain text where there is none."""

import gc
import logging
import os
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from noii.reading import Messages
from noii_codecs.errors import NoiiError
from noii_codecs.units import DAY
from noii_tools.looking.schedule import Schedule
from noii_tools.progress import progress_bar
from noii_tools.watch import status
from noii_tools.watch.feeds import Feed, Playback
from noii_tools.watch.table import Table

log = logging.getLogger("noii")

_STILL_WIDTH, _STILL_ROWS = 80, 20
_MOST_WARNINGS = 100


def has_terminal() -> bool:
    return sys.stdout.isatty() and os.environ.get("TERM") != "dumb"


def print_still(
    messages: Messages, source: str, start_ns: int | None, schedule: Schedule, table: Table
) -> None:
    """The board at `start_ns`, or at the end."""
    feed = Playback(messages, "", start_ns=DAY if start_ns is None else start_ns)
    with progress_bar(messages, source):
        while feed.step() and feed.seeking:
            pass
    if (market := feed.market).count or not feed.error:
        lines = status.heading(feed, schedule, _STILL_WIDTH)[:1]
        lines.append(status.totals(market, table.in_dollars, _STILL_WIDTH))
        lines += table.lines(market, table.rank(market), _STILL_WIDTH, _STILL_ROWS + 1)
        text = "\n".join("".join(text for text, _ in line).rstrip() for line in lines)
        print(text.replace("▼", " ").encode("ascii", "replace").decode())
    if feed.error:
        raise feed.error


def show(feed: Feed, schedule: Schedule, table: Table) -> None:
    """Until the user leaves. What went wrong meanwhile is then told again, where it will stay."""
    from noii_tools.watch.app import Board

    board = Board(feed, schedule, table)
    gc.freeze()  # a full collection of all that has been imported would cost a frame
    with _keyboard_and_screen(), _held_warnings(board.notices):
        feed.start()
        try:
            board.run()
        finally:
            feed.close()
    if board.return_code:
        sys.exit(board.return_code)
    if feed.error:
        raise feed.error


@contextmanager
def _keyboard_and_screen() -> Iterator[None]:
    """Textual reads the first stdin and draws on the first stderr, and either may be redirected."""
    streams = {name: getattr(sys, name) for name in ("__stdin__", "__stderr__")}
    with ExitStack() as stack:
        try:
            keyboard = sys.stdin if os.isatty(0) else stack.enter_context(open("/dev/tty"))
        except OSError:
            raise NoiiError("the board needs a keyboard, and this process has no terminal") from None
        stack.callback(vars(sys).update, streams)
        vars(sys).update(__stdin__=keyboard, __stderr__=sys.stdout)
        yield


@contextmanager
def _held_warnings(notices: deque[str]) -> Iterator[None]:
    """A line on stderr would tear the board."""
    held: deque[str] = deque(maxlen=_MOST_WARNINGS)

    def hold(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            held.append(record.getMessage())
            notices.append(held[-1])
        return False

    log.addFilter(hold)
    try:
        yield
    finally:
        log.removeFilter(hold)
        for text in dict.fromkeys(list(held)):
            log.warning("%s", text)
