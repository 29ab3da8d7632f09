"""Messages to test with."""

import random

from noii_codecs.layouts import CROSS, HAS_FLAGS, INDICATOR, LAYOUTS, MARKET_BUY
from noii_codecs.messages import encode
from noii_codecs.units import HOUR, MINUTE

NOII_NS = 15 * HOUR + 55 * MINUTE


def indicator(**fields):
    usual = {"locate": 1, "tracking": HAS_FLAGS | MARKET_BUY, "time": NOII_NS, "symbol": "AAPL", "cross": "C"}
    usual |= {"paired": 10_000, "imbalance": 1_000, "side": "B"}
    usual |= {"reference": 200_000, "near": 200_100, "variation": "L"}
    return encode(INDICATOR, **usual | fields)


def cross(**fields):
    usual = {
        "locate": 1,
        "time": 16 * HOUR,
        "symbol": "AAPL",
        "cross": "C",
        "shares": 11_000,
        "price": 200_100,
    }
    return encode(CROSS, **usual | fields)


def arbitrary_messages(count, seed=1):
    """Every type at its right length, full of extreme numbers and of bytes that no text format likes."""
    generator = random.Random(seed)
    alphabets = [bytes(range(256)), b"\0", b"\xff", b" ", b"\0\0\0\x01", b'AB ,"=\\\n\x1b']
    messages = []
    for layout in generator.choices(list(LAYOUTS.values()), k=count):
        fields = (generator.choices(generator.choice(alphabets), k=f.length) for f in layout.fields.values())
        messages.append(bytes([layout.code]) + b"".join(map(bytes, fields)))
    return messages
