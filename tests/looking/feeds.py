"""Small feeds, written message by message."""

from noii_codecs.binaryfile import frame
from noii_codecs.layouts import COLLAR, CROSS, DIRECTORY, INDICATOR, SYSTEM, TRADING_ACTION
from noii_codecs.messages import encode
from noii_codecs.units import parse_price, parse_time


def _message(layout, time, prices=None, **fields):
    prices = {name: parse_price(str(price)) for name, price in (prices or {}).items()}
    return encode(layout, time=parse_time(time), locate=int(layout is not SYSTEM), **prices, **fields)


def indicator(time, symbol, imbalance=100, reference=20, near=0, far=0, cross="C", paired=1000):
    side = "B" if imbalance > 0 else "S" if imbalance else "N"
    prices = {"reference": reference, "near": near, "far": far}
    fields = {"symbol": symbol, "paired": paired, "imbalance": abs(imbalance), "side": side, "cross": cross}
    return _message(INDICATOR, time, prices, **fields)


def trade(time, symbol, price, shares=5000, cross="C"):
    return _message(CROSS, time, {"price": price}, symbol=symbol, shares=shares, cross=cross)


def listing(symbol):
    return _message(DIRECTORY, "04:00", symbol=symbol)


def action(time, symbol, state):
    return _message(TRADING_ACTION, time, symbol=symbol, state=state)


def collar(time, symbol, lower, upper):
    return _message(COLLAR, time, {"lower": lower, "upper": upper}, symbol=symbol)


def event(time, letter):
    return _message(SYSTEM, time, event=letter)


CLOSE = [
    *map(listing, ("AAPL", "AAP", "PENNY", "QUIET")),
    indicator("15:50", "AAPL", 6000, 200),
    indicator("15:50", "AAP", -1000, 50),
    indicator("15:50", "PENNY", -90000, 0.5),
    action("15:53", "AAP", "P"),
    collar("15:53", "AAP", 45, 55),
    indicator("15:54", "AAPL", 6000, 200),
    indicator("15:55", "AAPL", 4000, 200, 200.5, 260),
    indicator("15:56", "AAPL", -3000, 200.1, 200.05),
    indicator("15:57", "AAP", -2000, 49, 49, 49),
    indicator("15:59:59", "AAPL", 2500, 200.1, 200.2, 200.6),
    event("16:00", "M"),
    trade("16:00", "AAPL", 200.2),
    trade("16:00", "AAP", 48.9),
]


def save(folder, messages=CLOSE):
    path = folder / "feed.itch"
    path.write_bytes(frame(messages))
    return path
