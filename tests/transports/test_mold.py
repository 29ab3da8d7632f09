"""MoldUDP64 as it is sent, and its re-request server."""

import socket
from contextlib import closing
from itertools import pairwise

import pytest

import noii
from noii.net.places import Place
from noii.net.publishing.spool import Spool
from noii.net.transports import downstream, pages
from noii.net.transports.plan import REQUEST_BURST, MoldPlan
from noii_codecs.binaryfile import frame
from noii_codecs.units import SECOND
from tests.net.feeds import HEADER, SESSION, FakeClock, packet, send, unframe, unpack
from tests.transports.peers import HOST, MESSAGES, LossyNetwork, datagrams, free_port, port_of

END = len(MESSAGES) + 1


@pytest.mark.parametrize("mtu", [576, 1500, 9000])
def test_packets_are_full_and_within_the_mtu_and_the_end_is_repeated(publish, listener, mtu):
    publisher = publish(port_of(listener), mtu=mtu, pace_mbps=50)
    assert listener.recv(100) == HEADER.pack(SESSION, 1, 0)
    send(publisher, MESSAGES)
    publisher.end(0, lambda: False)
    publisher.close()
    *packets, end = (each for each in datagrams(listener) if each[18:20] != b"\0\0")
    assert [end, listener.recv(100), listener.recv(100)] == [HEADER.pack(SESSION, END, 0xFFFF)] * 3
    sequence = 1
    for each in packets:
        count = unpack(each)[1]
        assert each == packet(sequence, MESSAGES[sequence - 1 :][:count]) and len(each) + 28 <= mtu
        sequence += count
    assert sequence == END and sum(len(each) + 28 + 52 <= mtu for each in packets) <= 4


def test_bursts_keep_to_the_pace_and_an_idle_second_brings_a_heartbeat(publish, listener, stack):
    stream, clock, sent = publish(start=False).stream, FakeClock(), []
    sender = downstream.Downstream(
        MoldPlan(Place(HOST, port_of(listener)), pace_mbps=40), stream, clock, stack
    )
    sender._send = lambda data: not sent.append((clock.time_ns, data))
    stream.publish(frame(MESSAGES))
    while sender.unsent:
        sender._turn()
    moments = sorted({time_ns for time_ns, _ in sent})
    bursts = [sum(len(data) + 28 for time_ns, data in sent if time_ns == moment) for moment in moments]
    assert len(bursts) > 20 and max(bursts) < 5000 + 1500
    assert [late - early for early, late in pairwise(moments)] == [size * 200 for size in bursts[:-1]]
    for wait_ns, beats in (SECOND - 1, 0), (1, 1), (SECOND, 2):
        clock.time_ns += wait_ns
        sender.bell.ring()
        sender._turn()
        assert [data for _, data in sent].count(HEADER.pack(SESSION, END, 0)) == beats


def test_a_publisher_cut_short_says_how_much_was_never_sent(publish, listener):
    publisher = publish(port_of(listener), pace_mbps=0.1)
    send(publisher, MESSAGES)
    publisher.end(0, lambda: False, limit_ns=0)
    publisher.close()
    *packets, end = datagrams(listener)
    assert sum(unpack(each)[1] for each in packets) < len(MESSAGES)
    assert end == HEADER.pack(SESSION, END, 0xFFFF)


def test_replayed_messages_are_not_sent_again_but_can_be_asked_for(publish, listener, requests_port):
    publisher = publish(port_of(listener), start=False)
    with publisher.replaying():
        send(publisher, MESSAGES[:100])
    publisher.start()
    assert listener.recv(2000) == HEADER.pack(SESSION, 101, 0)
    listener.sendto(HEADER.pack(SESSION, 7, 2), (HOST, requests_port))
    assert next(each for each in datagrams(listener) if len(each) > 20) == packet(7, MESSAGES[6:8])


def test_a_request_gets_one_packet_and_a_wrong_one_gets_nothing(publish, listener, requests_port):
    publisher = publish(free_port(socket.SOCK_DGRAM))
    send(publisher, MESSAGES)
    good = HEADER.pack(SESSION, 1, 1)
    wrong = [b"", good[:-1], good + b"x", HEADER.pack(b"OTHER     ", 1, 1), HEADER.pack(b" " * 10, 1, 1)]
    wrong += [HEADER.pack(SESSION, *each) for each in [(0, 1), (1, 0), (END, 1), (2**64 - 1, 0xFFFF)]]
    for request in *wrong, HEADER.pack(SESSION, 1020, 0xFFFF), HEADER.pack(SESSION, END - 2, 9), good:
        listener.sendto(request, (HOST, requests_port))
    assert listener.recv(9000) == packet(1020, MESSAGES[1019:][:27])
    assert listener.recv(9000) == packet(END - 2, MESSAGES[-2:])
    assert listener.recv(9000) == packet(1, MESSAGES[:1])
    assert (publisher.refusals["rerequest"], publisher.transports.rerequests.retransmitted) == (9, 30)


def test_a_flood_is_refused_by_socket_and_then_by_host(publish, listener):
    publisher = publish(port_of(listener), start=False)
    send(publisher, MESSAGES)
    server, request = publisher.transports.rerequests, HEADER.pack(SESSION, 1, 1)

    def granted(source, now_ns=0):
        return sum(bool(server.answer(request, source, now_ns)) for _ in range(REQUEST_BURST + 10))

    assert [granted(("a", port)) for port in range(5)] == [REQUEST_BURST] * 4 + [0]
    assert granted(("b", 0)) == granted(("a", 0), SECOND) == REQUEST_BURST


@pytest.mark.parametrize("page_bytes", [600, 1 << 16])
def test_pages_give_what_the_spool_does_as_it_grows(monkeypatch, page_bytes):
    monkeypatch.setattr(pages, "PAGE_MESSAGES", 16)
    monkeypatch.setattr(pages, "MAX_PAGE_BYTES", page_bytes)
    with closing(Spool()) as spool:
        kept = pages.Pages(spool)
        for begin in range(280, 340, 15):
            spool.append(frame(MESSAGES[begin : begin + 15]), 15)
            for sequence in range(1, spool.next_sequence):
                for count in 1, 5, 100:
                    block = spool.read(sequence, count, 400)
                    assert kept.read(sequence, count, 400) == (len(block.starts), block.data.tobytes())


@pytest.mark.parametrize("seed", [10, 20])
def test_the_reader_repairs_loss_in_the_feed_the_requests_and_the_replies(
    publish, stack, requests_port, seed
):
    port = free_port(socket.SOCK_DGRAM)
    network = stack.enter_context(closing(LossyNetwork(seed, port, requests_port)))
    feed = stack.enter_context(
        noii.Subscriber(f"mold://{port}?requests={port_of(network.requests)}", types="all")
    )
    publisher = publish(port_of(network.feed), mtu=576)
    send(publisher, MESSAGES)
    publisher.end(0, lambda: False)
    assert [bytes(message) for message in feed] == MESSAGES and feed.complete
    assert min(network.dropped.values()) > 0 == feed.counters.lost
    assert min(feed.counters.gaps, feed.counters.recovered, feed.counters.duplicates) > 0


def test_a_late_reader_catches_up_with_many_requests_under_way(stack, listener):
    port = free_port(socket.SOCK_DGRAM)
    feed = stack.enter_context(noii.Subscriber(f"mold://{port}?requests={port_of(listener)}", types="all"))
    listener.sendto(HEADER.pack(b"NASDAQ    ", END, 0xFFFF), (HOST, port))
    asked = [listener.recvfrom(100) for _ in range(4)]
    wanted = [(1, 1024), (1025, 1024), (2049, 1024), (3073, END - 3073)]
    assert [request for request, _ in asked] == [HEADER.pack(b"NASDAQ    ", *each) for each in wanted]
    for first, count in reversed(wanted):
        listener.sendto(packet(first, MESSAGES[first - 1 :][:count], b"NASDAQ    "), asked[0][1])
    assert [bytes(message) for message in feed] == MESSAGES and feed.session == "NASDAQ"


def test_with_no_server_gaps_are_named_exactly_and_an_empty_message_keeps_its_place(stack, listener):
    port, gaps = free_port(socket.SOCK_DGRAM), []
    feed = stack.enter_context(noii.Subscriber(f"mold://{HOST}:{port}", types="all", on_gap=gaps.append))
    sent = [packet(3, MESSAGES[2:4]), b"junk", packet(5, MESSAGES[4:7])[:-1], packet(8, [b"", MESSAGES[8]])]
    for datagram in *sent, HEADER.pack(SESSION, 12, 0xFFFF):
        listener.sendto(datagram, (HOST, port))
    assert [bytes(message) for message in feed] == [*unframe(sent[0][20:]), MESSAGES[8]]
    assert [(gap.first, gap.last) for gap in gaps] == [(1, 2), (5, 7), (10, 11)]
    assert (feed.counters.gaps, feed.counters.lost, feed.counters.malformed) == (3, 7, 2)
