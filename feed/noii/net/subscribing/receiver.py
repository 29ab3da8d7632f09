"""Receiving over ZeroMQ: the feed socket, and the recovery socket that repairs it."""

import time
from collections.abc import Iterator
from contextlib import suppress

import zmq

from noii.net.access.keys import Credentials
from noii.net.addresses import addresses_of
from noii.net.protocol import LATEST, PACKET_BYTES, REFUSED
from noii.net.sockets import Options, Sockets, waiting
from noii.net.subscribing.reception import TURN_MS, Reception
from noii.net.subscribing.repair import Start
from noii_codecs.errors import InputError
from noii_codecs.mold import parse_packet

MAX_FRAME_BYTES = 8 << 20
MAX_QUEUED_PACKETS = 500
_PACKETS_A_TURN = 16  # more than a sweep of the whole market
_FULL_BYTES = PACKET_BYTES - 100  # such a packet had no room for the next message
_FOLLOWING_MS = 1  # which is then waited for so long


class Receiver(Reception):
    def __init__(
        self, address: str, start: Start, timeout_ns: int | None, credentials: Credentials | None
    ) -> None:
        addresses = addresses_of(address)
        super().__init__(start, timeout_ns)
        self._sockets = Sockets(credentials=credentials)
        limits = {zmq.MAXMSGSIZE: MAX_FRAME_BYTES, zmq.RCVHWM: MAX_QUEUED_PACKETS}
        try:
            feed_options: Options = {**limits, zmq.SUBSCRIBE: b"", zmq.RCVTIMEO: _FOLLOWING_MS}
            self._feed = self._sockets.connect(zmq.SUB, addresses.feed, feed_options)
            self._recovery = self._sockets.connect(zmq.DEALER, addresses.recovery, {**limits, zmq.SNDHWM: 1})
        except BaseException:
            self._sockets.close()
            raise
        self._poller = zmq.Poller()
        self._poller.register(self._feed, zmq.POLLIN)
        self._poller.register(self._recovery, zmq.POLLIN)
        self._taken = 0  # in the last turn
        self._thread.start()

    def _turn(self) -> None:
        if not self._taken:
            self._sockets.check_admitted()
        self._ask(swamped=self._taken >= _PACKETS_A_TURN)
        self._taken = 0
        for source, _ in self._poller.poll(TURN_MS):
            fetched = source is self._recovery
            for frames in waiting(source, _PACKETS_A_TURN) if fetched else self._sweep():
                self._accept(frames, fetched)
                self._taken += 1

    def _hang_up(self) -> None:
        self._sockets.close()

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
