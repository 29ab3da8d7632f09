"""SoupBinTCP's user names and passwords. No message here shows any part of one."""

import hashlib
from pathlib import Path

from noii_codecs.errors import InputError
from noii_codecs.soup import PASSWORD_LENGTH, USER_LENGTH

MAX_FILE_BYTES = 1 << 20


def checked(user: str, password: str) -> tuple[bytes, bytes]:
    for name, text, length in ("user name", user, USER_LENGTH), ("password", password, PASSWORD_LENGTH):
        if len(text) > length or not (text.isascii() and text.isprintable()):
            raise InputError(f"a SoupBinTCP {name} is at most {length} characters of printable ASCII")
    return user.encode(), password.encode()


def digest(user: bytes, password: bytes) -> bytes:
    """The protocol ignores case. Comparing digests takes a time that tells nothing of a password."""
    return hashlib.sha256((user.ljust(USER_LENGTH) + password.ljust(PASSWORD_LENGTH)).upper()).digest()


def read_logins(path: str) -> frozenset[bytes]:
    """A file with USER:PASSWORD on each line. Blank lines and those that begin with # are skipped."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        name = "the file of logins" if ":" in path else path  # it may be a login, given in a file's place
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path} is too long for a file of logins: over {MAX_FILE_BYTES >> 20} MiB")
    logins = set()
    for number, line in enumerate(content.decode("utf-8-sig", "replace").splitlines(), 1):
        if (line := line.strip()) and not line.startswith("#"):
            user, colon, password = line.partition(":")
            try:
                if not colon:
                    raise InputError("expected USER:PASSWORD")
                logins.add(digest(*checked(user, password)))
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
    if not logins:
        raise InputError(f"{path} holds no login; expected lines of USER:PASSWORD")
    return frozenset(logins)
