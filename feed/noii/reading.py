"""Messages from a file, and the forms that any stream of messages can take."""

import logging
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING

from noii_codecs.binaryfile import Block
from noii_codecs.decoding import arrays
from noii_codecs.decoding.selection import Names, Selection
from noii_codecs.decoding.sieve import Sieve
from noii_codecs.errors import InputError
from noii_codecs.files import CutShort, FilePath, Progress, name_of, size_of
from noii_codecs.messages import Message, iter_block
from noii_codecs.records import Rows
from noii_codecs.sources import read_blocks

if TYPE_CHECKING:
    import pyarrow as pa

log = logging.getLogger("noii")

_HOST_AND_PORT = re.compile(r"[\w.-]+:\d{1,5}")


class Messages(ABC):
    """A stream of messages, as Python objects, NumPy arrays or an Arrow table."""

    selection: Selection

    @abstractmethod
    def blocks(self) -> Iterator[Block]:
        """The messages that pass `selection`, as they come."""

    def __iter__(self) -> Iterator[Message]:
        return chain.from_iterable(map(iter_block, self.blocks()))

    def batches(self) -> Iterator[Rows]:
        """The rows of `to_numpy`, an array at a time as they come."""
        return (rows for block in self.blocks() if len(rows := arrays.to_numpy([block])))

    def to_numpy(self) -> Rows:
        """One structured array, with a row for each indicator. An absent price is NaN."""
        return arrays.to_numpy(self.blocks())

    def to_arrow(self) -> "pa.Table":
        """One table, with a row for each message. Prices are decimals, and what is absent is null."""
        import pyarrow as pa

        from noii_codecs.decoding.tables import schema_of, to_arrow

        schema = schema_of(self.selection.types)
        return pa.concat_tables(
            [to_arrow(block, schema) for block in self.blocks()] or [schema.empty_table()]
        )


class Recording(Messages):
    """A file's messages. Each pass reads the file from its start, in flat memory."""

    def __init__(self, source: FilePath, selection: Selection, sieve: Sieve, partial: bool) -> None:
        self.selection, self._sieve = selection, sieve
        self._progress: Progress | None = None
        self._source = source
        self._partial = partial

    @property
    def skipped(self) -> dict[str, int]:
        """How many messages of the latest pass had an unknown type or a wrong length, by type letter."""
        return self.selection.skipped

    def follow(self, progress: Progress) -> None:
        """Have `progress` called with the size of each piece of the file that is read."""
        self._progress = progress

    def blocks(self) -> Iterator[Block]:
        selection = self.selection = self.selection.afresh()
        try:
            yield from self._sieve.sift(map(selection.apply, read_blocks(self._source, self._progress)))
            selection.log_unseen()
        except CutShort as cut:
            if not self._partial:
                raise
            log.warning("%s", cut)
        finally:
            selection.log_skipped()

    def to_numpy(self) -> Rows:
        return arrays.to_numpy(self.blocks(), size_of(self._source))


class _Broadcast(Recording):
    """A publisher's session. Each pass subscribes afresh, from its first message."""

    def blocks(self) -> Iterator[Block]:
        from noii.net.subscriber import Subscriber

        on_gap = (lambda gap: log.warning("%s", gap)) if self._partial else None
        with Subscriber(os.fspath(self._source), on_gap=on_gap) as feed:
            feed.selection = self.selection = self.selection.afresh()
            yield from self._sieve.sift(feed.blocks())


def read(
    path: FilePath,
    *,
    symbols: Names | None = None,
    types: Names | None = None,
    crosses: Names | None = None,
    since: str | int | None = None,
    until: str | int | None = None,
    min_imbalance: int | None = None,
    partial: bool = False,
) -> Recording:
    """The indicators and cross trades of ITCH 5.0, NOIView, a capture or a Databento file.

    `path` may also be `-` for stdin, or a publisher's address, which is read until its session ends.
    `types` names other messages, or is `"all"`. Times are as `"15:55"` or in nanoseconds, and `until` is the
    first that is left out. A file that is cut short, or a capture with gaps, raises `CutShort` after its
    whole messages; with `partial`, it logs a warning instead.
    """
    is_address = isinstance(path, str) and "://" in path
    if path != "-" and not is_address:
        try:
            os.stat(path)
        except OSError as error:
            name = name_of(path)
            hint = f"; for a publisher, write tcp://{name}" if _HOST_AND_PORT.fullmatch(name) else ""
            raise InputError(f"cannot read {name}: {error.strerror}{hint}") from None
    kind = _Broadcast if is_address else Recording
    return kind(path, Selection(symbols, types), Sieve(crosses, since, until, min_imbalance), partial)
