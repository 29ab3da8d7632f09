"""`--creds`, against a server that trusts an operator."""

import json
from base64 import urlsafe_b64encode

import nkeys
import pytest

from noii import InputError, NoiiError
from noii_tools.bridge.credentials import read_login
from tests.bridge.streams import copy, end, session_of

OPERATOR, SYSTEM, ACCOUNT, USER, STRANGER = (
    nkeys.from_seed(bytearray(nkeys.encode_seed(bytes([number]) * 32, getattr(nkeys, f"PREFIX_BYTE_{kind}"))))
    for number, kind in enumerate(["OPERATOR", "ACCOUNT", "ACCOUNT", "USER", "USER"])
)
UNLIMITED = {"subs": -1, "data": -1, "payload": -1}


def name_of(keys):
    return keys.public_key.decode()


def jwt(issuer, subject, **claims):
    def encoded(data):
        return urlsafe_b64encode(data).rstrip(b"=")

    header = {"typ": "JWT", "alg": "ed25519-nkey"}
    body = {"iss": name_of(issuer), "sub": name_of(subject), "nats": claims | {"version": 2}}
    signed = b".".join(encoded(json.dumps(each).encode()) for each in (header, body))
    return (signed + b"." + encoded(issuer.sign(signed))).decode()


def write(path, seed, newline="\n"):
    parts = {"NATS USER JWT": jwt(ACCOUNT, USER, type="user", **UNLIMITED), "USER NKEY SEED": seed.decode()}
    text = "".join(
        f"-----BEGIN {part}-----\n{body}\n------END {part}------\n" for part, body in parts.items()
    )
    path.write_text(text, newline=newline)
    return str(path)


def test_only_the_users_own_seed_signs_in_whatever_the_line_ends(start_publisher, start_servers, tmp_path):
    limits = UNLIMITED | {"conn": -1}
    storage = {"disk_storage": -1, "streams": -1}
    url = start_servers(
        operator=jwt(OPERATOR, OPERATOR, type="operator"),
        system_account=name_of(SYSTEM),
        resolver="MEMORY",
        resolver_preload={
            name_of(SYSTEM): jwt(OPERATOR, SYSTEM, type="account", limits=limits),
            name_of(ACCOUNT): jwt(OPERATOR, ACCOUNT, type="account", limits=limits | storage),
        },
    ).urls[0]
    feed = end(start_publisher(), session_of(2))
    with pytest.raises(NoiiError, match="refused the credentials"):
        copy(feed, url, "noii", credentials=write(tmp_path / "creds", STRANGER.seed))
    copy(feed, url, "noii", credentials=write(tmp_path / "creds", USER.seed, "\r\n"))


@pytest.mark.parametrize("seed", [b"", USER.seed[:30], ACCOUNT.seed], ids=["none", "cut", "account"])
def test_a_damaged_seed(tmp_path, seed):
    with pytest.raises(InputError, match="not a NATS credentials file"):
        read_login(write(tmp_path / "creds", seed))
