"""Hosts and ports of the sockets that are not ZeroMQ's."""

import errno
import ipaddress
import re
import socket
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from noii_codecs.errors import InputError, NoiiError

_PLACE = re.compile(r"(?:([\w.*-]+|\[[\w:.%]+\]):)?([0-9]{1,5})", re.ASCII)
_RECEIVE_BUFFER_BYTES = 16 << 20  # the system may grant less
_NO_SUCH_INTERFACE = "this machine has no such address or interface"
_CAUSES: dict[int | None, str] = {
    errno.EADDRINUSE: "the address is already in use",
    errno.EADDRNOTAVAIL: _NO_SUCH_INTERFACE,
    errno.ENODEV: _NO_SUCH_INTERFACE,
}


class Place(NamedTuple):
    """As a socket takes it, with the host as a number."""

    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def ip(self) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
        return ipaddress.ip_address(self.host)

    @property
    def family(self) -> socket.AddressFamily:
        return socket.AF_INET6 if ":" in self.host else socket.AF_INET


def host_and_port(place: str) -> tuple[str, int]:
    match = _PLACE.fullmatch(place)
    if not match or not 0 < int(match[2]) < 1 << 16:
        raise InputError(f"expected a port such as 9100, or HOST:PORT; got {place!r}")
    host = (match[1] or "127.0.0.1").strip("[]")
    return {"*": "0.0.0.0", "localhost": "127.0.0.1"}.get(host, host), int(match[2])


def find_place(text: str) -> Place:
    """Look the host up. IPv4 comes first, as it does for ZeroMQ."""
    host, port = host_and_port(text)
    with naming_failure(f"find the host {host}"):
        found = min(socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM), key=lambda each: each[0])
    place = Place(str(found[4][0]), port)
    if place.ip.is_multicast and place.family != socket.AF_INET:
        raise InputError(f"cannot use {place}: a multicast group must be IPv4")
    return place


def datagram_socket(place: Place) -> socket.socket:
    """One that never blocks, with room for bursts."""
    opened = socket.socket(place.family, socket.SOCK_DGRAM)
    opened.setblocking(False)
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
    return opened


def membership(group: Place, interface: str | None) -> bytes:
    """An `ip_mreqn`, for an interface's name or IPv4 address. With none, the routing table chooses."""
    try:
        address, index = ipaddress.IPv4Address(interface or 0).packed, 0
    except ValueError:
        try:
            address, index = bytes(4), socket.if_nametoindex(interface or "")
        except (OSError, ValueError):
            raise InputError(f"this machine has no interface {interface!r}") from None
    return struct.pack("4s4si", group.ip.packed, address, index)


@contextmanager
def naming_failure(action: str) -> Iterator[None]:
    try:
        yield
    except UnicodeError:
        raise NoiiError(f"cannot {action}: that is not a host's name") from None
    except OSError as error:
        raise NoiiError(f"cannot {action}: {_CAUSES.get(error.errno, error.strerror)}") from None
