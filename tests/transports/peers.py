"""Clients, servers and a bad network, written from the specifications. They share no code with noii's."""

import random
import select
import socket
import struct
import threading

from tests.net.feeds import HEADER, LAST, opening, sweep, unframe

HOST = "127.0.0.1"
SYMBOLS = [f"S{number}" for number in range(300)]
MESSAGES = [*opening(SYMBOLS), *(each for paired in range(10) for each in sweep(paired, SYMBOLS)), LAST]


def udp(port=0):
    opened = socket.socket(type=socket.SOCK_DGRAM)
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
    opened.bind((HOST, port))
    opened.settimeout(60)
    return opened


def port_of(opened):
    return opened.getsockname()[1]


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind((HOST, 0))
        return port_of(probe)


def datagrams(listener):
    """Up to and with the first end marker."""
    while True:
        yield (datagram := listener.recv(65_536))
        if datagram[18:20] == b"\xff\xff":
            return


def mold_session(listener, requests_port):
    """Every message, with each gap filled by one request at a time, on the listener's own socket."""
    found, end = {}, None
    listener.settimeout(0.2)
    for _ in range(100_000):
        try:
            datagram = listener.recv(65_536)
        except TimeoutError:
            pass
        else:
            session, sequence, count = HEADER.unpack_from(datagram)
            found.update(enumerate(unframe(datagram[20:]), sequence))
            end = sequence if count == 0xFFFF else end
        if end and len(found) == end - 1:
            return [found[sequence] for sequence in range(1, end)]
        if end:
            first = next(sequence for sequence in range(1, end) if sequence not in found)
            listener.sendto(HEADER.pack(session, first, min(end - first, 0xFFFF)), (HOST, requests_port))
    raise AssertionError("the session did not end")


def soup_packet(body):
    return struct.pack(">H", len(body)) + body


def login(user="", password="", session="", sequence=1):
    return soup_packet(f"L{user:<6}{password:<10}{session:>10}{sequence:>20}".encode())


def accepted(session, sequence):
    return f"A{session:>10}{sequence:>20}".encode()


class Line:
    """Either end of a SoupBinTCP connection."""

    def __init__(self, connection):
        connection.settimeout(60)
        self.socket, self._file = connection, connection.makefile("rb")

    def send(self, *bodies):
        self.socket.sendall(b"".join(map(soup_packet, bodies)))

    def read(self):
        """A packet's type and payload, or nothing once the other end has closed."""
        return self._file.read(int.from_bytes(self._file.read(2)))

    def rest(self):
        return [body for body in iter(self.read, b"") if body not in (b"H", b"R")]

    def close(self):
        self._file.close()
        self.socket.close()


class LossyNetwork:
    """Carries a feed one way and re-requests both ways. It drops, repeats and swaps datagrams."""

    def __init__(self, seed, listener_port, server_port):
        self.feed, self.requests, self._upstream = udp(), udp(), udp()
        self._targets = {self.feed: (HOST, listener_port), self.requests: (HOST, server_port)}
        self._chances = {each: random.Random(seed + n) for n, each in enumerate(self._sockets)}
        self.dropped = dict.fromkeys(self._sockets, 0)
        self._late, self._closing = {}, False
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    @property
    def _sockets(self):
        return self.feed, self.requests, self._upstream

    def close(self):
        self._closing = True
        self._thread.join()
        for each in self._sockets:
            each.close()

    def _run(self):
        while not self._closing:
            for source in select.select(self._sockets, [], [], 0.02)[0]:
                datagram, sender = source.recvfrom(65_536)
                if source is self.requests:
                    self._targets[self._upstream] = sender
                fate = self._chances[source].choices(["pass", "drop", "repeat", "swap"], [7, 2, 0.5, 0.5])[0]
                self.dropped[source] += fate == "drop"
                going = [datagram] * {"pass": 1, "repeat": 2}.get(fate, 0) + self._late.pop(source, [])
                if fate == "swap":
                    self._late[source] = [datagram]
                for each in going:
                    (self._upstream if source is self.requests else self.requests).sendto(
                        each, self._targets[source]
                    )
