"""An order desk that the test serves by hand, and clients that know only pyzmq and msgpack."""

from contextlib import ExitStack
from pathlib import Path

import msgpack
import zmq

from noii.net.entry.desk import Desk
from noii.net.entry.doorway import Doorway
from noii.net.metrics import Metrics
from noii.net.publishing.publisher import Publisher
from noii.output import Collector
from noii.rules.day import plan_day
from noii.session import Session
from noii_codecs.units import HOUR, SECOND

ROOT = Path(__file__).parents[2]
ORDERS = ROOT / "configs" / "orders.csv"
NOW_NS = 15 * HOUR


def moc(order_id, side="buy", shares=100, **fields):
    return {"symbol": "AAPL", "id": str(order_id), "side": side, "type": "moc", "shares": shares, **fields}


class Venue(Collector, ExitStack):
    def __init__(self, address, journal=None, access=None):
        Collector.__init__(self)
        ExitStack.__init__(self)
        self.publisher = publisher = self.enter_context(Publisher(address, access=access))
        self.address, self.metrics = publisher.addresses.orders, Metrics(publisher)
        self.session = Session(plan_day(), self, reporting=True)
        self.doorway = Doorway(publisher.sockets, self.address)
        self.desk = Desk(self.doorway, publisher, self.session, journal, self.metrics)

    def reports(self, batch):
        super().reports(batch)
        self.desk.ledger.reports(batch)

    def serve(self):
        if self.desk.wait(SECOND // 1000):
            self.desk.serve(NOW_NS, SECOND // 100)

    def hear(self, socket):
        """Serve until this client has a reply."""
        while not socket.poll(0):
            self.serve()
        return msgpack.unpackb(socket.recv_multipart()[-1])

    def ask(self, socket, request):
        socket.send(request if isinstance(request, bytes) else msgpack.packb(request))
        return self.hear(socket)

    def hang_up(self, socket):
        """Close a client, and serve until libzmq has freed its routing id."""
        gone = self.doorway._connections._events
        self.doorway.drop_departed(self.desk._dispatch.drop)
        socket.close(0)
        gone.poll()
        for _ in range(20):
            self.serve()

    def dealer(self, connect, name=None, **options):
        return connect(zmq.DEALER, self.address, **options, **({"routing_id": name} if name else {}))
