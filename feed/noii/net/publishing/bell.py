"""How one thread wakes another that is waiting on sockets."""

import socket
from contextlib import suppress


class Bell:
    """It is readable from when it is rung until it is cleared."""

    def __init__(self) -> None:
        self._bell, self._pull = socket.socketpair()
        self._bell.setblocking(False)
        self._pull.setblocking(False)

    def fileno(self) -> int:
        return self._bell.fileno()

    def ring(self) -> None:
        with suppress(BlockingIOError):
            self._pull.send(b"\0")

    def clear(self) -> None:
        with suppress(BlockingIOError):
            self._bell.recv(4096)

    def close(self) -> None:
        self._bell.close()
        self._pull.close()
