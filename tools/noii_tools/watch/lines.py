"""A line of the board is runs of text, each with a style. Nothing in it is ever parsed as markup."""

from noii_tools.demo.words import dollars
from noii_tools.looking.words import brief

Run = tuple[str, str]
Line = list[Run]

INK, DIM, FAINT = "#DDE3EA", "#8794A3", "#3A4553"
PAPER, PANEL, CURSOR = "#0E1319", "#1A222C", "#25384F"
BUY, SELL, WARNING = "#3DD68C", "#FF6B6B", "#F5B942"
NEAR, FAR = "#56B4E9", "#E69F00"
BOLD = f"bold {INK}"
SIDE_STYLES = {1: BUY, -1: SELL, 0: DIM}


def width_of(line: Line) -> int:
    return sum(len(text) for text, _ in line)


def spread(left: Line, right: Line, width: int) -> Line:
    """Both ends of a line. The right one is left out if there is no room for it."""
    gap = width - width_of(left) - width_of(right)
    return [*left, (" " * gap, ""), *right] if gap > 0 else [*left, (" " * (width - width_of(left)), "")]


def on(background: str, line: Line) -> Line:
    return [(text, style if " on " in style else f"{style} on {background}") for text, style in line]


def badge(text: str, colour: str) -> Run:
    return f" {text} ", f"bold {PAPER} on {colour}"


def shares(count: int) -> str:
    """In ten cells at most."""
    return f"{count:,}" if count < 10**8 else brief(count)


def price(value: float | None) -> str:
    """In nine cells at most."""
    return f"{value:.2f}" if value and value >= 10_000 else dollars(value)
