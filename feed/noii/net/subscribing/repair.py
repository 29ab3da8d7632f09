"""Gap repair, as a state machine with no socket and no clock.

Packets go in, in any order and any number of times. Out come the session's messages once and in order,
and the requests that fetch what is missing.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from noii.net.errors import FeedError, MessagesLost, PublisherSilent, SessionChanged
from noii.net.protocol import HEARTBEAT_NS, LATEST
from noii.net.subscribing.held import Held
from noii_codecs import mold
from noii_codecs.binaryfile import PREFIX_SIZE
from noii_codecs.mold import Packet
from noii_codecs.units import SECOND

Start = int | Literal["beginning", "latest", "now"]

MAX_SEQUENCE = 1 << 63
RETRY_NS = SECOND // 2
MAX_TRIES = 10  # requests that a living publisher leaves unanswered before a gap is given up
MAX_HELD_BYTES = 16 << 20  # of packets beyond a gap; more are dropped, and fetched in their turn
DEFAULT_TIMEOUT_NS = 30 * SECOND
_QUIET_NS = HEARTBEAT_NS * 3 // 2  # a heartbeat is overdue


class Run(NamedTuple):
    """Framed messages that follow one another."""

    frames: bytes
    next_sequence: int  # of the message after them
    live: bool  # straight from the feed, rather than fetched or held back


@dataclass
class Counters:
    gaps: int = 0  # times that the feed skipped messages, a late start included
    recovered: int = 0  # messages that came by retransmission
    lost: int = 0  # messages given up
    duplicates: int = 0  # messages dropped as seen before
    malformed: int = 0  # frames that were not packets


class Repair:
    """Without `timeout_ns` it waits for ever for a publisher, but only the default once one is heard."""

    def __init__(self, start: Start, timeout_ns: int | None, now_ns: int) -> None:
        self.counters = Counters()
        self.session: bytes | None = None
        self.next_sequence = start if isinstance(start, int) else int(start == "beginning")  # 0: unknown
        self.head = 1  # the publisher's next sequence, as far as is known
        self.done = False
        self._wants_latest = start == "latest"
        self._timeout_ns = timeout_ns
        self._ended = False
        self._output: list[Run | FeedError] = []
        self._held = Held()
        self._fed_to = 0  # the sequence that the feed itself should bring next; 0 until it has spoken
        self._in_gap = False
        self._tries = 0
        self._ask_ns = self._polled_ns = now_ns
        self._silence_ns = 0

    def take(self) -> list[Run | FeedError]:
        """What is ready, in order. Nothing follows an error other than `MessagesLost`."""
        output, self._output = self._output, []
        return output

    def on_packet(self, packet: Packet, *, fetched: bool = False) -> None:
        if not self._hear(packet):
            return
        self.head = max(self.head, packet.sequence + packet.message_count)
        self._ended |= packet.ends_session
        if not self.next_sequence:
            if self._wants_latest:
                return
            self.next_sequence = packet.sequence
        self._count_gap(packet, fetched)
        if fetched and not packet.message_count and packet.sequence <= self.next_sequence and not self._ended:
            self._tries = 0  # a restarted publisher has yet to get back to what we miss
        if packet.message_count and packet.sequence > self.next_sequence:
            self._hold(packet, fetched)
        elif packet.message_count:
            self._deliver(packet, fetched, live=not fetched and not self._in_gap)
        self._release()

    def on_latest(self, packet: Packet) -> None:
        """The latest message of each symbol, with the sequence from which the feed goes on."""
        if self._hear(packet) and not self.next_sequence:
            self.head = max(self.head, packet.sequence)
            self._move_to(packet.sequence)
            self._output.append(Run(packet.frames, packet.sequence, live=False))
            self._release()

    def poll(self, now_ns: int, *, swamped: bool = False) -> bytes | None:
        """Let time pass. Gives the request to send to the recovery socket, if one is due.

        `swamped` says that packets are queueing. A gap may then lie far down the queue, and must be asked
        for before the publisher leaves.
        """
        self._silence_ns += min(now_ns - self._polled_ns, HEARTBEAT_NS)  # a longer stall was our own
        self._polled_ns = now_ns
        timeout_ns = self._timeout_ns or (self.session and DEFAULT_TIMEOUT_NS)
        if not self.done and not self._ended and timeout_ns and self._silence_ns >= timeout_ns:
            self.fail(
                PublisherSilent(f"the publisher has been silent for {timeout_ns / SECOND:g} s{self._place()}")
            )
        if self.done or now_ns < self._ask_ns:
            return None
        if self._tries >= MAX_TRIES:
            self.give_up()
        if request := self._request(swamped):
            self._ask_ns = now_ns + (RETRY_NS if self.session else RETRY_NS // 10)
        return request

    def missing(self) -> Iterator[range]:
        """The sequences that are known of and not held, earliest first."""
        return self._held.between(self.next_sequence, self.head) if self._in_gap else iter(())

    def give_up(self, before: int = MAX_SEQUENCE * 2) -> None:
        """Name every missing range that begins `before` a sequence, and pass on what lies between them."""
        if not self.next_sequence:
            self.fail(FeedError("the publisher's recovery socket does not give the latest values"))
        while 0 < self.next_sequence < before and self._in_gap:
            resume = self._held.first or self.head
            self.counters.gaps = self.counters.gaps or 1
            self.counters.lost += resume - self.next_sequence
            self._output.append(MessagesLost(self.next_sequence, resume - 1))
            self._move_to(resume)
            self._release()

    def fail(self, error: FeedError) -> None:
        if self._in_gap:
            self.give_up()
        self._output.append(error)
        self.done = True

    def _request(self, swamped: bool) -> bytes | None:
        if self.done:
            return None
        needs_latest = self._wants_latest and not self.next_sequence
        if self.session and (needs_latest or self._in_gap):
            self._tries += self._ended or self._silence_ns < _QUIET_NS
            if needs_latest:
                return LATEST
            missing = (self._held.first or self.head) - self.next_sequence
            return mold.header(self.session, self.next_sequence, min(missing, mold.MAX_COUNT))
        if not self.session or swamped or self._silence_ns >= _QUIET_NS:
            return mold.header(self.session or b"", 0, 0)  # asks only how far the session has got
        return None

    def _hear(self, packet: Packet) -> bool:
        """Is the packet one of this session's, and still of use?"""
        if self.done:
            return False
        if not 0 < packet.sequence < MAX_SEQUENCE:
            self.counters.malformed += 1
            return False
        if self.session is None:
            self.session, self._ask_ns = packet.session, 0
        if packet.session != self.session:
            name = packet.session.strip().decode("latin-1")
            self.fail(SessionChanged(f"a new session, {name!a}, has taken the address{self._place()}"))
            return False
        self._silence_ns = 0
        return True

    def _count_gap(self, packet: Packet, fetched: bool) -> None:
        """A reply can overtake packets that are still queued, so only the feed itself shows a gap."""
        counters = self.counters
        if not fetched:
            expected = self._fed_to or self.next_sequence
            counters.gaps += packet.sequence > expected and bool(self._fed_to or not counters.gaps)
            self._fed_to = max(expected, packet.sequence + packet.message_count)
        elif packet.message_count and not self._fed_to:
            counters.gaps = 1  # a late start

    def _hold(self, packet: Packet, fetched: bool) -> None:
        """What was asked for has room of its own, which the feed cannot fill."""
        if self._held.covers(packet):
            self.counters.duplicates += packet.message_count
        else:
            self._held.add(packet, fetched, MAX_HELD_BYTES * (1 + fetched))

    def _deliver(self, packet: Packet, fetched: bool, live: bool) -> None:
        seen = min(self.next_sequence - packet.sequence, packet.message_count)
        self.counters.duplicates += seen
        if fresh := packet.message_count - seen:
            self.counters.recovered += fresh * fetched
            self._move_to(self.next_sequence + fresh)
            self._output.append(Run(_without_first(seen, packet.frames), self.next_sequence, live))

    def _release(self) -> None:
        """Deliver the held packets that nothing missing precedes."""
        while 0 < self._held.first <= self.next_sequence:
            self._deliver(*self._held.pop(), live=False)
        behind = self.next_sequence < self.head
        if behind and not self._in_gap:
            self._ask_ns = 0
        self._in_gap = behind
        self.done = self._ended and not behind

    def _move_to(self, sequence: int) -> None:
        self.next_sequence, self._tries, self._ask_ns = sequence, 0, 0

    def _place(self) -> str:
        return f"; the feed stops before sequence {self.next_sequence}" if self.session else ""


def _without_first(count: int, frames: bytes) -> bytes:
    offset = 0
    for _ in range(count):
        offset += PREFIX_SIZE + int.from_bytes(frames[offset : offset + PREFIX_SIZE])
    return frames[offset:]
