"""A NATS credentials file. nats-py would read it mid-handshake, and not say what is wrong with it."""

import re
from base64 import b64encode
from pathlib import Path
from typing import Any

from noii_codecs.errors import InputError
from noii_codecs.extras import require_extra

_JWT = re.compile(rb"BEGIN NATS USER JWT-+\s+([\w-]+\.[\w-]+\.[\w-]+)\s")
_SEED = re.compile(rb"BEGIN USER NKEY SEED-+\s+(SU[A-D][A-Z2-7]{55})\b")


def read_login(path: str) -> dict[str, Any]:
    """The options of `Client.connect`. Each connection reads the file again, as it may have been renewed."""
    _read(path)
    require_extra("nats", "nkeys", "--creds")
    import nkeys  # type: ignore[import-untyped]

    def sign(nonce: str) -> bytes:
        return b64encode(nkeys.from_seed(bytearray(_read(path)[1])).sign(nonce.encode()))

    return {"user_jwt_cb": lambda: _read(path)[0], "signature_cb": sign}


def _read(path: str) -> tuple[bytes, bytes]:
    try:
        text = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not ((jwt := _JWT.search(text)) and (seed := _SEED.search(text))):
        raise InputError(f"{path} is not a NATS credentials file: expected a user's JWT and seed")
    return jwt[1], seed[1]
