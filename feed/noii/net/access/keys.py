"""CURVE keys, in ZeroMQ's own certificate files. In memory a key is its 40 characters of Z85."""

import os
import re
import struct
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import zmq
from zmq.utils import z85

from noii_codecs.errors import InputError
from noii_codecs.files import FilePath

PUBLIC_SUFFIX, SECRET_SUFFIX = ".key", ".key_secret"
MAX_FILE_BYTES = 4 << 20

_KEY = r"[0-9A-Za-z.:+=^!/*?&<>()\[\]{}@%$#-]{40}"
_NAMED_KEY = re.compile(rf"""(public|secret)-key\s*=\s*["']?({_KEY})["']?(\s+#.*)?""")
_BYTE_ORDER_MARKS = b"\xff\xfe", b"\xfe\xff"


@dataclass(frozen=True)
class KeyPair:
    public: str
    secret: str = field(repr=False)


class Credentials(NamedTuple):
    """What a client connects with."""

    own: KeyPair
    server: str


def read_credentials(key: FilePath | None, server_key: FilePath | None) -> Credentials | None:
    """From the client's secret file and the publisher's public one. Without either, there are none."""
    if key is None and server_key is None:
        return None
    if key is None or server_key is None:
        raise InputError("give both your own secret key and the server's public key, or neither")
    servers = read_public_keys(server_key)
    if len(servers) > 1:
        raise InputError(f"{server_key}: expected the server's one public key, and found {len(servers)}")
    return Credentials(read_key_pair(key), *servers)


def read_key_pair(path: FilePath) -> KeyPair:
    secrets = _read(path)["secret"]
    if len(secrets) != 1:
        raise InputError(f"{path}: expected one secret key, as in the {SECRET_SUFFIX} file of noii keygen")
    return KeyPair(zmq.curve_public(secrets[0].encode()).decode(), secrets[0])


def read_public_keys(path: FilePath) -> frozenset[str]:
    """Those of one file, or of every `.key` file in a folder. There is at least one."""
    files = sorted(Path(path).glob(f"*{PUBLIC_SUFFIX}")) if os.path.isdir(path) else [path]
    keys = frozenset(key for file in files for key in _read(file)["public"])
    if not keys:
        raise InputError(f"{path}: found no public key; expected {PUBLIC_SUFFIX} files from noii keygen")
    return keys


def write_key_pair(name: FilePath) -> tuple[str, str]:
    """Make a pair, and give the paths of its public and secret files. Both are written, or neither."""
    public, secret = (key.decode() for key in zmq.curve_keypair())
    paths = f"{name}{PUBLIC_SUFFIX}", f"{name}{SECRET_SUFFIX}"
    certificate = f'curve\n    public-key = "{public}"\n'
    texts = (
        f"# A public CURVE key. Give it to the other end.\n{certificate}",
        f'# A SECRET CURVE key. Give it to nobody.\n{certificate}    secret-key = "{secret}"\n',
    )
    with ExitStack() as undo:
        for path, text, mode in zip(paths, texts, (0o644, 0o600), strict=True):
            try:
                descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
            except FileExistsError:
                raise InputError(f"{path} exists, and a key is never overwritten") from None
            undo.callback(os.unlink, path)
            with open(descriptor, "w") as file:
                file.write(text)
        undo.pop_all()
    return paths


def _read(path: FilePath) -> dict[str, list[str]]:
    """A file's public and secret keys. No error quotes a line, since it may hold a secret."""
    keys: dict[str, list[str]] = {"public": [], "secret": []}
    in_metadata = False
    for number, line in enumerate(map(str.strip, _text_of(path).splitlines()), 1):
        if named := _NAMED_KEY.fullmatch(line):
            try:
                z85.decode(named[2])
            except (ValueError, struct.error):
                raise InputError(f"{path}, line {number}: the key is not valid Z85") from None
            keys[named[1]].append(named[2])
        elif line in ("curve", "metadata"):
            in_metadata = line == "metadata"
        elif line and not line.startswith("#") and not in_metadata:
            raise InputError(f"{path}, line {number}: expected a key as noii keygen writes it")
    return keys


def _text_of(path: FilePath) -> str:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the key file {path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: a key file may have at most {MAX_FILE_BYTES >> 20} MiB")
    return data.decode("utf-16" if data.startswith(_BYTE_ORDER_MARKS) else "utf-8-sig", "replace")
