"""A thread that runs libzmq's proxy from a SUB socket to an XPUB, one way only.

Between an XSUB and an XPUB, the proxy would pass on whatever a client sends, and the publisher would hang up
on the whole relay for one client's junk. An XSUB also swallows all but a topic's last cancellation, so the
publisher would miscount. A SUB takes nothing from the proxy. Subscriptions wait in the XPUB, and every few
milliseconds the proxy is stopped for a moment while we vet them.
"""

import threading
import time
from abc import ABC, abstractmethod

import zmq

from noii.net.publishing.clock import MILLISECOND
from noii.net.publishing.subscriptions import Subscriptions
from noii.net.sockets import Options, Socket, Sockets

TURN_NS = 20 * MILLISECOND
_BUSY_TURN_NS = MILLISECOND  # while subscriptions are queueing
_STOP = b"TERMINATE"

KEEP_ALIVE: Options = {  # a machine that dies closes no connection, and a relay has no timeout
    zmq.TCP_KEEPALIVE: 1,
    zmq.TCP_KEEPALIVE_IDLE: 5,
    zmq.TCP_KEEPALIVE_INTVL: 2,
    zmq.TCP_KEEPALIVE_CNT: 5,
}


def connect_upstream(sockets: Sockets, source: str, thread: int) -> Socket:
    """A SUB that queues nothing while unconnected, so a later publisher hears only what is wanted by then.

    The connection keeps its own copy of IMMEDIATE. The socket's would discard what is unread when it ends.
    """
    options = {**KEEP_ALIVE, zmq.IMMEDIATE: 1, zmq.SNDHWM: 0, zmq.AFFINITY: thread}
    upstream = sockets.connect(zmq.SUB, source, options)
    upstream.set(zmq.IMMEDIATE, 0)
    return upstream


class Lane(ABC):
    """Once it has started, its sockets belong to its thread."""

    def __init__(
        self, sockets: Sockets, upstream: Socket, downstream: Socket, clients: Subscriptions
    ) -> None:
        self._upstream, self._downstream, self._subscriptions = upstream, downstream, clients
        self._capture: Socket | None = None
        self._brake, self._control = sockets.pipe(zmq.PAIR, zmq.PAIR, {})
        self._thread = threading.Thread(target=self._run, name="noii-lane", daemon=True)
        self._due_ns: int | None = None  # when to stop the proxy; None while it is stopped
        self._closing = False
        self._failure: Exception | None = None

    def start(self) -> None:
        self._thread.start()

    def steer(self, now_ns: int) -> int:
        """Stop the proxy if its time is up. Gives how soon to call again."""
        if self._failure:
            raise self._failure
        if (due_ns := self._due_ns) is not None:
            if now_ns < due_ns:
                return due_ns - now_ns
            self._due_ns = None
            self._stop_proxy()
        return _BUSY_TURN_NS if self._subscriptions.waiting else TURN_NS

    def close(self) -> None:
        self._closing = True
        if self._thread.is_alive():
            self._stop_proxy()
            self._thread.join()

    def _stop_proxy(self) -> None:
        """Some releases of libzmq answer each command, and would block once the answers had piled up."""
        while self._brake.poll(0):
            self._brake.recv()
        self._brake.send(_STOP)

    @abstractmethod
    def _tend(self, now_ns: int) -> None:
        """Take the clients' subscriptions, and change ours."""

    def _carry(self) -> None:
        zmq.proxy_steerable(self._upstream, self._downstream, self._capture, self._control)

    def _run(self) -> None:
        try:
            while not self._closing:
                self._tend(time.monotonic_ns())
                self._due_ns = time.monotonic_ns() + (
                    _BUSY_TURN_NS if self._subscriptions.waiting else TURN_NS
                )
                self._carry()
        except Exception as error:  # the relay's thread raises it
            self._failure = error
