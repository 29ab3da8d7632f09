"""The relay's sockets, and the loop that serves recovery and steers the two proxies."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack
from itertools import product
from typing import Self

import zmq

from noii.net.access.gate import Access
from noii.net.access.keys import Credentials
from noii.net.addresses import addresses_of, reaches, warn_if_unknown
from noii.net.publishing.clock import MILLISECOND
from noii.net.relaying.bysymbol import BySymbolLane
from noii.net.relaying.feed import FeedLane
from noii.net.relaying.lane import TURN_NS
from noii.net.relaying.recovery import RecoveryLane
from noii.net.sockets import Sockets
from noii_codecs.errors import InputError

log = logging.getLogger("noii")

_LAST_WORDS_MS = 200  # for what is still queued when the sockets close


class Relay:
    """Binds at once. It knows nothing of sessions, so it outlives them, and may be killed at any time."""

    def __init__(
        self, source: str, address: str, access: Access | None = None, credentials: Credentials | None = None
    ) -> None:
        theirs, ours = addresses_of(source), addresses_of(address)
        carried = ([each.feed, each.recovery, each.symbols] for each in (theirs, ours))
        if any(reaches(*pair) for pair in product(*carried)):
            raise InputError(
                f"a relay from {source} to {address} would connect to itself: "
                "each address takes its port and the next two, or its path"
            )
        warn_if_unknown(source)
        self._source = source
        with ExitStack() as stack:
            self._sockets = sockets = Sockets(access, credentials)
            stack.callback(sockets.close, _LAST_WORDS_MS)
            self._lanes = (
                FeedLane(sockets, theirs.feed, ours.feed),
                BySymbolLane(sockets, theirs.symbols, ours.symbols),
            )
            self._recovery = RecoveryLane(sockets, theirs.recovery, ours.recovery)
            for lane in self._lanes:
                stack.callback(lane.close)
                lane.start()
            self._resources = stack.pop_all()
        self._connected = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def run(self, stopped: Callable[[], bool]) -> None:
        """Raises `AccessRefused` if the upstream turns us away."""
        poller = zmq.Poller()
        for source in self._recovery.sockets:
            poller.register(source, zmq.POLLIN)
        check_ns = 0
        while not stopped():
            if (now_ns := time.monotonic_ns()) >= check_ns:
                self._check_upstream()
                check_ns = now_ns + 5 * TURN_NS
            self._recovery.serve(now_ns)
            wait_ns = min(lane.steer(now_ns) for lane in self._lanes)
            poller.poll(1 if self._recovery.throttled else -(-wait_ns // MILLISECOND))

    def _check_upstream(self) -> None:
        self._sockets.check_admitted()
        if self._sockets.connected != self._connected:
            self._connected = not self._connected
            log.info("connected to %s" if self._connected else "%s has gone; waiting for it", self._source)
