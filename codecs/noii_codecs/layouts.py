"""The field table of every TotalView-ITCH 5.0 message. All encoders and decoders are driven by it."""

from enum import Enum
from typing import NamedTuple


class Kind(Enum):
    """How a field's bytes are read. Numbers are unsigned and big-endian; text is padded with spaces."""

    INTEGER = "integer"
    TEXT = "text"
    TIME = "time"  # nanoseconds since midnight
    PRICE = "price"  # four implied decimals
    PRICE8 = "price8"  # eight implied decimals


class Field(NamedTuple):
    name: str
    kind: Kind
    offset: int
    length: int


class Layout:
    """One message type: its letter, its name in decoded output, and its fields after the letter."""

    def __init__(self, letter: str, name: str, **body: tuple[Kind, int]) -> None:
        self.letter = letter
        self.code = ord(letter)
        self.name = name
        self.fields: dict[str, Field] = {}
        self.size = 1
        for field, (kind, length) in (_HEADER | body).items():
            self.fields[field] = Field(field, kind, self.size, length)
            self.size += length

    def span(self, field: str) -> tuple[int, int]:
        """A field's offset and length, in the form that kernels take as a constant."""
        return self.fields[field].offset, self.fields[field].length


def _text(length: int) -> tuple[Kind, int]:
    return Kind.TEXT, length


_CODE, _SYMBOL = _text(1), _text(8)
_U16, _U32, _U64 = (Kind.INTEGER, 2), (Kind.INTEGER, 4), (Kind.INTEGER, 8)
_PRICE, _PRICE8 = (Kind.PRICE, 4), (Kind.PRICE8, 8)
_HEADER = {"locate": _U16, "tracking": _U16, "time": (Kind.TIME, 6)}
_ORDER = {"ref": _U64, "side": _CODE, "shares": _U32, "symbol": _SYMBOL, "price": _PRICE}
_EXECUTION = {"ref": _U64, "shares": _U32, "match": _U64}

# fmt: off
SYSTEM = Layout("S", "system", event=_CODE)
DIRECTORY = Layout(
    "R", "directory", symbol=_SYMBOL, market=_CODE, financial_status=_CODE, lot_size=_U32, lots_only=_CODE,
    issue_class=_CODE, subtype=_text(2), authenticity=_CODE, short_threshold=_CODE, ipo=_CODE,
    luld_tier=_CODE, etp=_CODE, leverage=_U32, inverse=_CODE,
)
TRADING_ACTION = Layout("H", "trading_action", symbol=_SYMBOL, state=_CODE, reserved=_CODE, reason=_text(4))
COLLAR = Layout("J", "collar", symbol=_SYMBOL, reference=_PRICE, upper=_PRICE, lower=_PRICE, extensions=_U32)
INDICATOR = Layout(
    "I", "noii", paired=_U64, imbalance=_U64, side=_CODE, symbol=_SYMBOL, far=_PRICE, near=_PRICE,
    reference=_PRICE, cross=_CODE, variation=_CODE,
)
CROSS = Layout("Q", "cross", shares=_U64, symbol=_SYMBOL, price=_PRICE, match=_U64, cross=_CODE)
REG_SHO = Layout("Y", "reg_sho", symbol=_SYMBOL, action=_CODE)
IPO_QUOTING = Layout("K", "ipo_quoting", symbol=_SYMBOL, release_seconds=_U32, qualifier=_CODE, price=_PRICE)
RETAIL_INTEREST = Layout("N", "retail_interest", symbol=_SYMBOL, interest=_CODE)
DIRECT_LISTING = Layout(
    "O", "direct_listing", symbol=_SYMBOL, eligible=_CODE, minimum=_PRICE, maximum=_PRICE, near=_PRICE,
    near_time=(Kind.TIME, 8), lower=_PRICE, upper=_PRICE,
)
OPERATIONAL_HALT = Layout("h", "operational_halt", symbol=_SYMBOL, market=_CODE, action=_CODE)
BREAKER_LEVELS = Layout("V", "breaker_levels", level1=_PRICE8, level2=_PRICE8, level3=_PRICE8)
BREAKER_STATUS = Layout("W", "breaker_status", level=_CODE)
PARTICIPANT = Layout(
    "L", "participant", mpid=_text(4), symbol=_SYMBOL, primary=_CODE, mode=_CODE, state=_CODE,
)
ADD = Layout("A", "add", **_ORDER)
ADD_ATTRIBUTED = Layout("F", "add_attributed", **_ORDER, mpid=_text(4))
EXECUTE = Layout("E", "execute", **_EXECUTION)
EXECUTE_AT_PRICE = Layout("C", "execute_at_price", **_EXECUTION, printable=_CODE, price=_PRICE)
CANCEL = Layout("X", "cancel", ref=_U64, shares=_U32)
DELETE = Layout("D", "delete", ref=_U64)
REPLACE = Layout("U", "replace", ref=_U64, new_ref=_U64, shares=_U32, price=_PRICE)
TRADE = Layout("P", "trade", **_ORDER, match=_U64)
BROKEN_TRADE = Layout("B", "broken_trade", match=_U64)

LAYOUTS = {
    layout.code: layout
    for layout in (
        SYSTEM, DIRECTORY, TRADING_ACTION, COLLAR, INDICATOR, CROSS, REG_SHO, IPO_QUOTING, RETAIL_INTEREST,
        DIRECT_LISTING, OPERATIONAL_HALT, BREAKER_LEVELS, BREAKER_STATUS, PARTICIPANT, ADD, ADD_ATTRIBUTED,
        EXECUTE, EXECUTE_AT_PRICE, CANCEL, DELETE, REPLACE, TRADE, BROKEN_TRADE,
    )
}
# fmt: on

# What ITCH has no field for rides in the tracking number of an indicator, which Nasdaq leaves at 0.
HAS_FLAGS = 0x8000
EOII = 0x0001
MARKET_BUY = 0x0002
MARKET_SELL = 0x0004
LULD_CLOSE = 0x0008

DECIMALS = {Kind.PRICE: 4, Kind.PRICE8: 8}


def keys_of(layout: Layout) -> tuple[str, ...]:
    """The keys of a decoded message, in the order in which every format gives them."""
    if layout is INDICATOR:
        shares, prices = ("paired", "imbalance", "side"), ("reference", "near", "far")
        return "type", "time", "symbol", "cross", *shares, *prices, "variation", "market"
    if layout is CROSS:
        return "type", "time", "symbol", "cross", "shares", "price"
    body = [name for name in layout.fields if name not in _HEADER and name != "reserved"]
    return "type", "time", "locate", *sorted(body, key=lambda name: name != "symbol")
