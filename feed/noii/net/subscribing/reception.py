"""A thread that keeps up with a feed, on any transport, whatever the reader is doing."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable

from noii.net.subscribing.backlog import Backlog
from noii.net.subscribing.repair import Repair, Start

TURN_MS = 25


class Reception(ABC):
    """A subclass opens its sockets, and then starts the thread."""

    def __init__(self, start: Start, timeout_ns: int | None) -> None:
        self.repair = Repair(start, timeout_ns, time.monotonic_ns())
        self.backlog = Backlog()
        self.on_packet: Callable[[int], None] = lambda next_sequence: None  # for whoever times the feed
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="noii-receiver", daemon=True)

    def close(self) -> None:
        self._closing = True
        if threading.current_thread() is not self._thread:  # the garbage collector may call from anywhere
            self._thread.join()
            self.backlog.close()

    @abstractmethod
    def _turn(self) -> None:
        """Give `repair` the time and what has arrived, waiting for it no longer than `TURN_MS`."""

    @abstractmethod
    def _hang_up(self) -> None: ...

    def _run(self) -> None:
        """Hangs up as soon as it has the whole session, which tells the publisher not to wait."""
        try:
            while not self.repair.done and not self._closing:
                self._turn()
                self._pass_on()  # only now: a reader that woke sooner would contend for the GIL
        except Exception as error:  # the reader's thread raises it
            self.backlog.put(error)
        finally:
            self._hang_up()
            self.backlog.end()

    def _pass_on(self) -> None:
        for entry in self.repair.take():
            self.backlog.put(entry)
