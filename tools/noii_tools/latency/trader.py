"""The order client's process. It keeps to its schedule whether or not it is answered, so a stall counts."""

import gc
import random
import select
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import count
from secrets import token_hex
from typing import NamedTuple

import msgpack
import zmq

from noii.net.access.keys import read_credentials
from noii.net.addresses import addresses_of
from noii.net.entry.protocol import TOKEN
from noii.net.sockets import Socket, Sockets
from noii_codecs.errors import NoiiError
from noii_codecs.units import SECOND
from noii_tools.latency.plan import Plan
from noii_tools.latency.workers import Parent

_PATIENCE_NS = 3 * SECOND  # at the end, with orders that are unanswered
_TURN_NS = SECOND // 50


class Traded(NamedTuple):
    scheduled_ns: list[int]
    answered_ns: dict[int, int]  # by place in `scheduled_ns`
    rejected: set[int]


def trade(parent: Parent, plan: Plan, address: str) -> Traded:
    """Says that it is ready, begins when it is told the symbols, and ends when it is told anything more."""
    traded, rng = Traded([], {}, set()), random.Random(plan.seed)
    with closing(Sockets(credentials=read_credentials(plan.key, plan.server_key))) as sockets:
        orders = addresses_of(address).orders
        socket = sockets.connect(zmq.DEALER, orders, {zmq.RCVHWM: 0, zmq.SNDHWM: 0})
        gc.freeze()
        parent.tell(None)
        requests = _requests(parent.hear(), rng)
        due_ns, request = time.monotonic_ns(), next(requests)
        while not parent.has_spoken():
            if time.monotonic_ns() >= due_ns:
                socket.send(request)
                traded.scheduled_ns.append(due_ns)
                due_ns += round(rng.expovariate(plan.rate) * SECOND)  # so as to fall in step with no tick
                request = next(requests)
            _take_answers(socket, traded, due_ns)
        parent.hear()
        give_up_ns = time.monotonic_ns() + _PATIENCE_NS
        while len(traded.answered_ns) < len(traded.scheduled_ns) and time.monotonic_ns() < give_up_ns:
            _take_answers(socket, traded, give_up_ns)
    if traded.scheduled_ns and not traded.answered_ns:
        raise NoiiError(f"no answer from {orders}: has the publisher --accept-orders?")
    return traded


def _requests(symbols: list[str], rng: random.Random) -> Iterator[bytes]:
    """A bid of a cent and then its cancel, again and again, so that the book is left as it was."""
    prefix = token_hex(4)
    for token in count(0, 2):
        order = {"symbol": rng.choice(symbols), "id": f"{prefix}-{token}"}
        terms = {"side": "buy", "type": "limit", "shares": 100, "price": "0.01"}
        yield msgpack.packb({**order, **terms, TOKEN: token})
        yield msgpack.packb({**order, "action": "cancel", TOKEN: token + 1})


def _take_answers(socket: Socket, traded: Traded, until_ns: int) -> None:
    """Take an answer, or wait for one. libzmq's own poll counts only whole milliseconds."""
    if not int(socket.get(zmq.EVENTS)) & zmq.POLLIN:
        select.select(
            [socket.fileno()], [], [], min(max(until_ns - time.monotonic_ns(), 0), _TURN_NS) / SECOND
        )
        return
    frame, now_ns = socket.recv(), time.monotonic_ns()
    answer = msgpack.unpackb(frame)
    if (token := answer.get(TOKEN)) is not None:
        traded.answered_ns.setdefault(token, now_ns)
        if answer["event"] == "rejected":
            traded.rejected.add(token)
