"""Made-up books of a chosen shape, as events."""

from typing import Any

import numpy as np

from noii.output import Discard
from noii.rules.day import plan_day
from noii.session import Session
from noii_codecs.events import ABSENT, EVENT, EventBatch, OrderType, Side
from noii_codecs.symbols import pack_symbol
from noii_codecs.units import CENT, HOUR

NOON_NS = 12 * HOUR
MARKET_SYMBOLS = 12_809
_ID_DIGITS = 8


def empty_session(**inputs: Any) -> Session:
    return Session(plan_day(), Discard(), **inputs)


def names(symbols: int) -> list[str]:
    return [f"S{number}" for number in range(symbols)]


def new_orders(symbol: Any, is_buy: Any, order_type: Any, shares: Any, price: Any) -> EventBatch:
    """Orders at noon from columns that broadcast together. Symbols are given by number."""
    symbol, is_buy, order_type, shares, price = (
        column.ravel() for column in np.broadcast_arrays(symbol, is_buy, order_type, shares, price)
    )
    events = np.zeros(len(symbol), EVENT)
    events["time_ns"] = NOON_NS
    events["symbol"] = np.array([pack_symbol(name) for name in names(symbol.max() + 1)])[symbol]
    events["side"] = np.where(is_buy, Side.BUY, Side.SELL)
    events["type"], events["shares"] = order_type, shares
    events["price"] = np.where(order_type == OrderType.MOC, ABSENT, price)
    events["display"] = events["lower"] = events["upper"] = ABSENT
    events["id_start"], events["id_length"] = _ID_DIGITS * np.arange(len(events)), _ID_DIGITS
    digits = np.arange(len(events))[:, None] // 10 ** np.arange(_ID_DIGITS)[::-1] % 10
    return EventBatch(events, (digits + ord("0")).astype(np.uint8).ravel())


def shuffled(batch: EventBatch, seed: int = 1) -> EventBatch:
    """Orders that arrive in a random order lie scattered in memory, as a real day's do."""
    return batch._replace(events=batch.events[np.random.default_rng(seed).permutation(len(batch.events))])


def full_ladders(symbols: int, levels: int, seed: int = 1) -> EventBatch:
    """On each side of each symbol, an MOC and then `levels` prices: half limit orders and half LOC.

    The limit orders go back from a two-cent quote a cent at a time. The LOC prices straddle it, so that
    buys and sells overlap. The events are in the shape (symbol, side, 1 + levels).
    """
    rng, half = np.random.default_rng(seed), levels // 2
    back = np.concatenate([[0], 1 + np.arange(half), np.arange(levels - half) - half // 2])
    order_type = np.repeat([OrderType.MOC, OrderType.LIMIT, OrderType.LOC], [1, half, levels - half])
    middle = rng.integers(2000, 20_000, (symbols, 1, 1))
    is_buy = np.array([True, False])[:, None]
    shares = (
        100 * rng.integers(1, 20, (symbols, 2, 1 + levels)) * np.where(order_type == OrderType.MOC, 10, 1)
    )
    price = CENT * np.where(is_buy, middle - back, middle + back)
    return new_orders(np.arange(symbols)[:, None, None], is_buy, order_type, shares, price)
