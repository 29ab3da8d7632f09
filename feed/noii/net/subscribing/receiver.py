"""The subscriber's sockets. A thread of their own keeps up with the feed, whatever the reader is doing."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

import zmq

from noii.net.access.keys import Credentials
from noii.net.addresses import addresses_of
from noii.net.protocol import LATEST, PACKET_BYTES, REFUSED
from noii.net.sockets import Options, Sockets, waiting
from noii.net.subscribing.backlog import Backlog
from noii.net.subscribing.repair import Repair, Start
from noii_codecs.errors import InputError
from noii_codecs.mold import parse_packet

MAX_FRAME_BYTES = 8 << 20
MAX_QUEUED_PACKETS = 500
_PACKETS_A_TURN = 16  # more than a sweep of the whole market
_TURN_MS = 25
_FULL_BYTES = PACKET_BYTES - 100  # such a packet had no room for the next message
_FOLLOWING_MS = 1  # which is then waited for so long


class Receiver:
    def __init__(
        self, address: str, start: Start, timeout_ns: int | None, credentials: Credentials | None
    ) -> None:
        addresses = addresses_of(address)
        self.repair = Repair(start, timeout_ns, time.monotonic_ns())
        self.backlog = Backlog()
        self.on_packet: Callable[[int], None] = lambda next_sequence: None  # for whoever times the feed
        self._sockets = Sockets(credentials=credentials)
        limits = {zmq.MAXMSGSIZE: MAX_FRAME_BYTES, zmq.RCVHWM: MAX_QUEUED_PACKETS}
        try:
            feed_options: Options = {**limits, zmq.SUBSCRIBE: b"", zmq.RCVTIMEO: _FOLLOWING_MS}
            self._feed = self._sockets.connect(zmq.SUB, addresses.feed, feed_options)
            self._recovery = self._sockets.connect(zmq.DEALER, addresses.recovery, {**limits, zmq.SNDHWM: 1})
        except BaseException:
            self._sockets.close()
            raise
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="noii-receiver", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        if threading.current_thread() is not self._thread:  # the garbage collector may call from anywhere
            self._thread.join()
            self.backlog.close()

    def _run(self) -> None:
        """Hangs up as soon as it has the whole session, which tells the publisher not to wait."""
        poller = zmq.Poller()
        poller.register(self._feed, zmq.POLLIN)
        poller.register(self._recovery, zmq.POLLIN)
        taken = 0
        try:
            while not self.repair.done and not self._closing:
                if not taken:
                    self._sockets.check_admitted()
                self._ask(swamped=taken >= _PACKETS_A_TURN)
                taken = 0
                for source, _ in poller.poll(_TURN_MS):
                    fetched = source is self._recovery
                    for frames in waiting(source, _PACKETS_A_TURN) if fetched else self._sweep():
                        self._accept(frames, fetched)
                        taken += 1
                self._pass_on()  # only now: a reader that woke sooner would contend for the GIL
        except Exception as error:  # the reader's thread raises it
            self.backlog.put(error)
        finally:
            self._sockets.close()
            self.backlog.end()

    def _sweep(self) -> Iterator[list[bytes]]:
        """The feed's packets that have arrived, and those that are on their heels."""
        following = False
        for _ in range(_PACKETS_A_TURN):
            try:
                frames = self._feed.recv_multipart(0 if following else zmq.NOBLOCK)
            except zmq.Again:
                return
            following = len(frames[0]) >= _FULL_BYTES
            yield frames

    def _ask(self, swamped: bool) -> None:
        if request := self.repair.poll(time.monotonic_ns(), swamped=swamped):
            with suppress(zmq.Again):  # an earlier one still waits for a connection
                self._recovery.send(request, zmq.NOBLOCK)
        self._pass_on()

    def _accept(self, frames: list[bytes], fetched: bool) -> None:
        if fetched and frames[0] == REFUSED:  # as good as unanswered, so it is asked again
            return
        try:
            packet = parse_packet(frames[-1])
            packet.block()  # one whose messages are not whole is as good as lost, and is fetched again
        except InputError:
            self.repair.counters.malformed += 1
            return
        if len(frames) == 1:
            self.repair.on_packet(packet, fetched=fetched)
        elif fetched and frames[:-1] == [LATEST]:
            self.repair.on_latest(packet)
        else:
            self.repair.counters.malformed += 1
        self.on_packet(self.repair.next_sequence)

    def _pass_on(self) -> None:
        for entry in self.repair.take():
            self.backlog.put(entry)
