"""The client's side. libzmq would try a server that refuses it for ever, and say nothing."""

import itertools
import logging
import sys

import zmq

from noii.net.errors import AccessRefused

log = logging.getLogger("noii")

MAX_HANG_UPS = 20  # in a row, before any handshake has succeeded
_EVENTS = (
    zmq.EVENT_HANDSHAKE_SUCCEEDED
    | zmq.EVENT_DISCONNECTED
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
)
_monitors = itertools.count()


def monitor(watched: "zmq.Socket[bytes]", events: int) -> "zmq.Socket[bytes]":
    """A socket that receives these events of another."""
    watched.monitor(place := f"inproc://monitor-{next(_monitors)}", events)
    reports: zmq.Socket[bytes] = watched.context.socket(zmq.PAIR)
    reports.rcvhwm = 0  # a full queue would block libzmq's own thread
    reports.connect(place)
    return reports


class Handshakes:
    """Follows one socket's attempts to connect. Make it before the socket connects."""

    def __init__(self, watched: "zmq.Socket[bytes]", address: str, keyed: bool) -> None:
        self._watched, self._address, self._keyed = watched, address, keyed
        self._succeeded = False
        self._hang_ups = 0
        self.connected = False
        self.lost = False  # has a connection that had succeeded ended?
        self._events = monitor(watched, _EVENTS)

    def check(self) -> None:
        """Raise `AccessRefused` if the server will not have us. It does not wait."""
        while self._events.poll(0):
            report = self._events.recv_multipart()[0]
            event, detail = (int.from_bytes(part, sys.byteorder) for part in (report[:2], report[2:]))
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self._succeeded = self.connected = True
            elif event == zmq.EVENT_DISCONNECTED:
                self.lost, self.connected = self._succeeded, False
            elif event == zmq.EVENT_HANDSHAKE_FAILED_AUTH:
                raise AccessRefused(f"{self._address} refused our key: it is not on the allow-list")
            elif detail == zmq.PROTOCOL_ERROR_ZMTP_MECHANISM_MISMATCH:
                cause = "uses no keys, and we gave some" if self._keyed else "refused us: it requires a key"
                raise AccessRefused(f"{self._address} {cause} (see --key and --server-key)")
            elif not self._succeeded:
                self._hung_up()

    def close(self) -> None:
        if not self._watched.closed:
            self._watched.monitor(None, 0)
        self._events.close(0)

    def _hung_up(self) -> None:
        """All that a wrong server key shows. A tunnel with no publisher behind it yet shows the same."""
        self._hang_ups += 1
        what = f"{self._address} hangs up during every handshake"
        if self._hang_ups >= MAX_HANG_UPS and self._keyed:
            raise AccessRefused(f"{what}: the server key that we gave is probably not its own")
        if self._hang_ups == MAX_HANG_UPS:
            log.warning("%s: it may require a key, or not be a publisher; still trying", what)
