"""The messages of a packet capture, and an account of all that it held besides and all that it lacks."""

import logging
from collections.abc import Iterator

import numpy as np

from noii_codecs.binaryfile import Block
from noii_codecs.files import CutShort, FileError
from noii_codecs.records import Bytes, Rows, dtype_of
from noii_codecs.sources.datagrams import BLANKED, NO_MESSAGE, Tally, sightings_in
from noii_codecs.sources.noiview import Dialect
from noii_codecs.sources.pcap import frames_in
from noii_codecs.sources.sequencing import Sequencer

log = logging.getLogger("noii")

MAX_SESSIONS = 64


def read_capture(chunks: Iterator[bytes], name: str) -> Iterator[Block]:
    """A capture that is cut short or lacks messages raises `CutShort` after all that it has."""
    capture, faults = _Capture(name), []
    try:
        for data, frames in frames_in(chunks, name):
            yield from (block for block in capture.add(data, frames) if len(block.starts))
    except CutShort as cut:
        faults.append(str(cut))
    yield from (block for block in capture.flush() if len(block.starts))
    if faults := faults + capture.account():
        raise CutShort("; ".join(faults))


class _Capture:
    def __init__(self, name: str) -> None:
        self._name = name
        self._tallies = np.zeros(1, dtype_of(Tally))
        self._sessions: dict[str, tuple[Sequencer, Dialect]] = {}
        self._heard: dict[str, int] = {}  # where a heartbeat put each session, before any message of it

    def add(self, data: Bytes, frames: Rows) -> Iterator[Block]:
        """Within one piece of the file, sessions are given one after another."""
        rest = sightings_in(data, frames, self._tallies)
        while len(rest):
            head, tail = int(rest["session_head"][0]), int(rest["session_tail"][0])
            same = (rest["session_head"] == head) & (rest["session_tail"] == tail)
            own, rest = (rest, rest[:0]) if same.all() else (rest[same], rest[~same])
            session = (head.to_bytes(8, signed=True) + tail.to_bytes(2)).decode("latin-1").strip(" \0")
            starts, sequences = own["start"], own["sequence"]
            present, blanked = starts != NO_MESSAGE, sequences == BLANKED
            if session not in self._sessions:
                if not present[0] and len(self._heard) < MAX_SESSIONS:
                    self._heard.setdefault(session, int(sequences[0]))
                if not present.any():
                    continue
                self._open(session, int(sequences[present].min()))
            sequencer, dialect = self._sessions[session]
            sequencer.expect(int(sequences[~present].max(initial=0)))
            if (numbered := present & ~blanked).any():
                yield dialect.to_itch(sequencer.add(Block(data, starts[numbered]), sequences[numbered]))
            yield dialect.to_itch(Block(data, starts[present & blanked]).compact())

    def _open(self, session: str, lowest: int) -> None:
        if len(self._sessions) == MAX_SESSIONS:
            raise FileError(f"{self._name} holds more than {MAX_SESSIONS} MoldUDP64 sessions")
        self._sessions[session] = (
            Sequencer(session, min(lowest, self._heard.get(session) or lowest)),
            Dialect(),
        )

    def flush(self) -> Iterator[Block]:
        return (dialect.to_itch(sequencer.flush()) for sequencer, dialect in self._sessions.values())

    def account(self) -> list[str]:
        """Log what was left out, and give what is missing."""
        name, (mold, clipped, other) = self._name, self._tallies[0].tolist()
        if other and not mold:
            raise FileError(
                f"{name} is a capture with no MoldUDP64 in its {_some(other, 'packet')}; "
                "TCP, tunnels and packets cut to their headers are not read"
            )
        if self._sessions and all(dialect.is_foreign for _, dialect in self._sessions.values()):
            raise FileError(f"{name} is a capture of another feed: its messages are not ITCH 5.0 or NOIView")
        sequencers = [sequencer for sequencer, _ in self._sessions.values()]
        if other:
            log.warning("skipped %s of other traffic", _some(other, "packet"))
        unlike = sum(each.repeats.unlike for each in sequencers)
        if (repeated := sum(each.repeated for each in sequencers) - unlike) > 0:
            log.info("dropped %s", _some(repeated, "duplicate message"))
        if len(sequencers) > 1:
            log.info("%s holds the sessions %s", name, ", ".join(map(ascii, self._sessions)))
        if clipped:
            log.warning("the snap length cut %s short", _some(clipped, "packet"))
        faults = []
        if missing := sum(each.missing for each in sequencers):
            gaps = sum(each.gaps for each in sequencers)
            faults.append(
                f"{name} is incomplete: it lacks {_some(missing, 'message')}, in {_some(gaps, 'gap')}"
            )
        elif clipped and repeated <= 0:  # with no sequences, or no whole message, there is no gap to show it
            faults.append(f"{name} is incomplete: its snap length is too short")
        if late := sum(each.late for each in sequencers):
            faults.append(f"{name} has {_some(late, 'message')} too far out of order to be given")
        if unlike:
            faults.append(
                f"{name} has two feeds, or a restart, in one session: dropped at least "
                f"{_some(unlike, 'message')} whose sequence another message had"
            )
        return faults


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
