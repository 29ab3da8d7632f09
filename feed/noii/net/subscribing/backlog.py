"""What has been received and not yet read. It overflows to a temporary file, so a reader may be slow."""

import os
import tempfile
import threading
from collections import deque
from typing import IO, NamedTuple

from noii.net.errors import FeedError
from noii.net.subscribing.repair import Run

MAX_MEMORY_BYTES = 16 << 20
MAX_FILE_BYTES = 4 << 30
_BATCH_BYTES = 1 << 20


class _Filed(NamedTuple):
    offset: int
    length: int
    next_sequence: int


class Backlog:
    """A queue from the receiving thread to the reader's."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._entries: deque[Run | _Filed | Exception] = deque()
        self._file: IO[bytes] | None = None
        self._memory_bytes = 0
        self._file_bytes = 0
        self._ended = False

    @property
    def exhausted(self) -> bool:
        return self._ended and not self._entries

    def put(self, entry: Run | Exception) -> None:
        with self._changed:
            if isinstance(entry, Exception):
                self._entries.append(entry)
            elif self._memory_bytes + len(entry.frames) > MAX_MEMORY_BYTES:
                self._entries.append(self._write(entry))
            else:
                self._entries.append(entry._replace(live=False) if self._file_bytes else entry)
                self._memory_bytes += len(entry.frames)
            self._changed.notify_all()

    def end(self) -> None:
        """Nothing more will be put."""
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def wait(self, seconds: float) -> None:
        """Until there is something to take, or never will be. It takes nothing, so it can be cancelled."""
        with self._changed:
            self._changed.wait_for(lambda: self._entries or self._ended, seconds)

    def take(self) -> Run | Exception | None:
        """The oldest error, or the oldest runs joined into one."""
        with self._changed:
            runs: list[Run] = []
            size = 0
            while self._entries and size < _BATCH_BYTES:
                entry = self._entries[0]
                if isinstance(entry, Exception):
                    if runs:
                        break
                    self._entries.popleft()
                    return entry
                if runs and runs[0].live != (isinstance(entry, Run) and entry.live):
                    break
                self._entries.popleft()
                runs.append(self._release(entry))
                size += len(runs[-1].frames)
        return runs[-1]._replace(frames=b"".join(run.frames for run in runs)) if runs else None

    def close(self) -> None:
        with self._changed:
            self._entries.clear()
            self.end()
            if self._file:
                self._file.close()

    def _write(self, run: Run) -> _Filed:
        filed = _Filed(self._file_bytes, len(run.frames), run.next_sequence)
        if filed.offset + filed.length > MAX_FILE_BYTES:
            raise FeedError(f"the reader is more than {MAX_FILE_BYTES >> 30} GiB behind the feed")
        try:
            self._file = self._file or tempfile.TemporaryFile(prefix="noii-backlog-", buffering=0)  # noqa: SIM115
            written = 0
            while written < filed.length:
                written += os.pwrite(self._file.fileno(), run.frames[written:], filed.offset + written)
        except OSError as error:
            raise FeedError(
                f"cannot keep unread messages in {tempfile.gettempdir()}: {error.strerror}"
            ) from None
        self._file_bytes += filed.length
        return filed

    def _release(self, entry: Run | _Filed) -> Run:
        if isinstance(entry, Run):
            self._memory_bytes -= len(entry.frames)
            return entry
        assert self._file
        frames = os.pread(self._file.fileno(), entry.length, entry.offset)
        if entry.offset + entry.length == self._file_bytes:
            self._file_bytes = self._file.truncate(0)
        return Run(frames, entry.next_sequence, live=False)
