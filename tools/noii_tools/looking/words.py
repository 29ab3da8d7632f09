"""Short, safe text for a screen or a chart."""

from noii_codecs.units import SECOND, format_clock

CROSS_NAMES = {"O": "opening cross", "C": "closing cross", "H": "halt cross", "A": "extended close"}
SIGNS = {"B": 1, "S": -1}
STOPS = {"P": "paused", "H": "halted", "Q": "quoting only"}


def plain(text: str | None) -> str:
    """Text from the wire, at its own length, with nothing that a terminal would act on."""
    return "".join(letter if letter.isprintable() else "?" for letter in text or "")


def cross_name(cross: str | None) -> str:
    return CROSS_NAMES.get(cross or "", f"cross {plain(cross)}".strip())


def clock(time_ns: int) -> str:
    """`15:55:00`, to the second."""
    return format_clock(time_ns - time_ns % SECOND)


def brief(number: float) -> str:
    """Three figures: `950`, `12.3K`, `4.50M`."""
    for suffix in "", "K", "M", "B", "T":
        if (size := abs(number)) < 999.5:
            return f"{number:.{0 if not suffix or size >= 99.95 else 1 if size >= 9.995 else 2}f}{suffix}"
        number /= 1000
    return f"{number * 1e15:.0e}"
