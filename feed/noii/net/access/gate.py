"""The server's side: the allow-list, and the thread that libzmq asks about each connection (ZAP, RFC 27)."""

import threading
import time
from typing import NamedTuple

import zmq
from zmq.utils import z85

from noii.net.access.handshakes import monitor
from noii.net.access.keys import KeyPair, read_key_pair, read_public_keys
from noii.net.access.limits import Refusals
from noii_codecs.errors import InputError
from noii_codecs.files import FilePath

_ZAP_ADDRESS = "inproc://zeromq.zap.01"
_TURN_SECONDS = 0.5  # how soon a newly watched socket is noticed


class Sender(NamedTuple):
    key: str | None  # the public key that the connection proved; None where there are no keys
    operator: bool


class Access(NamedTuple):
    """A server's keys. Operators may connect too, listed in `allowed` or not."""

    own: KeyPair
    allowed: frozenset[str]
    operators: frozenset[str]


def read_access(key: FilePath | None, allow: FilePath | None, operators: FilePath | None) -> Access | None:
    """None only if nothing is given. Half a set-up is refused, so that it cannot pass for protection."""
    if key is None:
        if allow is not None or operators is not None:
            raise InputError("--allow and --operators need the server's own secret key: give --key too")
        return None
    if allow is None and operators is None:
        raise InputError("--key needs the public keys that may connect: give --allow or --operators too")
    lists = (frozenset() if path is None else read_public_keys(path) for path in (allow, operators))
    return Access(read_key_pair(key), *lists)


def sender_of(frame: zmq.Frame, access: Access | None) -> Sender:
    """Who sent a frame that was received with `copy=False`. Ask it of the body, not of a routing id."""
    if access is None:
        return Sender(None, operator=False)
    key = str(frame.get("User-Id"))
    return Sender(key, key in access.operators)


class Gate:
    """Answers until its context ends."""

    def __init__(self, context: "zmq.Context[zmq.Socket[bytes]]", access: Access) -> None:
        self.refusals = Refusals()
        self._admitted = access.allowed | access.operators
        self._socket = context.socket(zmq.REP)
        self._monitors: list[zmq.Socket[bytes]] = []
        self._socket.bind(_ZAP_ADDRESS)
        threading.Thread(target=self._serve, name="noii-gate", daemon=True).start()

    def watch(self, guarded: "zmq.Socket[bytes]") -> None:
        """Log also those who fail before they can show a key."""
        self._monitors.append(monitor(guarded, zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL))

    def note_stranger(self, address: bytes) -> None:
        who = f"a client of {address.decode(errors='replace')}"
        self.refusals.note(time.monotonic_ns(), f"{who}: no key, or the wrong server key")

    def _serve(self) -> None:
        try:
            while True:
                sources = [self._socket, *self._monitors]
                for source in zmq.select(sources, [], [], _TURN_SECONDS)[0]:
                    frames = source.recv_multipart()
                    if source is self._socket:
                        self._answer(frames)
                    else:
                        self.note_stranger(frames[1])
        except zmq.ContextTerminated:
            pass
        finally:
            for source in self._socket, *self._monitors:
                source.close(0)

    def _answer(self, question: list[bytes]) -> None:
        version, request, _, peer, _, mechanism, *proof = question
        key = z85.encode(proof[0]) if mechanism == b"CURVE" else b""
        if key.decode() in self._admitted:
            self._socket.send_multipart([version, request, b"200", b"OK", key, b""])
            return
        self._socket.send_multipart([version, request, b"400", b"not on the allow-list", b"", b""])
        who = f"the key {key.decode()} from {peer.decode(errors='replace')!a}"
        self.refusals.note(time.monotonic_ns(), f"{who}: it is not on the allow-list")
