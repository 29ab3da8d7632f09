"""An address's scheme chooses its transport. No error here repeats what may be a password."""

import os
from urllib.parse import unquote

from noii.net.access.keys import Credentials
from noii.net.addresses import IPC
from noii.net.places import find_place, host_and_port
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


def receiver_for(
    address: str, start: Start, timeout_ns: int | None, credentials: Credentials | None
) -> Reception:
    scheme, _, rest = address.partition("://")
    if scheme != "soup" and "@" in address and not address.startswith(IPC):
        raise InputError(f"only a SoupBinTCP address takes a user name: {_SOUP_FORM}")
    if scheme not in ("mold", "soup"):
        return Receiver(address, start, timeout_ns, credentials)
    if credentials:
        raise InputError(f"{scheme}:// is not encrypted and takes no keys")
    if start == "latest":
        raise InputError(f"{scheme}:// has no latest values; start at beginning, now, or a sequence")
    return (_mold if scheme == "mold" else _soup)(rest, start, timeout_ns)


def _mold(rest: str, start: Start, timeout_ns: int | None) -> Reception:
    place, _, query = rest.partition("?")
    options = dict(part.partition("=")[::2] for part in query.split("&") if part)
    if options.keys() - {"requests", "interface"} or not all(options.values()):
        raise InputError(f"the address is {'mold://' + rest!r}; expected {_MOLD_FORM}")
    feed, interface = find_place(place), options.get("interface")
    server = find_place(options["requests"]) if "requests" in options else None
    if interface and not feed.ip.is_multicast:
        raise InputError(f"an interface is for a multicast group, which {feed.host} is not")
    if server and server.ip.is_multicast:
        raise InputError(f"re-requests go to one server, and {server.host} is a multicast group")
    return MoldReceiver(feed, server, interface, start, timeout_ns)


def _soup(rest: str, start: Start, timeout_ns: int | None) -> Reception:
    names, at, place = rest.rpartition("@")
    user, colon, password = names.partition(":")
    password = unquote(password) if colon else os.environ.get(PASSWORD_VARIABLE, "") if at else ""
    try:
        host_and_port(place)
    except InputError:
        raise InputError(f"expected an address such as {_SOUP_FORM}") from None
    return SoupReceiver(find_place(place), *checked(unquote(user), password), start, timeout_ns)
