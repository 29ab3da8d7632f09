import socket
from contextlib import ExitStack, closing

import pytest

from noii.net.places import Place
from noii.net.publishing.publisher import Publisher
from noii.net.transports.plan import MoldPlan, Plan, SoupPlan
from tests.net.conftest import address as address
from tests.net.feeds import SESSION
from tests.transports.peers import HOST, Line, free_port, udp


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def listener(stack):
    return stack.enter_context(udp())


@pytest.fixture
def requests_port():
    return free_port(socket.SOCK_DGRAM)


@pytest.fixture
def soup_port():
    return free_port()


@pytest.fixture
def publish(stack, address, requests_port, soup_port):
    """A publisher of SoupBinTCP, and of MoldUDP64 if it is given a port to send to."""

    def publish(mold_port=None, logins=None, start=True, **options):
        mold = mold_port and MoldPlan(Place(HOST, mold_port), Place(HOST, requests_port), **options)
        plan = Plan(mold, SoupPlan(Place(HOST, soup_port), logins))
        publisher = stack.enter_context(Publisher(address, SESSION, plan=plan))
        if start:
            publisher.start()
        return publisher

    return publish


@pytest.fixture
def call(stack, soup_port):
    def call(greeting=b""):
        line = stack.enter_context(closing(Line(socket.create_connection((HOST, soup_port)))))
        line.socket.sendall(greeting)
        return line

    return call
