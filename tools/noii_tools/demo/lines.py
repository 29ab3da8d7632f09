"""The close as plain lines, for a pipe or a log."""

from collections.abc import Collection, Iterable

from noii_codecs.messages import Message
from noii_codecs.units import SECOND, format_clock
from noii_tools.demo.words import Tally, dollars, imbalance_side, news

INTERVAL_NS = 30 * SECOND


def print_lines(feed: Iterable[Message], title: str, watched: Collection[str]) -> None:
    """A few symbols' indicators twice a minute, their news and their crosses."""
    print(f"{title}; {len(watched)} shown, twice a minute", flush=True)
    tally = Tally()
    for message in feed:
        tally.add(message)
        if (text := _describe(message)) and message.symbol in watched:
            kind = message.type.upper() if message.type in tally.counts else "LULD"
            print(f"{format_clock(message.time_ns)} {kind:<5} {message.symbol:<6} {text}", flush=True)
    print(tally)


def _describe(message: Message) -> str | None:
    if message.type == "cross":
        return f"traded {message.shares:>9,} at {dollars(message.price)}"
    if message.type not in ("eoii", "noii"):
        return news(message)
    if message.time_ns % INTERVAL_NS:
        return None
    text = f"paired {message.paired:>9,}  imbalance {message.imbalance:>7,} {imbalance_side(message):<4}"
    prices = {"ref": message.reference}
    if message.type == "noii":
        prices |= {"near": message.near, "far": message.far}
    return text + "".join(f"  {name} {dollars(price):>7}" for name, price in prices.items())
