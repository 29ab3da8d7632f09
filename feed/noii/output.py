"""Where the engine's output goes."""

from functools import cached_property
from typing import Any, Protocol

from noii_codecs.binaryfile import index_frames
from noii_codecs.messages import Message, decode_block
from noii_codecs.reportformats import to_maps
from noii_codecs.reports import ReportBatch


class Sink(Protocol):
    def messages(self, frames: bytes, count: int) -> None:
        """ITCH messages in BinaryFILE framing. A sweep comes in one call."""

    def reports(self, batch: ReportBatch) -> None:
        """The batch's arrays are used again after the call."""

    def snapshots(self, snapshots: list[dict[str, Any]]) -> None:
        """Newswire snapshots."""


class Output:
    """What one call of an `Engine` gave: `messages`, their bytes as `data`, `reports` and `snapshots`."""

    def __init__(self, data: bytes, reports: list[dict[str, Any]], snapshots: list[dict[str, Any]]) -> None:
        self.data = data
        self.reports = reports
        self.snapshots = snapshots

    @cached_property
    def messages(self) -> list[Message]:
        return decode_block(index_frames(self.data))

    def __repr__(self) -> str:
        counts = (
            f"{len(self.messages)} messages, {len(self.reports)} reports, {len(self.snapshots)} snapshots"
        )
        return f"<Output: {counts}>"


class Collector:
    """A sink that keeps everything until it is taken."""

    def __init__(self) -> None:
        self._frames: list[bytes] = []
        self._reports: list[dict[str, Any]] = []
        self._snapshots: list[dict[str, Any]] = []

    def messages(self, frames: bytes, count: int) -> None:
        self._frames.append(frames)

    def reports(self, batch: ReportBatch) -> None:
        self._reports += to_maps(batch)

    def snapshots(self, snapshots: list[dict[str, Any]]) -> None:
        self._snapshots += snapshots

    def take(self) -> Output:
        output = Output(b"".join(self._frames), self._reports, self._snapshots)
        self._frames, self._reports, self._snapshots = [], [], []
        return output


class Discard:
    """A sink for a session that is run only for the state that it reaches."""

    def messages(self, frames: bytes, count: int) -> None:
        pass

    def reports(self, batch: ReportBatch) -> None:
        pass

    def snapshots(self, snapshots: list[dict[str, Any]]) -> None:
        pass
