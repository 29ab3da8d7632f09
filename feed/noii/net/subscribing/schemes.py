"""An address's scheme chooses its transport. No error here repeats what may be a password."""

import os
from collections.abc import Callable
from functools import partial
from urllib.parse import unquote

from noii.net.access.keys import Credentials
from noii.net.addresses import DEFAULT_ADDRESS, IPC, addresses_of, warn_if_unknown
from noii.net.places import Place, find_place, host_and_port
from noii.net.protocol import PASSWORD_VARIABLE
from noii.net.subscribing.moldreceiver import MoldReceiver
from noii.net.subscribing.receiver import Receiver
from noii.net.subscribing.reception import Reception
from noii.net.subscribing.repair import Start
from noii.net.subscribing.soupreceiver import SoupReceiver
from noii.net.transports.logins import checked
from noii_codecs.errors import InputError

_MOLD_FORM = "mold://HOST:PORT, then perhaps ?requests=HOST:PORT and &interface=NAME"
_SOUP_FORM = "soup://[USER[:PASSWORD]@]HOST:PORT"
_FORMS = f"one such as {DEFAULT_ADDRESS}, ipc://PATH, mold://HOST:PORT or soup://HOST:PORT"

Opener = Callable[[Start, int | None], Reception]
"""Opens the sockets, given the start and the timeout in nanoseconds."""


def opener_for(address: str, credentials: Credentials | None) -> Opener:
    """Checks the address, and opens nothing."""
    scheme, _, rest = address.partition("://")
    if scheme != "soup" and "@" in address and not address.startswith(IPC):
        raise InputError(f"only a SoupBinTCP address takes a user name: {_SOUP_FORM}")
    if scheme in ("tcp", "ipc"):
        addresses_of(address)
        return partial(Receiver, address, credentials=credentials)
    if scheme not in ("mold", "soup"):
        raise InputError(f"the address is {address!r}; expected {_FORMS}")
    if credentials:
        raise InputError(f"{scheme}:// is not encrypted and takes no keys")
    return (_mold if scheme == "mold" else _soup)(rest)


def receiver_for(
    address: str, start: Start, timeout_ns: int | None, credentials: Credentials | None
) -> Reception:
    opener, scheme = opener_for(address, credentials), address.partition("://")[0]
    if start == "latest" and scheme in ("mold", "soup"):
        raise InputError(f"{scheme}:// has no latest values; start at beginning, now, or a sequence")
    warn_if_unknown(address)
    return opener(start, timeout_ns)


def _mold(rest: str) -> Opener:
    place, _, query = rest.partition("?")
    options = dict(part.partition("=")[::2] for part in query.split("&") if part)
    fault = f"the address is {'mold://' + rest!r}; expected {_MOLD_FORM}"
    if options.keys() - {"requests", "interface"} or not all(options.values()):
        raise InputError(fault)
    feed, interface = _find(place, fault), options.get("interface")
    server = _find(options["requests"], fault) if "requests" in options else None
    if interface and not feed.ip.is_multicast:
        raise InputError(f"an interface is for a multicast group, which {feed.host} is not")
    if server and server.ip.is_multicast:
        raise InputError(f"re-requests go to one server, and {server.host} is a multicast group")
    return partial(MoldReceiver, feed, server, interface)


def _soup(rest: str) -> Opener:
    names, at, place = rest.rpartition("@")
    user, colon, password = names.partition(":")
    password = unquote(password) if colon else os.environ.get(PASSWORD_VARIABLE, "") if at else ""
    server = _find(place, f"expected an address such as {_SOUP_FORM}")
    if server.ip.is_multicast:
        raise InputError(f"SoupBinTCP comes from one server, and {server.host} is a multicast group")
    return partial(SoupReceiver, server, *checked(unquote(user), password))


def _find(place: str, fault: str) -> Place:
    try:
        host_and_port(place)
    except InputError:
        raise InputError(fault) from None
    return find_place(place)
