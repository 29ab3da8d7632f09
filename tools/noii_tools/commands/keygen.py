"""`noii keygen`: a CURVE key pair for a publisher, a client or an operator."""

import logging
import os
from typing import Annotated

import typer

log = logging.getLogger("noii")

EXAMPLE = """
    noii keygen keys/publisher
    noii keygen keys/clients/desk
"""


def keygen(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Writes NAME.key and NAME.key_secret.")],
) -> None:
    """Make a key pair. Only its owner can read the secret file, and no file is overwritten."""
    from noii.net.access.keys import PUBLIC_SUFFIX, SECRET_SUFFIX, write_key_pair

    folder, stem = os.path.split(name.removesuffix(SECRET_SUFFIX).removesuffix(PUBLIC_SUFFIX))
    if stem in ("", os.curdir, os.pardir):
        raise typer.BadParameter("expected a name for the key, such as keys/desk", param_hint="NAME")
    os.makedirs(folder or os.curdir, exist_ok=True)
    log.info("wrote the public key %s and the secret key %s", *write_key_pair(os.path.join(folder, stem)))
