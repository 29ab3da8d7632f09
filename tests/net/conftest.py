import tempfile

import pytest
import zmq

from noii.net.publishing.publisher import Publisher
from tests.net.feeds import SESSION


@pytest.fixture
def address():
    """An ipc address. pytest's own folders can be too deep for a socket's path."""
    with tempfile.TemporaryDirectory() as folder:
        yield f"ipc://{folder}/feed"


@pytest.fixture
def publisher(address):
    with Publisher(address, SESSION) as publisher:
        publisher.start()
        yield publisher


@pytest.fixture
def connect():
    context, sockets = zmq.Context(), []

    def connect(kind, address, bind=False, **options):
        sockets.append(socket := context.socket(kind))
        for name, value in {"rcvtimeo": 120_000, "reconnect_ivl": 10, **options}.items():
            setattr(socket, name, value)
        (socket.bind if bind else socket.connect)(address)
        return socket

    yield connect
    context.destroy(0)
