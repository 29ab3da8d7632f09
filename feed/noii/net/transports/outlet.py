"""What the servers of both transports have in common."""

import threading
from abc import ABC, abstractmethod
from contextlib import ExitStack, closing

from noii.net.access.limits import Refusals
from noii.net.publishing.bell import Bell
from noii.net.publishing.clock import Clock
from noii.net.publishing.stream import Stream


class Outlet(ABC):
    """It has a thread of its own and reads only the spool, so neither a tick nor another outlet waits for it.

    The thread must call `give_way` before each piece of work. `stack` closes the sockets.
    """

    def __init__(self, stream: Stream, clock: Clock, stack: ExitStack) -> None:
        self._stream, self._clock, self._give_way = stream, clock, stream.embargo.give_way
        self.bell = stack.enter_context(closing(Bell()))
        self.refusals = Refusals()
        self.failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, name=f"noii-{type(self).__name__}", daemon=True)
        self._stopping = False

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        if self._thread.is_alive():
            self.bell.ring()
            self._thread.join()

    @abstractmethod
    def busy(self, now_ns: int) -> bool:
        """After the end of the session: should the publisher stay?"""

    @abstractmethod
    def _turn(self) -> None:
        """Do a little work, or wait for some or for the bell."""

    def _run(self) -> None:
        try:
            while not self._stopping:
                self._turn()
        except Exception as error:  # the timer's thread raises it
            self.failure = error
