"""The publishing half of the demo: a simulated close on the timer, in a thread of its own."""

import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from noii.net.addresses import free_address
from noii.net.publishing.publisher import Publisher
from noii.net.publishing.timer import Timer
from noii.rules.day import Day
from noii.session import Session
from noii_codecs.events import EventBatch
from noii_codecs.orders import OrderFile, write_events
from noii_codecs.reports import ReportBatch
from noii_codecs.units import SECOND

_LINGER_NS = 60 * SECOND  # the subscriber's leaving cuts it short


class Venue(Publisher):
    """A publisher on loopback ports that happen to be free."""

    @classmethod
    def anywhere(cls) -> "Venue":
        return cls(free_address())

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
        timer = Timer(session, self.clock, speed, stopped=left.is_set, embargo=self.embargo)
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
