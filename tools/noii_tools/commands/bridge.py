"""`noii bridge`: a feed, copied into NATS JetStream."""

import re
from functools import partial
from typing import Annotated

import typer

from noii_codecs.errors import InputError
from noii_codecs.extras import require_extra
from noii_tools.bridge.urls import DEFAULT_URL, parse_urls
from noii_tools.keyoptions import Key, ServerKey
from noii_tools.running.options import Text, option
from noii_tools.sources import Timeout

EXAMPLE = """
    noii bridge --from tcp://127.0.0.1:5555 --to nats://127.0.0.1:4222
    noii bridge --from tcp://feed:5555 --to tls://nats1:4222,tls://nats2:4222 --creds bridge.creds
"""

_STREAM_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


def bridge(
    address: Annotated[
        str, typer.Option("--from", metavar="ADDRESS", help="The feed: tcp://, ipc://, mold:// or soup://.")
    ],
    to: Annotated[
        list[str] | None,
        typer.Option(
            metavar="URL", envvar="NATS_URL", help=f"NATS servers, with commas between; else {DEFAULT_URL}."
        ),
    ] = None,
    stream: Annotated[
        str, typer.Option(metavar="NAME", help="The stream, and the first word of its subjects.")
    ] = "noii",
    replicas: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=5, help="Of a new stream: 3 in a cluster, else 1."),
    ] = None,
    max_mib: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=1 << 40, help="The size of a new stream; 4096 by default."),
    ] = None,
    creds: Annotated[Text, option("FILE", "A NATS credentials file.")] = None,
    patience: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="Give up on a stream that fails for so long.")
    ] = 60,
    timeout: Timeout = None,
    key: Key = None,
    server_key: ServerKey = None,
) -> None:
    """Copy a feed into NATS JetStream."""
    if not _STREAM_NAME.fullmatch(stream):
        raise typer.BadParameter("expected up to 64 letters, digits, - and _", param_hint="--stream")
    try:
        urls = parse_urls(to or [DEFAULT_URL])
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint="--to") from None
    require_extra("nats", "nats", "noii bridge")
    import asyncio

    from noii.net.access.keys import read_credentials
    from noii.net.subscriber import Subscriber
    from noii.net.subscribing.schemes import opener_for
    from noii_tools.bridge.connection import Connection
    from noii_tools.bridge.copying import copy_session
    from noii_tools.bridge.stream import Stream

    credentials = read_credentials(key, server_key)
    try:
        opener_for(address, credentials)  # now, or a slip would leave a new stream behind
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint="--from") from None
    subscribe = partial(Subscriber, address, timeout=timeout, key=key, server_key=server_key)
    asyncio.run(copy_session(subscribe, Stream(Connection(urls, creds), stream), replicas, max_mib, patience))
