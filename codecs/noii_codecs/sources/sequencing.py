"""One MoldUDP64 session's messages in order and once each, however its packets came."""

import logging

import numpy as np

from noii_codecs.binaryfile import Block, Offsets
from noii_codecs.sources.repeats import Repeats

log = logging.getLogger("noii")

WINDOW = 1 << 16
"""The most messages that wait behind a gap for it to be filled."""
MAX_HELD_BYTES = 8 << 20
MAX_GAPS_NAMED = 100


class Sequencer:
    """`first` is where the capture joined the session; with 0, the lowest of the first sequences added."""

    def __init__(self, session: str, first: int) -> None:
        self._session = session
        self._held = Block(np.empty(0, np.uint8), np.empty(0, np.int64))
        self._sequences = np.empty(0, np.int64)  # of those held
        self.first = self._next = first  # `_next` is the first sequence not yet given
        self._sent = 0  # the first that is not known to have been sent
        self.gaps = self.missing = self.repeated = self.late = 0
        self.repeats = Repeats()

    def add(self, block: Block, sequences: Offsets) -> Block:
        """Take messages in any order, and give those whose turn has come."""
        if not self.first:
            self.first = self._next = int(sequences.min())
        self.repeats.check(block, sequences, self.first)
        data, starts = block
        if len(self._sequences):
            starts = np.concatenate([self._held.starts, starts + len(self._held.data)])
            data = np.concatenate([self._held.data, data])
            sequences = np.concatenate([self._sequences, sequences])
        order = np.argsort(sequences, kind="stable")
        sequences = sequences[order]
        fresh = (sequences >= self._next) & (np.diff(sequences, prepend=0) != 0)
        late = int(np.sum(sequences < self.first))
        self.late += late
        self.repeated += len(fresh) - int(fresh.sum()) - late
        self._held, self._sequences = Block(data, starts[order[fresh]]), sequences[fresh]
        room = WINDOW if self._held.lengths().sum() <= MAX_HELD_BYTES else 0
        return self._release(max(len(self._sequences) - room, 0))

    def expect(self, next_sequence: int) -> None:
        """A heartbeat, or a packet's header, shows that all before this were sent."""
        self._sent = max(self._sent, next_sequence)

    def flush(self) -> Block:
        """Wait no longer."""
        block = self._release(len(self._sequences))
        if self.first and self._sent > self._next:
            self._note_gap(self._next, self._sent - 1)
            self._next = self._sent
        return block

    def _release(self, overdue: int) -> Block:
        """Give the first `overdue` messages whatever gaps precede them, and all that follow unbroken."""
        sequences, held = self._sequences, self._held
        steps = np.diff(sequences, prepend=self._next - 1)
        breaks = np.flatnonzero(steps != 1)
        for place in breaks[breaks < overdue].tolist():
            self._note_gap(int(sequences[place] - steps[place]) + 1, int(sequences[place]) - 1)
        count = int(breaks[breaks >= overdue].min(initial=len(sequences)))
        if count:
            self._next = int(sequences[count - 1]) + 1
        self._held, self._sequences = held.only(slice(count, None)).compact(), sequences[count:]
        return held.only(slice(count)).compact()

    def _note_gap(self, first: int, last: int) -> None:
        self.gaps += 1
        self.missing += last - first + 1
        if self.gaps <= MAX_GAPS_NAMED:
            which = f"message {first} is" if first == last else f"messages {first} to {last} are"
            log.warning("gap in session %a: %s missing", self._session, which)
