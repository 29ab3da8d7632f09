"""Every ZeroMQ socket is opened here, so that all have the same keys, limits and errors."""

import errno
import os
import socket
import stat
from collections.abc import Iterator, Mapping
from contextlib import suppress

import zmq

from noii.net.access.gate import Access, Gate
from noii.net.access.handshakes import Handshakes, monitor
from noii.net.access.keys import Credentials
from noii.net.addresses import IPC
from noii_codecs.errors import NoiiError

Socket = zmq.Socket[bytes]
Options = Mapping[zmq.SocketOption, int | bytes]

MAX_INBOUND_BYTES = 1024  # a peer that sends a bound socket a longer frame is disconnected
FEED_THREAD, OTHER_THREAD = 1, 2  # of libzmq, as masks: no reply is ever sent ahead of a sweep
_BACKLOG = 1024
_RECONNECT_MS = 50


class Sockets:
    """A ZeroMQ context and the sockets made in it. `access` guards all that bind; `credentials` connect."""

    def __init__(self, access: Access | None = None, credentials: Credentials | None = None) -> None:
        self.access, self._credentials = access, credentials
        self._context = zmq.Context(io_threads=2)
        self.gate = Gate(self._context, access) if access else None
        self._opened: list[Socket] = []
        self._handshakes: list[Handshakes] = []
        self._watched: list[Socket] = []
        self._paths: list[str] = []

    def bind(self, kind: int, address: str, options: Options) -> Socket:
        limits = {zmq.MAXMSGSIZE: MAX_INBOUND_BYTES, zmq.BACKLOG: _BACKLOG, zmq.AFFINITY: OTHER_THREAD}
        bound = self._open(kind, address, {**limits, **options, **_server_options(self.access)})
        if self.gate:
            self.gate.watch(bound)
        path = address.removeprefix(IPC) if address.startswith(IPC) else ""
        try:
            if path:
                _check_free(path)
            bound.bind(address)
        except (zmq.ZMQError, OSError) as error:
            bound.close()
            cause = "the address is already in use" if error.errno == errno.EADDRINUSE else _cause(error)
            raise NoiiError(f"cannot bind {address}: {cause}") from None
        if path:
            self._paths.append(os.path.abspath(path))
        return bound

    def connect(self, kind: int, address: str, options: Options) -> Socket:
        """Whoever waits on the socket must call `check_admitted` now and then."""
        keys = _client_options(self._credentials)
        connected = self._open(kind, address, {zmq.RECONNECT_IVL: _RECONNECT_MS, **options, **keys})
        self._handshakes.append(Handshakes(connected, address, keyed=bool(keys)))
        try:
            connected.connect(address.replace("tcp://*:", "tcp://127.0.0.1:"))
        except zmq.ZMQError as error:
            self._handshakes.pop().close()
            connected.close()
            raise NoiiError(f"cannot connect to {address}: {_cause(error)}") from None
        return connected

    def watch(self, bound: Socket, events: int) -> Socket:
        """A socket that receives these events of another, in the gate's place: there can be only one."""
        self._watched.append(bound)
        self._opened.append(reports := monitor(bound, events))
        return reports

    def check_admitted(self) -> None:
        """Raise `AccessRefused` if a server has turned away one of the sockets that connect."""
        for handshakes in self._handshakes:
            handshakes.check()

    @property
    def hung_up(self) -> bool:
        """Had one of those sockets lost a connection, when `check_admitted` was last called?"""
        return any(handshakes.lost for handshakes in self._handshakes)

    @property
    def connected(self) -> bool:
        """Were all of them connected, when `check_admitted` was last called?"""
        return all(handshakes.connected for handshakes in self._handshakes)

    def pipe(self, sender: int, receiver: int, options: Options) -> tuple[Socket, Socket]:
        """Two sockets of these kinds, joined to each other within the process."""
        place = f"inproc://pipe-{len(self._opened)}"
        ends = self._open(sender, place, options), self._open(receiver, place, options)
        ends[1].bind(place)
        ends[0].connect(place)
        return ends

    def close(self, linger_ms: int = 0) -> None:
        """Close every socket, giving what is queued so long to leave."""
        while self._paths:
            with suppress(OSError):
                os.unlink(self._paths.pop())
        while self._handshakes:
            self._handshakes.pop().close()
        while self._watched:  # an event that nobody can take would block libzmq's own thread
            self._watched.pop().monitor(None, 0)
        while self._opened:
            self._opened.pop().close(linger_ms)
        self._context.term()  # the gate's thread closes its own socket

    def _open(self, kind: int, address: str, options: Options) -> Socket:
        self._opened.append(opened := self._context.socket(kind))
        for option, value in {zmq.LINGER: 0, zmq.IPV6: "://[" in address, **options}.items():
            opened.set(option, value)
        return opened


def waiting(source: Socket, most: int) -> Iterator[list[bytes]]:
    """The messages that have arrived, as lists of frames. Taking only `most` leaves others a turn."""
    for _ in range(most):
        try:
            yield source.recv_multipart(zmq.NOBLOCK)
        except zmq.Again:
            return


def _server_options(access: Access | None) -> Options:
    """With the domain enforced, a connection that the gate cannot answer for is refused."""
    if access is None:
        return {}
    return {
        zmq.CURVE_SERVER: 1,
        zmq.CURVE_SECRETKEY: access.own.secret.encode(),
        zmq.ZAP_DOMAIN: b"noii",
        zmq.ZAP_ENFORCE_DOMAIN: 1,
    }


def _client_options(credentials: Credentials | None) -> Options:
    if credentials is None:
        return {}
    return {
        zmq.CURVE_SERVERKEY: credentials.server.encode(),
        zmq.CURVE_PUBLICKEY: credentials.own.public.encode(),
        zmq.CURVE_SECRETKEY: credentials.own.secret.encode(),
    }


def _check_free(path: str) -> None:
    """libzmq would delete whatever has this path, be it a running publisher's socket or a user's file."""
    if not os.path.exists(path):
        return
    if not stat.S_ISSOCK(os.stat(path).st_mode):
        raise OSError(errno.EEXIST, "a file that is not a socket has that path")
    with socket.socket(socket.AF_UNIX) as caller:
        caller.setblocking(False)
        if caller.connect_ex(path) != errno.ECONNREFUSED:
            raise OSError(errno.EADDRINUSE, "in use")


def _cause(error: zmq.ZMQError | OSError) -> str:
    if error.errno in (errno.ENODEV, errno.EADDRNOTAVAIL):
        return "this machine has no such address or interface"
    return (
        zmq.strerror(error.errno) if isinstance(error, zmq.ZMQError) and error.errno else str(error.strerror)
    )
