"""`noii relay`: one more tier of fan-out."""

import logging
from typing import Annotated

import typer

from noii_codecs.errors import InputError
from noii_tools.running.options import Allow, Text, option, switch

log = logging.getLogger("noii")

EXAMPLE = """
    noii relay --from tcp://127.0.0.1:5555 --bind tcp://127.0.0.1:6555
    noii relay --from ipc://feed --bind 'tcp://*:5555' --key relay.key_secret --allow desks
"""


def relay(
    source: Annotated[str, typer.Option("--from", metavar="ADDRESS", help="A publisher, or another relay.")],
    bind: Annotated[str, option("ADDRESS", "The address that subscribers use in its place.")],
    key: Annotated[Text, option("FILE", "The relay's secret key, for --server-key, --allow or both.")] = None,
    server_key: Annotated[Text, option("FILE", "The public key of --from, if it requires keys.")] = None,
    allow: Allow = None,
    insecure: Annotated[
        bool, switch("--insecure", "Offer a feed that has keys to other machines without them.")
    ] = False,
) -> None:
    """Carry a publisher's sockets on to more subscribers."""
    from noii.net.access.gate import read_access
    from noii.net.access.keys import read_credentials
    from noii.net.addresses import addresses_of, is_local
    from noii_tools.running.signals import deferred_signals, exit_by, unwind_on_sigterm

    for flag, address in ("--from", source), ("--bind", bind):
        try:
            addresses_of(address)
        except InputError as error:
            raise typer.BadParameter(str(error), param_hint=flag) from None
    if key is not None and server_key is None and allow is None:
        raise InputError("--key needs --server-key to use it upstream, --allow to require keys, or both")
    if key is None and (server_key is not None or allow is not None):
        raise InputError("--server-key and --allow need the relay's own secret key: give --key too")
    credentials = None if server_key is None else read_credentials(key, server_key)
    access = None if allow is None else read_access(key, allow, None)
    if credentials and not (access or insecure or is_local(bind)):
        raise InputError(
            f"{source} requires keys, but anyone who can reach {bind} could read its feed: "
            "give --allow, bind to loopback, or give --insecure"
        )
    unwind_on_sigterm()
    from noii.net.relaying.relay import Relay

    with deferred_signals() as signals, Relay(source, bind, access, credentials) as running:
        log.info("relaying %s on %s", source, bind)
        running.run(lambda: bool(signals))
    exit_by(signals[0])
