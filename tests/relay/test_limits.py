"""One client's fault costs the others nothing, and never reaches the publisher."""

import pytest
import zmq

from noii.net.publishing import outbox, recovery
from noii.net.publishing.subscriptions import Change
from noii.net.relaying import bysymbol, interest
from noii.net.relaying.recovery import MAX_WAITING, WINDOW, RecoveryLane
from noii.net.sockets import Sockets
from noii_codecs.binaryfile import frame
from noii_codecs.units import SECOND
from tests.net.feeds import HEADER, SESSION, opening, send, subscribe, sweep, unpack, until
from tests.net.test_limits import AA, assert_only_one_is_dropped


@pytest.mark.parametrize(
    ("name", "kind", "frames"),
    [
        ("recovery", zmq.DEALER, [b"junk"] * 10 + [bytes(1025)]),
        ("feed", zmq.XSUB, [b"\1" * 1100]),
        ("feed", zmq.XSUB, [b"junk"] * 200),
        ("symbols", zmq.XSUB, [b"junk"] * 2500),
        ("symbols", zmq.XSUB, [b"\1%08d" % number for number in range(301)]),
    ],
)
def test_the_relay_hangs_up_on_one_client_and_the_publisher_sees_no_fault(
    publisher, relay, connect, monkeypatch, name, kind, frames
):
    monkeypatch.setattr(bysymbol, "MAX_TOPICS", 300)
    assert_only_one_is_dropped(publisher, relay(), connect, name, kind, frames, sndhwm=0)
    assert not any(publisher.refusals.values())


def test_a_stalled_feed_subscriber_has_a_gap_and_another_has_none(publisher, relay, connect):
    ours = relay()
    stalled, reader = subscribe(connect, ours.feed, rcvhwm=1), subscribe(connect, ours.feed)
    until(lambda: publisher.subscribers == 2)
    frames, sequence = frame(sweep(1) * 20), 1
    for _ in range(15):
        for _ in range(100):
            publisher.messages(frames, 60)
        while sequence < publisher.stream.spool.next_sequence:
            _, first, count = HEADER.unpack_from(reader.recv())
            assert first == sequence
            sequence += count
    received = 0
    while stalled.poll(100):
        received += HEADER.unpack_from(stalled.recv())[2]
    assert 0 < received < sequence - 1


def test_a_stalled_by_symbol_reader_is_logged_and_another_of_its_topic_misses_nothing(
    publisher, relay, connect, monkeypatch, caplog
):
    monkeypatch.setattr(outbox, "MAX_QUEUED_MESSAGES", 2000)
    send(publisher, opening(["AA"]))
    symbols = relay().symbols
    (stalled := subscribe(connect, symbols, AA, rcvhwm=10)).recv()
    (reader := subscribe(connect, symbols, AA)).recv()
    for batch in range(20):
        sent = send(publisher, [sweep(500 * batch + number, ["AA"])[0] for number in range(500)])
        assert [reader.recv()[8:] for _ in sent] == sent
    received = 0
    while stalled.poll(100):
        received += bool(stalled.recv())
    assert received < 10_000 and "misses messages" in caplog.text and not publisher.refusals["overflow"]


def test_floods_of_requests_use_up_no_allowance_but_their_own(address, relay, connect, monkeypatch, request):
    monkeypatch.setattr(recovery, "REQUEST_RATE", 500)
    monkeypatch.setattr(recovery, "REQUEST_BURST", 500)
    publisher, ours = request.getfixturevalue("publisher"), relay()
    sent = send(publisher, opening())
    floods = [connect(zmq.DEALER, ours.recovery) for _ in range(8)]
    for flood in floods * 100:
        flood.send(b"latest")
    modest = connect(zmq.REQ, ours.recovery)
    for _ in range(5):
        modest.send(HEADER.pack(SESSION, 1, 4))
        assert unpack(modest.recv()) == (1, 4, sent)
    assert {flood.recv_multipart()[0] for flood in floods * 100} == {b"latest", b"refused"}
    assert not publisher.refusals["request"]


@pytest.fixture
def lane(address, connect):
    """A recovery lane that the test serves by hand, and a bare ROUTER in the publisher's place."""
    sockets = Sockets()
    yield RecoveryLane(sockets, address, f"{address}-0"), connect(zmq.ROUTER, address, bind=True)
    sockets.close()


def served(lane, socket, now_ns=0):
    while not socket.poll(1):
        lane.serve(now_ns)
    return socket.recv_multipart()


def test_clients_take_turns_and_a_long_queue_is_refused(lane, address, connect):
    lane, upstream = lane
    flood, modest = (connect(zmq.DEALER, f"{address}-0", sndhwm=0) for _ in range(2))
    for _ in range(WINDOW + MAX_WAITING + WINDOW):
        flood.send(b"latest")
    assert served(lane, flood)[0] == b"refused"
    modest.send(status := HEADER.pack(SESSION, 0, 0))
    modest.send(b"junk")
    assert served(lane, modest)[0] == b"refused"
    bodies = []
    for _ in range(WINDOW + 2):
        upstream.send_multipart(frames := served(lane, upstream))
        bodies.append(frames[-1])
    assert status in bodies


def test_a_lost_request_is_sent_again_and_repeats_do_not_pile_up(lane, address, connect):
    lane, upstream = lane
    client = connect(zmq.DEALER, f"{address}-0")
    client.send(b"latest")
    lost = served(lane, upstream)
    assert served(lane, upstream, SECOND) == lost
    for body in [b"latest"] * 500 + [b"junk"]:
        client.send(body)
    assert served(lane, client, SECOND)[0] == b"refused" and len(lane._waiting) == 1
    upstream.send_multipart([*lost[:2], b"reply"])
    assert served(lane, client, SECOND) == [b"reply"]


class Upstream:
    def __init__(self):
        self.asked = []
        self.subscribe = self.asked.append

    def unsubscribe(self, topic):
        pass


def test_asking_for_the_whole_market_again_and_again_is_paced_and_holds_up_no_symbol():
    wanted = interest.Interest(upstream := Upstream())
    for turn in range(1000):
        wanted.note(Change(True, b"", 1), is_news=not turn)
        wanted.send_some(0)
    wanted.note(Change(True, AA + b"I" * 1000, 2), is_news=True)
    wanted.send_some(0)
    assert upstream.asked == [b""] * (interest.MARKET_BURST // 2) + [AA] and not wanted.settled
    wanted.send_some(SECOND)
    assert upstream.asked[-1] == b"" and wanted.settled
