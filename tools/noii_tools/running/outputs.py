"""Where a session's output goes: the publisher first, then the recording, and reports when there is time."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from noii.net.journal.history import FILE_NAME
from noii_codecs.errors import InputError, NoiiError
from noii_codecs.files import open_output
from noii_codecs.reportformats import to_json_lines
from noii_codecs.reports import REPORT, ReportBatch, Wording
from noii_tools.running.settings import Settings

if TYPE_CHECKING:
    from noii.net.publishing.publisher import Publisher

MAX_PENDING_BYTES = 256 << 20  # of reports; past it they are written at once, even if a tick must wait
_REPORTS_A_CHORE = 4096


class _File:
    """An output that replaces any old file when it is closed, or sooner if it is told to `appear`."""

    def __init__(
        self, stack: ExitStack, path: str, inputs: list[str | None], has_sibling: bool = False
    ) -> None:
        self._path, self._has_sibling = path, has_sibling
        self._stack = stack.enter_context(ExitStack())
        self._file = self._stack.enter_context(open_output(path, inputs))
        self._visible = False

    def appear(self) -> None:
        """From now on it grows under its own name, where it can be followed and outlives a crash."""
        path, self._visible = self._path, True
        special = path == "-" or (os.path.exists(path) and not os.path.isfile(path))
        if not special and not path.lower().endswith(".gz"):
            self._stack.close()
            self._file = self._stack.enter_context(open(path, "ab"))  # noqa: SIM115

    def write(self, data: bytes) -> None:
        try:
            self._file.write(data)
            if self._visible:
                self._file.flush()
        except BrokenPipeError:
            if not self._has_sibling:
                raise
            with open(os.devnull, "wb") as nowhere:  # its reader has had enough, but the other file is owed
                os.dup2(nowhere.fileno(), self._file.fileno())
        except OSError as error:
            if self._visible:
                with suppress(OSError):  # closing it later would fail again, and hide the file's name
                    self._file.close()
            raise NoiiError(f"cannot write {self._path}: {error.strerror}") from None


class Outputs:
    """A session's sink. Without a publisher there is no tick to protect, and reports are written at once."""

    def __init__(self, recording: _File | None, reports: _File | None, publisher: "Publisher | None") -> None:
        self._recording, self._reports, self._publisher = recording, reports, publisher
        self._pending: deque[ReportBatch] = deque()
        self._pending_bytes = 0
        self._written = 0  # reports of the oldest pending batch
        self.count = 0  # messages
        self.clients: Callable[[ReportBatch], None] | None = None  # takes the reports of live orders
        if reports and publisher:  # loads the kernel now, and not between two ticks
            to_json_lines(ReportBatch(np.zeros(1, REPORT), np.zeros(1, np.uint8), [Wording("", "")]))

    def messages(self, frames: bytes, count: int) -> None:
        if self._publisher:
            self._publisher.messages(frames, count)
        if self._recording:
            self._recording.write(frames)
        self.count += count

    def snapshots(self, snapshots: list[dict[str, Any]]) -> None:
        if self._publisher:
            self._publisher.snapshots(snapshots)

    def reports(self, batch: ReportBatch) -> None:
        if self.clients:
            self.clients(batch)
        if not self._reports or not len(batch.reports):
            return
        if not self._publisher:
            self._reports.write(to_json_lines(batch))
            return
        self._pending.append(batch._replace(reports=batch.reports.copy(), text=batch.text.copy()))
        self._pending_bytes += batch.reports.nbytes + batch.text.nbytes
        while self._pending_bytes > MAX_PENDING_BYTES:
            self.write_some_reports()

    def write_some_reports(self) -> bool:
        """A few milliseconds' worth. False if there were none."""
        if not self._pending or not self._reports:
            return False
        batch, first = self._pending[0], self._written
        self._written += _REPORTS_A_CHORE
        self._reports.write(to_json_lines(batch._replace(reports=batch.reports[first : self._written])))
        if self._written >= len(batch.reports):
            self._pending.popleft()
            self._pending_bytes -= batch.reports.nbytes + batch.text.nbytes
            self._written = 0
        return True

    def appear(self) -> None:
        for file in filter(None, (self._recording, self._reports)):
            file.appear()


@contextmanager
def open_outputs(settings: Settings, publisher: "Publisher | None" = None) -> Iterator[Outputs]:
    """Old files stay as they were if the block fails before `Outputs.appear`."""
    paths = settings.record, settings.reports
    if paths[0] and paths[1] and os.path.realpath(paths[0]) == os.path.realpath(paths[1]) != os.devnull:
        raise InputError(f"the feed and the reports cannot both be written to {paths[0]}")
    journal = settings.journal and os.path.realpath(os.path.join(settings.journal, FILE_NAME))
    for path in filter(None, paths):
        if os.path.realpath(path) == journal:
            raise InputError(f"cannot write {path}: it is the journal")
    with ExitStack() as stack:
        recording, reports = (
            _File(stack, path, settings.inputs, all(paths)) if path else None for path in paths
        )
        outputs = Outputs(recording, reports, publisher)
        yield outputs
        while outputs.write_some_reports():
            pass
