"""Made-up ITCH, and plain pyzmq clients that know only the documented wire."""

import struct
import time

import zmq

from noii_codecs.binaryfile import frame
from noii_codecs.layouts import DIRECTORY, INDICATOR, SYSTEM
from noii_codecs.messages import encode

HEADER = struct.Struct(">10sQH")
SESSION = b"TESTSESSIO"
SYMBOLS = ["AA", "AAPL", "MSFT"]
LAST = encode(SYSTEM, event="C")


def opening(symbols=SYMBOLS):
    listed = [encode(DIRECTORY, locate=n, symbol=symbol) for n, symbol in enumerate(symbols, 1)]
    return [encode(SYSTEM, event="O"), *listed]


def sweep(paired, symbols=SYMBOLS):
    return [
        encode(INDICATOR, locate=n, tracking=0x8000, symbol=symbol, paired=paired, side="N", cross="C")
        for n, symbol in enumerate(symbols, 1)
    ]


def send(publisher, messages):
    publisher.messages(frame(messages), len(messages))
    return messages


def packet(sequence, messages, session=SESSION):
    return HEADER.pack(session, sequence, len(messages)) + frame(messages)


def unframe(frames):
    messages, offset = [], 0
    while offset < len(frames):
        end = offset + 2 + int.from_bytes(frames[offset : offset + 2])
        assert end <= len(frames)
        messages.append(frames[offset + 2 : end])
        offset = end
    return messages


def unpack(data):
    """A packet's sequence, count and messages."""
    return *HEADER.unpack_from(data)[1:], unframe(data[HEADER.size :])


def until(condition):
    """Wait for another thread."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def subscribe(connect, address, *topics, **options):
    socket = connect(zmq.SUB, address, **options)
    for topic in topics or [b""]:
        socket.subscribe(topic)
    return socket


class FakeClock:
    """Time passes only by waiting, and a sleep always overruns."""

    def __init__(self, overrun_ns=0):
        self.time_ns = self.spun_ns = 0
        self.overrun_ns = overrun_ns
        self.on_sleep = lambda: None

    def now_ns(self):
        return self.time_ns

    def sleep(self, duration_ns):
        self.time_ns += duration_ns + self.overrun_ns if duration_ns > 0 else 0
        self.on_sleep()

    def spin_until(self, deadline_ns):
        self.spun_ns += max(0, deadline_ns - self.time_ns)
        self.time_ns = max(self.time_ns, deadline_ns)
