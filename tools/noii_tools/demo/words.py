"""Messages in the words that the board and the lines share."""

from noii_codecs.messages import Message
from noii_codecs.units import DOLLAR, format_price

_IMBALANCE_SIDES = {"B": "buy", "S": "sell"}


def dollars(price: float | None) -> str:
    return "-" if price is None else format_price(round(price * DOLLAR))


def imbalance_side(indicator: Message) -> str:
    return _IMBALANCE_SIDES.get(indicator.side, "")


def news(message: Message) -> str | None:
    """What a pause or its benchmarks mean for the symbol. Other messages are not news."""
    if message.type == "trading_action" and message.state == "P":
        return "paused at its LULD band: it will trade next in the closing cross"
    if message.type == "collar":
        return f"may close from {dollars(message.lower)} to {dollars(message.upper)}"
    return None


class Tally:
    """What the subscriber has received, of all symbols."""

    def __init__(self) -> None:
        self.counts = {"eoii": 0, "noii": 0, "cross": 0}
        self.shares = 0

    def add(self, message: Message) -> None:
        if (kind := message.type) in self.counts:
            self.counts[kind] += 1
            self.shares += message.shares if kind == "cross" else 0

    def __str__(self) -> str:
        eoiis, noiis, crosses = self.counts.values()
        traded = f" of {self.shares:,} shares" if crosses else ""
        return f"Received {eoiis:,} EOIIs, {noiis:,} NOIIs and {crosses:,} crosses{traded}"
