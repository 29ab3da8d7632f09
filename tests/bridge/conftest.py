import itertools
import tempfile
from contextlib import ExitStack

import pytest

from noii.net.publishing.publisher import Publisher
from noii_tools.benchmarks.nats_servers import NATS_SERVER, Servers
from tests.net.feeds import SESSION

_numbers = itertools.count()


def require_nats_server():
    if not NATS_SERVER:
        pytest.skip("nats-server is not installed: apt-get install nats-server")


@pytest.fixture(scope="session")
def url(tmp_path_factory):
    """One server, which tests share by each having a stream of its own."""
    require_nats_server()
    with Servers(tmp_path_factory.mktemp("nats"), 1) as servers:
        yield servers.urls[0]


@pytest.fixture
def stream():
    return f"feed{next(_numbers)}"


@pytest.fixture
def start_servers(tmp_path):
    require_nats_server()
    with ExitStack() as stack:
        yield lambda count=1, **settings: stack.enter_context(Servers(tmp_path, count, **settings))


@pytest.fixture
def start_publisher():
    with ExitStack() as stack:

        def start(session=SESSION):
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            publisher = stack.enter_context(Publisher(f"ipc://{folder}/feed", session))
            publisher.start()
            return publisher

        yield start


@pytest.fixture(autouse=True)
def _brisk(monkeypatch):
    monkeypatch.delenv("NATS_URL", raising=False)
    monkeypatch.setattr("noii_tools.bridge.writer.STILL_SECONDS", 0.05)
    monkeypatch.setattr("noii_tools.bridge.writer._LOOK_SECONDS", 0.01)
    monkeypatch.setattr("noii_tools.bridge.patience._PAUSE_SECONDS", 0.01)
