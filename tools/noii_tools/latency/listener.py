"""A subscriber's process: a real `Subscriber`, and beside it a plain SUB socket for the baseline."""

import gc
import threading
import time
from typing import NamedTuple

import zmq

from noii.net.errors import MessagesLost, PublisherSilent
from noii.net.subscriber import Subscriber, reception_of
from noii_codecs import mold
from noii_codecs.binaryfile import index_frames
from noii_codecs.decoding import arrays
from noii_tools.latency.arrivals import Arrivals
from noii_tools.latency.plan import Plan
from noii_tools.latency.workers import Parent

_PATIENCE_SECONDS = 10  # with a publisher at the start, and with its last messages at the end


class Heard(NamedTuple):
    packets: Arrivals
    decoded: Arrivals
    bare: dict[int, int]  # when each packet came, by the sequence that follows it
    gaps: list[range]  # given up
    recovered: int


def listen(parent: Parent, plan: Plan, address: str, bare_address: str) -> Heard:
    """It speaks after each stage, and is told to go on: loading, joining, reading up to a sequence."""
    heard = Heard(Arrivals(), Arrivals(), {}, [], 0)
    arrays.to_numpy([index_frames(b"")])
    threading.Thread(target=_listen_bare, args=(bare_address, heard.bare), daemon=True).start()
    gc.freeze()
    parent.tell(None)
    parent.hear()

    def note_gap(gap: MessagesLost) -> None:
        heard.gaps.append(range(gap.first, gap.last + 1))

    def leave() -> None:
        try:
            end = parent.hear()
        except EOFError:
            end = 0
        give_up_at = time.monotonic() + _PATIENCE_SECONDS
        while heard.decoded.next_sequence < end and time.monotonic() < give_up_at:
            time.sleep(0.01)
        feed.close()

    with Subscriber(
        address, types="all", start="now", on_gap=note_gap, key=plan.key, server_key=plan.server_key
    ) as feed:
        reception_of(feed).on_packet = heard.packets.note
        give_up_at = time.monotonic() + _PATIENCE_SECONDS
        while feed.session is None and not parent.has_spoken():
            if time.monotonic() > give_up_at:
                raise PublisherSilent(f"nothing from {address} for {_PATIENCE_SECONDS} s")
            time.sleep(0.01)
        parent.tell(None)
        (leaving := threading.Thread(target=leave, daemon=True)).start()
        for block in feed.blocks():
            arrays.to_numpy([block])
            heard.decoded.note(feed.next_sequence)
    leaving.join()
    parent.tell(None)
    parent.hear()
    return heard._replace(bare=heard.bare.copy(), recovered=feed.counters.recovered)


def _listen_bare(address: str, times_ns: dict[int, int]) -> None:
    socket = zmq.Context().socket(zmq.SUB)
    socket.subscribe(b"")
    socket.connect(address)
    while True:
        _, sequence, count = mold.HEADER.unpack_from(socket.recv(copy=False).buffer)
        times_ns[sequence + count] = time.monotonic_ns()
