import threading
from contextlib import ExitStack
from itertools import count

import pytest

from noii.net.addresses import addresses_of
from noii.net.relaying.relay import Relay
from tests.net.conftest import address, connect, publisher
from tests.net.test_access import keys

__all__ = ["address", "connect", "keys", "publisher"]


@pytest.fixture
def relay(address):
    """Start so many relays in a chain, on threads, and give the last one's addresses."""
    done, names = threading.Event(), count()

    def start(length=1):
        source = address
        for _ in range(length):
            running = stack.enter_context(Relay(source, source := f"{address}-{next(names)}"))
            (thread := threading.Thread(target=running.run, args=(done.is_set,))).start()
            stack.callback(thread.join)
        return addresses_of(source)

    with ExitStack() as stack:
        yield start
        done.set()
