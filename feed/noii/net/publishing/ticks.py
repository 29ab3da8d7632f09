"""When a tick was due and when each part of it was done, as the recovery socket tells it."""

import struct
from collections.abc import Iterable
from typing import NamedTuple, Self

_CLOCK = struct.Struct(">2q")
_TICK = struct.Struct(">9q")


class Tick(NamedTuple):
    """One scheduled moment: its market time, five readings of the clock, and what it published."""

    time_ns: int
    scheduled_ns: int
    began_ns: int  # before `scheduled_ns`, unless the timer is behind
    built_ns: int  # its first packets were ready
    released_ns: int  # and began to leave
    sent_ns: int  # its last packet had been given to ZeroMQ
    sequence: int = 0
    message_count: int = 0
    size: int = 0  # of the framed messages, in bytes

    @property
    def waking_ns(self) -> int:
        """Of the time from `scheduled_ns` to `released_ns`, the part not spent in computing."""
        return self.released_ns - self.scheduled_ns - self.computing_ns

    @property
    def computing_ns(self) -> int:
        """The computing that was left at `scheduled_ns`."""
        return max(self.built_ns - max(self.began_ns, self.scheduled_ns), 0)

    @property
    def building_ns(self) -> int:
        """All the computing, before `scheduled_ns` or after."""
        return self.built_ns - self.began_ns

    @property
    def sending_ns(self) -> int:
        return self.sent_ns - self.released_ns


class Timings(NamedTuple):
    """A publisher's clock, the moment of its next tick, and ticks that are past."""

    now_ns: int
    next_ns: int
    ticks: Iterable[Tick]

    def pack(self) -> bytes:
        return _CLOCK.pack(self.now_ns, self.next_ns) + b"".join(_TICK.pack(*tick) for tick in self.ticks)

    @classmethod
    def unpack(cls, frame: bytes) -> Self:
        now_ns, next_ns = _CLOCK.unpack_from(frame)
        return cls(now_ns, next_ns, list(map(Tick._make, _TICK.iter_unpack(frame[_CLOCK.size :]))))
