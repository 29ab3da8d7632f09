"""Locates for a source that has none."""

from noii_codecs.errors import InputError

MAX_LOCATE = 0xFFFF


class Locates(dict[int | str, int]):
    """Numbers symbols from 1, as they first appear."""

    def __missing__(self, symbol: int | str) -> int:
        if len(self) == MAX_LOCATE:
            raise InputError(f"the source names more than {MAX_LOCATE:,} symbols, which is all that ITCH can")
        locate = self[symbol] = len(self) + 1
        return locate
