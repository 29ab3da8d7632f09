"""One address names a publisher. Its other sockets lie at fixed places beside the feed's."""

import ipaddress
import logging
import os
import re
import socket
from contextlib import ExitStack, suppress
from typing import NamedTuple

from noii_codecs.errors import InputError, NoiiError

log = logging.getLogger("noii")

DEFAULT_ADDRESS = "tcp://127.0.0.1:5555"
IPC = "ipc://"

_TCP = re.compile(r"tcp://([\w.*-]+|\[[\w:.%]+\]):([0-9]{1,5})", re.ASCII)
_LOGIN = re.compile(r"(?<=://).*@")  # it may hold a password
_LOOPBACK_NAMES = "localhost", "lo", "lo0"
_EVERY_INTERFACE = "*", "0.0.0.0", "[::]"
_MAX_PORT = 65_535
_PORTS_TO_TRY = 50
_MAX_PATH_BYTES = 103  # of a Unix socket, on the least generous system


class Addresses(NamedTuple):
    feed: str
    recovery: str
    symbols: str
    orders: str


def addresses_of(address: str) -> Addresses:
    """The ports that follow a tcp address, or an ipc path with each socket's name after it."""
    suffixes = ["", *(f".{name}" for name in Addresses._fields[1:])]
    if address.startswith(IPC) and (path := address.removeprefix(IPC)) and "\0" not in path:
        room = _MAX_PATH_BYTES - max(map(len, suffixes))
        if len(path.encode(errors="replace")) > room:
            raise InputError(f"the path of {address} is too long for a socket; at most {room} bytes fit")
        return Addresses(*(address + suffix for suffix in suffixes))
    if not (match := _TCP.fullmatch(address)):
        shown = _LOGIN.sub("...@", address)
        raise InputError(f"the address is {shown!r}; expected one such as {DEFAULT_ADDRESS} or ipc://PATH")
    host, port = "127.0.0.1" if match[1] == "localhost" else match[1], int(match[2])
    highest = _MAX_PORT - len(suffixes) + 1
    if not 0 < port <= highest:
        raise InputError(f"the port of {address} must be from 1 to {highest}: the next three are used too")
    return Addresses(*(f"tcp://{host}:{port + step}" for step in range(len(suffixes))))


def free_address() -> str:
    """A loopback address whose ports all happen to be free."""
    for _ in range(_PORTS_TO_TRY):
        with suppress(OSError, OverflowError), ExitStack() as probes:
            port = probes.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
            for step in range(1, len(Addresses._fields)):
                probes.enter_context(socket.create_server(("127.0.0.1", port + step)))
            return f"tcp://127.0.0.1:{port}"
    raise NoiiError("cannot find four free ports in a row on 127.0.0.1")


def is_local(address: str) -> bool:
    """Can only this machine reach it?"""
    if not (match := _TCP.fullmatch(address)):
        return address.startswith(IPC)
    try:
        return ipaddress.ip_address(match[1].strip("[]")).is_loopback
    except ValueError:
        return match[1] in _LOOPBACK_NAMES


def reaches(address: str, bound: str) -> bool:
    """Would a connection to `address` arrive at a socket that this machine has bound to `bound`?"""
    target, place = _TCP.fullmatch(address), _TCP.fullmatch(bound)
    if not target or not place:
        paths = {os.path.realpath(each.removeprefix(IPC)) for each in (address, bound)}
        return not target and not place and len(paths) == 1
    if target[2] != place[2]:
        return False
    hosts = _resolve("127.0.0.1" if target[1] in _EVERY_INTERFACE else target[1])
    if place[1] in _EVERY_INTERFACE:
        return any(map(_is_own, hosts))
    return bool(hosts & _resolve("127.0.0.1" if place[1] in _LOOPBACK_NAMES else place[1]))


def warn_if_unknown(address: str) -> None:
    """libzmq looks a host up again for ever, and says nothing."""
    match = _TCP.fullmatch(address)
    if match and match[1] not in _EVERY_INTERFACE and not _resolve(match[1]):
        log.warning("cannot find the host of %s; waiting for it", address)


def _resolve(host: str) -> set[str]:
    try:
        return {str(found[4][0]) for found in socket.getaddrinfo(host.strip("[]"), None)}
    except (OSError, UnicodeError):
        return set()


def _is_own(host: str) -> bool:
    """Only an address of this machine can be bound."""
    with suppress(OSError), socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
        probe.bind((host, 0))
        return True
    return False
