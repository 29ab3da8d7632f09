"""Captures and NOIView messages to test with."""

import struct

from noii_codecs import mold
from noii_codecs.binaryfile import frame

LINKS = {
    "ethernet": (1, bytes(12) + b"\x08\0"),
    "vlan": (1, bytes(12) + b"\x81\0\0\7\x08\0"),
    "qinq": (1, bytes(12) + b"\x88\xa8\0\7\x81\0\0\7\x08\0"),
    "cooked": (113, bytes(14) + b"\x08\0"),
    "cooked2": (276, b"\x08\0" + bytes(18)),
    "loopback": (0, b"\2\0\0\0"),
    "raw": (101, b""),
}


def packet(sequence, *messages, session=b"DAY"):
    return mold.header(session, sequence, len(messages)) + frame(messages)


def framed(payload, link="vlan", version=4):
    udp = struct.pack(">HHHH", 1, 2, 8 + len(payload), 0) + payload
    if version == 6:
        return LINKS[link][1] + struct.pack(">BxxxHBB32x", 0x60, len(udp), 17, 1) + udp
    return LINKS[link][1] + struct.pack(">BxH5xB10x", 0x45, 20 + len(udp), 17) + udp


def pcap(payloads, link="vlan", order="<", magic=0xA1B23C4D, snap=65535, version=4):
    frames = [framed(payload, link, version) for payload in payloads]
    records = (struct.pack(f"{order}8xII", len(each[:snap]), len(each)) + each[:snap] for each in frames)
    return struct.pack(f"{order}IHH8xII", magic, 2, 4, snap, LINKS[link][0]) + b"".join(records)


def pcapng(payloads, link="vlan", order="<"):
    def block(kind, layout, *values, data=b""):
        body = struct.pack(order + layout, *values) + data + bytes(-len(data) % 4)
        size = struct.pack(f"{order}I", len(body) + 12)
        return struct.pack(f"{order}I", kind) + size + body + size

    head = [block(0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1), block(1, "H6x", 147), block(5, "12x")]
    frames = [framed(payload, link) for payload in payloads]
    packets = [block(6, "I8xII", 1, len(each), len(each), data=each) for each in frames]
    return b"".join([*head, block(1, "H6x", LINKS[link][0]), *packets])


def noiview(message):
    message = message[:20] + message[21:] if message[:1] == b"H" else message
    return message[:1] + message[3:]
