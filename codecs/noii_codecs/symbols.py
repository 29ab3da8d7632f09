"""A symbol as one integer: its eight space-padded wire bytes, read big-endian."""

SYMBOL_LENGTH = 8
NO_SYMBOL = 0


def pack_symbol(symbol: str) -> int:
    """Pack up to eight ASCII characters."""
    return int.from_bytes(symbol.encode("ascii").ljust(SYMBOL_LENGTH), "big")


def unpack_symbol(packed: int) -> str:
    """The text of a packed symbol; empty for `NO_SYMBOL`."""
    return packed.to_bytes(SYMBOL_LENGTH, "big", signed=True).rstrip(b" \0").decode("latin-1")
