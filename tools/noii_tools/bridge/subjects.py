"""The subject of each message. Any bytes make one safe token, and different names make different ones."""

from string import ascii_letters, digits

from noii_codecs.layouts import LAYOUTS
from noii_codecs.symbols import SYMBOL_LENGTH

MAX_REMEMBERED = 1 << 19  # subjects; eight kinds of message for the largest directory

_PLAIN = ascii_letters + digits + "-"
_SPELLINGS = [chr(byte) if chr(byte) in _PLAIN else f"%{byte:02X}" for byte in range(256)]
_SYMBOL_OFFSETS = {
    (code, layout.size): layout.fields["symbol"].offset
    for code, layout in LAYOUTS.items()
    if "symbol" in layout.fields
}


def token(padded: bytes) -> str:
    """Percent-encoded, without its padding. A blank name keeps one space, as no token may be empty."""
    return "".join([_SPELLINGS[byte] for byte in padded.rstrip(b" ") or b" "])


class Subjects:
    """All begin with the stream's name, so that the streams of two feeds never overlap."""

    def __init__(self, stream: str) -> None:
        self.all = f"{stream}.>"
        self._stream = stream
        self._remembered: dict[bytes, str] = {}  # by type and symbol

    def of(self, message: bytes) -> str:
        """A message of an unknown type or a wrong length counts as having no symbol."""
        offset = _SYMBOL_OFFSETS.get((message[0], len(message)))
        key = message[:1] + message[offset : offset + SYMBOL_LENGTH] if offset else message[:1]
        return self._remembered.get(key) or self._spell(key[:1], key[1:])

    def gap(self, session: str) -> str:
        return f"{self._stream}.gap.{session}"

    def end(self, session: str) -> str:
        return f"{self._stream}.end.{session}"

    def _spell(self, kind: bytes, symbol: bytes) -> str:
        if len(self._remembered) >= MAX_REMEMBERED:
            self._remembered.clear()
        owner = f"symbol.{token(symbol)}" if symbol else "market"
        self._remembered[kind + symbol] = subject = f"{self._stream}.{owner}.{token(kind)}"
        return subject
