"""A client's event, in the one spelling by which it is journalled and known again."""

from collections.abc import Iterable
from hashlib import blake2b
from typing import Any, NamedTuple

import msgpack
import numpy as np

from noii.net.entry.protocol import Token, read_token
from noii_codecs.events import ABSENT, EVENT, FINE_PRICE, Action, EventBatch
from noii_codecs.orders.fields import ACTIONS, FIELDS, FLAGS, SIDES, TYPES, field_named
from noii_codecs.orders.rows import RowParser
from noii_codecs.symbols import unpack_symbol
from noii_codecs.units import DOLLAR, PRICE_PLACES

_ACTIONS, _SIDES, _TYPES = ({code: word for word, code in each.items()} for each in (ACTIONS, SIDES, TYPES))
_ORDER_ACTIONS = Action.NEW, Action.CANCEL, Action.MODIFY


class Request(NamedTuple):
    fields: dict[str, Any]  # as a file would give them, with no time
    token: Token
    action: int
    symbol: int
    event: tuple[int, ...]  # as the engine takes it, but for its time, its owner and the place of its id
    order_id: bytes

    @property
    def is_market_event(self) -> bool:
        return self.action not in _ORDER_ACTIONS

    @property
    def key(self) -> bytes | None:
        """What a resend has in common with it. Two modifies can be alike, and only a token tells."""
        if self.action != Action.NEW and self.token is None:
            return None
        token = None if self.action == Action.NEW else self.token
        return blake2b(msgpack.packb((self.fields, token)), digest_size=16).digest()


Stamped = tuple[int, int, Request]
"""A request, after its time and its owner."""


def request_from(row: object, token: object = None) -> Request:
    """Read a map as a file's row is read. Its time is ignored, whatever it says."""
    if isinstance(row, dict):
        row = {key: row[key] for key in row if (key if key in FIELDS else field_named(key)) != "time"}
    event, order_id = RowParser(stamp_ns=0).parse(row, 0)
    _, symbol, shares, price, display, lower, upper, _, _, action, side, order_type, flags, _ = event
    fields = {
        "symbol": unpack_symbol(symbol),
        "action": _ACTIONS[action],
        "id": order_id.decode(),
        "side": _SIDES.get(side, ""),
        "type": _TYPES.get(order_type, ""),
        "shares": shares,
        "price": _dollars(price, flags),
        "flags": " ".join(word for word, bit in FLAGS.items() if flags & bit) if flags else "",
        "display": display,
        "lower": _dollars(lower, flags),
        "upper": _dollars(upper, flags),
    }
    given = {name: value for name, value in fields.items() if value not in ("", ABSENT)}
    return Request(given, read_token(token), action, symbol, event, order_id)


def batch_of(requests: Iterable[Stamped]) -> EventBatch:
    events, text = [], bytearray()
    for time_ns, owner, (*_, event, order_id) in requests:
        events.append((time_ns, *event[1:7], len(text), *event[8:-1], owner))
        text += order_id
    return EventBatch(np.array(events, EVENT), np.frombuffer(text, np.uint8))


def _dollars(price: int, flags: int) -> str:
    """A price that was too fine keeps one digit too many, and so is rejected again when it is read back."""
    if price == ABSENT:
        return ""
    dollars, fraction = divmod(abs(price), DOLLAR)
    return f"{'-' * (price < 0)}{dollars}.{fraction:0{PRICE_PLACES}d}{'1' * bool(flags & FINE_PRICE)}"
