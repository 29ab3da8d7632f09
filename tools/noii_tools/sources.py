"""Any source that a command takes, a file or a live address, opened as one kind of thing."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import unquote

import typer

from noii_tools.running.options import Text, option

if TYPE_CHECKING:
    from noii.net.errors import MessagesLost
    from noii.reading import Messages
    from noii_codecs.decoding.selection import Names

log = logging.getLogger("noii")


def hide_password(source: str) -> str:
    """Move an address's password to where the subscriber also looks, so that no command can show it."""
    scheme, _, rest = source.partition("://")
    names, _, place = rest.rpartition("@")
    user, colon, password = names.partition(":")
    if not colon or scheme == "ipc":
        return source
    from noii.net.protocol import PASSWORD_VARIABLE

    os.environ[PASSWORD_VARIABLE] = unquote(password).replace("\0", "\n")  # either is refused as a password
    return f"{scheme}://{user}@{place}"


Source = Annotated[
    str,
    typer.Argument(
        metavar="SOURCE",
        help="ITCH 5.0, NOIView, a capture or a Databento file; - for stdin; "
        "or a publisher's address: tcp://, ipc://, mold:// or soup://.",
        callback=hide_password,
    ),
]
Start = Annotated[Text, option("WHERE", "Live: beginning (the default), latest, now, or a sequence.")]
Timeout = Annotated[float | None, option("SECONDS", "Live: give up on a publisher silent for so long.")]


def is_live(source: str) -> bool:
    return "://" in source


@contextmanager
def open_source(
    source: str,
    *,
    symbols: "Names | None" = None,
    types: "Names | None" = None,
    start: str | None = None,
    timeout: float | None = None,
    key: str | None = None,
    server_key: str | None = None,
    on_gap: Callable[["MessagesLost"], None] = lambda gap: None,
) -> Iterator["Messages"]:
    """A live gap that cannot be repaired is told at once, and the messages after it still come."""
    if not is_live(source):
        from noii.reading import read

        if any(each is not None for each in (start, timeout, key, server_key)):
            raise typer.BadParameter("--start, --timeout and keys are for a live address, not for a file")
        yield read(source, symbols=symbols, types=types)
        return
    from noii.net.subscriber import Subscriber

    def tell(gap: "MessagesLost") -> None:
        log.warning("%s", gap)
        on_gap(gap)

    place: Any = int(start) if start and start.isdecimal() else start or "beginning"
    with Subscriber(
        source, symbols=symbols, types=types, start=place, timeout=timeout, on_gap=tell,
        key=key, server_key=server_key,
    ) as subscriber:  # fmt: skip
        yield subscriber
