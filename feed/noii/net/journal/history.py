"""A journal as it was found. Nothing here writes."""

import logging
import mmap
import os
from collections.abc import Iterator
from importlib.metadata import version
from itertools import islice
from pathlib import Path

from noii.net.entry.requests import Stamped
from noii.net.journal.entries import Client, Entry, Finished, Header, Orders, Watermark, decode
from noii.net.journal.framing import Data, Records
from noii.net.journal.terms import Terms, difference
from noii_codecs.errors import InputError

log = logging.getLogger("noii")

FILE_NAME = "journal"
_EVENTS_A_BATCH = 4096


class History:
    """It is checked from end to end before any of it is used."""

    def __init__(self, data: Data) -> None:
        self._data = data
        records = Records(data)
        entries = decode(iter(records))
        if not isinstance(header := next(entries, None), Header):
            raise InputError("it is corrupt: its header is cut short")
        self.header = header
        self.time_ns = 0  # up to which the session may have been published
        self.events = 0
        self.clients: list[Client] = []
        self.begun = self.finished = False
        self._count = 1
        for entry in entries:
            self._count += 1
            if isinstance(entry, Client):
                self.clients.append(entry)
            elif isinstance(entry, Orders | Watermark):
                self.time_ns = max(self.time_ns, entry.time_ns)
            self.events += len(entry.requests) if isinstance(entry, Orders) else 0
            self.begun |= isinstance(entry, Watermark)
            self.finished |= isinstance(entry, Finished)
        self.end, self.checksum = records.end, records.checksum
        self.torn_bytes = len(data) - records.end

    def __iter__(self) -> Iterator[Entry]:
        """It never looks at a torn tail, which may have been cut off by now."""
        return decode(islice(Records(self._data), self._count))

    def batches(self) -> Iterator[list[Stamped]]:
        """The live events, many groups at a time: a group is often one order, and each call costs."""
        events = (event for entry in self if isinstance(entry, Orders) for event in entry.stamped())
        while batch := list(islice(events, _EVENTS_A_BATCH)):
            yield batch


def read_history(folder: str, terms: Terms, date: str | None = None) -> History:
    """Refuse a journal that is damaged, or that is of a session with other terms or on another day."""
    try:
        with open(Path(folder, FILE_NAME), "rb") as file:
            empty = not os.fstat(file.fileno()).st_size
            history = History(b"" if empty else mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        header = history.header
        if cause := difference(header.terms, terms):
            raise InputError(cause)
        if date and header.date and date != header.date:
            raise InputError(f"it holds the live session of {header.date:.10}; give each day its own folder")
    except (OSError, InputError) as error:
        cause = error.strerror if isinstance(error, OSError) else str(error)
        raise InputError(f"cannot use the journal in {folder}: {cause}") from None
    if header.release != release():
        log.warning("the journal is from noii %.20a, whose feed may differ", header.release)
    return history


def release() -> str:
    return version("noii-feed")
