"""Wireshark's dissectors, given the bytes that a publisher really sent."""

import shutil
import subprocess
from itertools import pairwise

import dpkt
import pytest
from dpkt.tcp import TH_ACK

from tests.net.feeds import HEADER, SESSION, send
from tests.transports.peers import MESSAGES, datagrams, login, port_of, soup_packet

pytestmark = pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")

SERVER, CLIENT = 26400, 40_000


def dissect(path, segments, layer, protocol, *fields):
    """Each field's values over the whole capture, after those of any complaint."""
    with path.open("wb") as file:
        writer = dpkt.pcap.Writer(file, snaplen=65_535)
        for segment in segments:
            kind = dpkt.ip.IP_PROTO_TCP if layer == "tcp" else dpkt.ip.IP_PROTO_UDP
            ip = dpkt.ip.IP(src=b"\x7f\0\0\1", dst=b"\x7f\0\0\1", p=kind, data=segment)
            writer.writepkt(dpkt.ethernet.Ethernet(data=ip), 0)
    names = ["_ws.malformed", "_ws.expert.message", *(f"{protocol}.{field}" for field in fields)]
    command = ["tshark", "-n", "-r", path, "-d", f"{layer}.port=={SERVER},{protocol}", "-T", "fields"]
    command += [word for name in names for word in ("-e", name)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    columns = zip(*(line.split("\t") for line in lines), strict=True)
    return [[value for cell in column if cell for value in cell.split(",")] for column in columns]


def test_mold(publish, listener, requests_port, tmp_path):
    publisher = publish(port_of(listener), pace_mbps=50)
    sent = [listener.recv(100)]
    send(publisher, MESSAGES)
    publisher.end(0, lambda: False)
    sent += datagrams(listener)
    listener.sendto(HEADER.pack(SESSION, 5, 3), ("127.0.0.1", requests_port))
    while len(sent[-1]) == HEADER.size:
        sent.append(listener.recv(9000))
    segments = [dpkt.udp.UDP(sport=CLIENT, dport=SERVER, ulen=8 + len(each), data=each) for each in sent]
    fields = "session", "count", "msgseq", "msgdata"
    malformed, remarks, sessions, counts, sequences, data = dissect(
        tmp_path / "p", segments, "udp", "moldudp64", *fields
    )
    assert not malformed and set(remarks) <= {"Number of Requested Messages"}  # as it reads an end marker
    assert set(sessions) == {SESSION.decode()} and {"0", "65535"} < set(counts)
    assert list(map(int, sequences)) == [*range(1, len(MESSAGES) + 1), 5, 6, 7]
    assert list(map(bytes.fromhex, data)) == MESSAGES + MESSAGES[4:7]


def test_soup(publish, call, tmp_path):
    publisher = publish()
    conversations = [(login(session="OLD"), []), (b"\0\1R\0\1?", []), (login("desk", "x"), [])]
    for greeting, bodies in conversations:
        line = call(greeting)
        for body in iter(line.read, b""):
            bodies.append(body)
            if body == b"H" and not publisher.stream.ended:
                send(publisher, MESSAGES)
                publisher.end(0, lambda: True)
    segments = []
    for port, (greeting, bodies) in enumerate(conversations, CLIENT):
        asked, said = greeting.removesuffix(b"\0\1?"), b"".join(map(soup_packet, bodies))
        segments.append(dpkt.tcp.TCP(sport=port, dport=SERVER, seq=1, ack=1, flags=TH_ACK, data=asked))
        # The first packet is sent by itself. Wireshark loses its place if a login's answer shares a segment.
        for begin, end in pairwise([0, *range(2 + len(bodies[0]), len(said), 1448), len(said)]):
            down = {"seq": 1 + begin, "ack": 1 + len(asked), "data": said[begin:end]}
            segments.append(dpkt.tcp.TCP(sport=SERVER, dport=port, flags=TH_ACK, **down))
            segments.append(
                dpkt.tcp.TCP(sport=port, dport=SERVER, flags=TH_ACK, seq=down["ack"], ack=1 + end)
            )
    fields = "packet_type", "reject_code", "username", "message"
    *complaints, types, codes, users, data = dissect(tmp_path / "p", segments, "tcp", "soupbintcp", *fields)
    assert complaints == [[], []] and (codes, users) == (["'S'"], ["      ", "desk  "])
    assert "".join(each.strip("'") for each in types) == "LJR+LAH" + "S" * len(MESSAGES) + "Z"
    assert list(map(bytes.fromhex, data)) == MESSAGES
