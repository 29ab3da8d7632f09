"""The journal of a running publisher."""

import fcntl
import logging
import os
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from noii.net.journal.entries import Entry, Header, Watermark, encode
from noii.net.journal.framing import PREAMBLE, seal
from noii.net.journal.history import FILE_NAME, read_history, release
from noii.net.journal.terms import Terms
from noii_codecs.errors import NoiiError
from noii_codecs.units import DAY

log = logging.getLogger("noii")

_sync = getattr(os, "fdatasync", os.fsync)


class JournalFailed(NoiiError):
    """The disk would not take an entry."""


class Journal:
    """Locks a folder and reads what is there, as `history`. Nothing is written before `begin`."""

    def __init__(self, folder: str, terms: Terms, date: str | None = None) -> None:
        self._folder, self._terms, self._date = folder, terms, date
        self._path = Path(folder, FILE_NAME)
        self._file = -1
        self._end = self._checksum = 0
        self._covered_ns = -1  # by a watermark that is durable
        self._renewal: tuple[int, Future[None]] | None = None  # the next one, while it is being synced
        with ExitStack() as stack:
            self._lock = _lock(folder, stack)
            self.history = read_history(folder, terms, date) if os.path.lexists(self._path) else None
            self._resources = stack.pop_all()
        self._syncer = ThreadPoolExecutor(1, "noii-journal")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._syncer.shutdown()
        self._resources.close()

    def begin(self, session: bytes) -> None:
        """Create the journal, or make the one that was found ready for more."""
        try:
            if self.history is None:
                self._create(Header(session, self._terms, self._date, release()))
            self._file = os.open(self._path, os.O_WRONLY)
            self._resources.callback(os.close, self._file)
            if history := self.history:
                self._end, self._checksum = history.end, history.checksum
                self._covered_ns = history.time_ns if history.begun else -1
                if history.torn_bytes:
                    log.warning("repaired the journal's torn tail: %d bytes dropped", history.torn_bytes)
                    os.ftruncate(self._file, self._end)
                os.fsync(self._file)  # a process that was killed may have left entries unsynced
        except OSError as error:
            raise self._failure(error) from None

    def commit(self, *entries: Entry) -> None:
        """When this returns, the entries are durable."""
        self._append(entries, synced=True)

    def cover(self, time_ns: int, lead_ns: int = 0) -> None:
        """Return once a durable watermark has reached a time.

        A new one is set `lead_ns` further on, and is renewed halfway by another thread, so that a caller
        who keeps coming back never waits for the disk.
        """
        if self._renewal and (time_ns > self._covered_ns or self._renewal[1].done()):
            (renewed_ns, syncing), self._renewal = self._renewal, None
            if isinstance(error := syncing.exception(), OSError):
                raise self._failure(error)
            self._covered_ns = renewed_ns
        mark = Watermark(min(time_ns + lead_ns, DAY))
        if time_ns > self._covered_ns:
            self.commit(mark)
            self._covered_ns = mark.time_ns
        elif not self._renewal and min(time_ns + lead_ns // 2, DAY) > self._covered_ns:
            self._append((mark,), synced=False)
            self._renewal = mark.time_ns, self._syncer.submit(_sync, self._file)

    def _append(self, entries: tuple[Entry, ...], synced: bool) -> None:
        data, checksum = b"", self._checksum
        for entry in entries:
            record, checksum = seal(encode(entry), checksum)
            data += record
        try:
            written = 0
            while written < len(data):
                written += os.pwrite(self._file, data[written:], self._end + written)
            if synced:
                _sync(self._file)
        except OSError as error:
            with suppress(OSError):
                os.ftruncate(self._file, self._end)
            raise self._failure(error) from None
        self._end, self._checksum = self._end + len(data), checksum

    def _create(self, header: Header) -> None:
        """It appears whole or not at all."""
        record, self._checksum = seal(encode(header), 0)
        draft = self._path.with_name(f".{FILE_NAME}.part")
        try:
            with open(draft, "wb") as file:
                self._end = file.write(PREAMBLE + record)
                file.flush()
                os.fsync(file.fileno())
            draft.rename(self._path)
        finally:
            draft.unlink(missing_ok=True)
        os.fsync(self._lock)
        with suppress(PermissionError):  # the folder itself may be new
            parent = os.open(self._path.resolve().parents[1], os.O_RDONLY)
            self._resources.callback(os.close, parent)
            os.fsync(parent)

    def _failure(self, error: OSError) -> JournalFailed:
        return JournalFailed(
            f"cannot write the journal in {self._folder}: {error.strerror}; "
            "all that was acknowledged is safe, and the same command will resume"
        )


def _lock(folder: str, stack: ExitStack) -> int:
    """The system lets go of the lock however the process ends."""
    try:
        with suppress(FileExistsError):
            os.makedirs(folder)
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        stack.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        cause = "it is in use by another publisher" if isinstance(error, BlockingIOError) else error.strerror
        raise NoiiError(f"cannot use the journal in {folder}: {cause}") from None
    return descriptor
