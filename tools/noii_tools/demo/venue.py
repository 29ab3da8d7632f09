"""The publishing half of the demo: a simulated close on the timer, in a thread of its own."""

import socket
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from noii.net.publishing.publisher import Publisher
from noii.net.publishing.timer import Timer
from noii.rules.day import Day
from noii.session import Session
from noii_codecs.errors import NoiiError
from noii_codecs.events import EventBatch
from noii_codecs.orders import OrderFile, write_events
from noii_codecs.reports import ReportBatch
from noii_codecs.units import SECOND

_HOST = "127.0.0.1"
_PORTS_TO_TRY = 50
_LINGER_NS = 60 * SECOND  # the subscriber's leaving cuts it short


class Venue(Publisher):
    """A publisher on loopback ports that happen to be free."""

    @classmethod
    def anywhere(cls) -> "Venue":
        for _ in range(_PORTS_TO_TRY - 1):
            with suppress(NoiiError):  # one of the ports that follow is taken
                return cls(_free_address())
        return cls(_free_address())

    def reports(self, batch: ReportBatch) -> None:
        """Nobody here has orders to follow."""

    @contextmanager
    def playing(
        self, day: Day, batch: EventBatch, speed: float, on_failure: Callable[[], None]
    ) -> Iterator[None]:
        """Publish until the session ends or the block is left."""
        with tempfile.TemporaryDirectory(prefix="noii-demo-") as folder:
            write_events(path := Path(folder, "orders.msgpack"), [batch])
            orders = OrderFile(path)
        session, left = Session(day, self, orders=orders), threading.Event()
        self.start()
        timer = Timer(session, self.clock, speed, stopped=left.is_set)
        timer.skip_to(start_ns := day.first_indicator_ns - SECOND)

        def play() -> None:
            try:
                if timer.play(start_ns):
                    self.end(_LINGER_NS, left.is_set)
            except BaseException:
                on_failure()
                raise

        with ThreadPoolExecutor(1) as pool:
            played = pool.submit(play)
            try:
                yield
            finally:
                left.set()
        played.result()


def _free_address() -> str:
    with socket.create_server((_HOST, 0)) as probe:
        return f"tcp://{_HOST}:{probe.getsockname()[1]}"
