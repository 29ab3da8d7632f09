"""A source, read into a `Market` by a thread of its own: live as it comes, or a file on its own clock."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable

import numpy as np

from noii.net.subscriber import Subscriber, reception_of
from noii.reading import Messages
from noii_codecs.binaryfile import Block
from noii_codecs.errors import NoiiError
from noii_codecs.layouts import INDICATOR
from noii_codecs.units import DAY, MINUTE, SECOND
from noii_tools.looking.days import LatestTime
from noii_tools.watch.market import Market, times_of

SPEEDS = (0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, math.inf)
_LULL_NS = MINUTE  # a longer wait for a file's next message is skipped
_TURN_SECONDS = 0.02
_RATE_NS = 10 * SECOND  # one EOII interval, so that the rate is steady

Clock = Callable[[], int]


class Feed:
    """Hold `lock` to read `market`."""

    def __init__(self, messages: Messages, name: str, now_ns: Clock = time.monotonic_ns) -> None:
        self.name = name
        self.market = Market()
        self.lock = threading.Lock()
        self.ended = False
        self.error: Exception | None = None
        self._messages = messages
        self._now_ns = now_ns
        self._closing = threading.Event()
        self._taken = 0
        self._samples: deque[tuple[int, int]] = deque(maxlen=1000)

    def start(self) -> None:
        threading.Thread(target=self._run, name="noii-watch", daemon=True).start()

    def close(self) -> None:
        """It does not wait for the thread, which may be stuck on a pipe."""
        self._closing.set()

    @property
    def time_ns(self) -> int | None:
        return self.market.time_ns

    def rate(self) -> float:
        """Messages a second, over the last ten seconds in which it was asked for."""
        now_ns, samples = self._now_ns(), self._samples
        samples.append((now_ns, self._taken))
        while samples[0][0] < now_ns - _RATE_NS:
            samples.popleft()
        return (self._taken - samples[0][1]) * SECOND / max(now_ns - samples[0][0], SECOND)

    def _run(self) -> None:
        try:
            self._read()
        except Exception as error:  # the board shows it, and the command raises it
            self.error = error
        self.ended = True

    def _read(self) -> None:
        for block in self._messages.blocks():
            if self._closing.is_set():
                return
            self._take(block)

    def _take(self, block: Block) -> None:
        with self.lock:
            self.market.take(block)
            self._taken += len(block.starts)


class Live(Feed):
    """A publisher's feed, which can also tell a quiet market from a dead line."""

    def __init__(self, subscriber: Subscriber, name: str, now_ns: Clock = time.monotonic_ns) -> None:
        super().__init__(subscriber, name, now_ns)
        self.subscriber = subscriber
        self._heard_ns = now_ns()
        reception_of(subscriber).on_packet = self._hear

    def _hear(self, next_sequence: int) -> None:
        self._heard_ns = self._now_ns()

    @property
    def silence_ns(self) -> int:
        """Since the last packet, heartbeats included."""
        return self._now_ns() - self._heard_ns

    @property
    def behind(self) -> int:
        """Messages that the publisher has sent and the board has yet to show."""
        return max(reception_of(self.subscriber).repair.head - max(self.subscriber.next_sequence, 1), 0)


class Playback(Feed):
    """A file, from `start_ns` or its first indicator. To go back, it is read again from its beginning."""

    def __init__(
        self,
        messages: Messages,
        name: str,
        *,
        speed: float = 1,
        start_ns: int | None = None,
        rewinds: bool = True,
        now_ns: Clock = time.monotonic_ns,
    ) -> None:
        super().__init__(messages, name, now_ns)
        self.speed, self.rewinds = speed, rewinds
        self.paused = False
        self.seeking = True  # the clock waits while the messages before it are read
        self._clock_ns = start_ns
        self._ticked_ns = now_ns()
        self._rewinding = False
        self._blocks = messages.blocks()
        self._block: Block | None = None  # what is left of the one in hand
        self._times_ns = np.empty(0, np.int64)
        self._latest = LatestTime()

    @property
    def time_ns(self) -> int | None:
        return self.market.time_ns if self.seeking or self.ended else self._clock_ns

    def toggle_pause(self) -> None:
        self.paused = not self.paused

    def change_speed(self, faster: bool) -> None:
        if faster:
            self.speed = min((each for each in SPEEDS if each > self.speed), default=self.speed)
        else:
            self.speed = max((each for each in SPEEDS if each < self.speed), default=self.speed)

    def go_to(self, time_ns: int) -> bool:
        """False for a time that a stream has passed."""
        with self.lock:
            back = time_ns < (self.market.time_ns or 0)
            if back and not self.rewinds:
                return False
            self._rewinding |= back
            self._clock_ns, self.seeking = max(time_ns, 0), True
        return True

    def skip(self, span_ns: int) -> bool:
        from_ns = self.market.time_ns if self.ended and not self._rewinding else self._clock_ns
        return from_ns is None or self.go_to(from_ns + span_ns)

    def _read(self) -> None:
        while not self._closing.is_set():
            if not self.step():
                self._closing.wait(_TURN_SECONDS)

    def step(self) -> bool:
        """Take what is due of one block. False if nothing was."""
        if self._rewinding:
            self._rewind()
        if self._block is None and not self._fetch():
            return False
        assert self._block is not None
        data, starts = self._block
        with self.lock:
            due = self._count_due(self._block)
        if due:
            self._take(Block(data, starts[:due]))
            self._times_ns = self._times_ns[due:]
            self._block = Block(data, starts[due:]) if due < len(starts) else None
        return due > 0

    def _rewind(self) -> None:
        with self.lock:
            self.market, self._rewinding, self.ended = Market(), False, False
        self._blocks, self._block, self._latest = self._messages.blocks(), None, LatestTime()

    def _fetch(self) -> bool:
        """A file that is cut short ends there, and can still be played again."""
        try:
            self._block = next(self._blocks, None)
        except NoiiError as error:
            self.error = error
        if self._block is None:
            self.ended = True
            return False
        self._latest.note(times_ns := times_of(self._block))
        self._times_ns = np.maximum.accumulate(times_ns)
        return True

    def _count_due(self, block: Block) -> int:
        now_ns, next_ns = self._now_ns(), int(self._times_ns[0])
        elapsed_ns, self._ticked_ns = now_ns - self._ticked_ns, now_ns
        if self._rewinding:
            return 0
        if self._clock_ns is None:
            indicators = np.flatnonzero(block.data[block.starts] == INDICATOR.code)
            if not len(indicators):
                return len(block.starts)
            self._clock_ns = int(self._times_ns[indicators[0]])
        if self.seeking:
            self.seeking = next_ns <= self._clock_ns
        elif not self.paused and self.speed == math.inf:
            self._clock_ns = int(self._times_ns[-1])
        elif not self.paused and next_ns > self._clock_ns:  # so it never runs ahead of what is shown
            lull = next_ns - self._clock_ns > _LULL_NS
            self._clock_ns = next_ns if lull else self._clock_ns + int(min(elapsed_ns * self.speed, DAY))
        return int(np.searchsorted(self._times_ns, self._clock_ns, "right"))
