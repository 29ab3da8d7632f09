"""The URLs of NATS servers. One may hold a password or a token, so only `shown` is ever printed."""

import re
from collections.abc import Iterable
from urllib.parse import urlsplit

from noii_codecs.errors import InputError

DEFAULT_URL = "nats://127.0.0.1:4222"

_BETWEEN = re.compile(r",\s*(?=\w+://)")  # a comma in a password is not one


def parse_urls(lists: Iterable[str]) -> list[str]:
    urls = [url.strip() for each in lists for url in _BETWEEN.split(each)]
    for number, url in enumerate(urls, 1):
        if not _is_sound(url):
            raise InputError(
                f"URL {number} is not nats://[USER:PASSWORD@]HOST[:PORT], nor the same with tls://"
            )
    return urls


def shown(urls: Iterable[str]) -> str:
    return ", ".join(f"{part.scheme}://{part.netloc.rpartition('@')[2]}" for part in map(urlsplit, urls))


def _is_sound(url: str) -> bool:
    """A `/`, `?` or `#` in a password would make the start of it pass for the host and port."""
    try:
        parts = urlsplit(url)
        has_host = bool(parts.hostname) and parts.port != 0 and "," not in (parts.hostname or "")
    except ValueError:
        return False
    has_more = parts.path.strip("/") or parts.query or parts.fragment
    return parts.scheme in ("nats", "tls") and has_host and not has_more
