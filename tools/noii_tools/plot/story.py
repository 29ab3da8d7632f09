"""One auction of one symbol, picked out of a feed."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from noii_codecs.binaryfile import Block
from noii_codecs.decoding.selection import Selection
from noii_codecs.errors import InputError
from noii_codecs.layouts import LAYOUTS, SYSTEM
from noii_codecs.messages import Message, iter_block
from noii_codecs.symbols import unpack_symbol
from noii_tools.looking import TYPES
from noii_tools.looking.days import MOST_DISORDER_NS
from noii_tools.looking.words import STOPS, cross_name, plain

log = logging.getLogger("noii")

MAX_MESSAGES = 200_000  # of the symbol: more than one a second, all day
_MAX_NAMES = 1 << 16
_PREFERENCE = {"C": 0, "O": 1, "H": 2}
_AUCTION_TYPES = "noii", "eoii", "cross"


@dataclass(frozen=True)
class Story:
    symbol: str
    cross: str | None  # its letter
    indicators: list[Message]
    trade: Message | None
    stops: list[tuple[str, int, int | None]]  # what it was, from when, and until when if it ended
    collars: list[Message]
    bell_ns: int | None  # the end of market hours


class Gatherer:
    """Keeps one symbol's messages of the last day. Until the first, it keeps the other symbols' names."""

    def __init__(self, symbol: str) -> None:
        if "," in symbol or not symbol.strip():
            raise InputError(f"{symbol!r} is not a symbol: a chart shows exactly one")
        self._symbol = symbol.strip()
        self._selection = Selection(symbol, TYPES)
        self._names: set[int] = set()
        self._days = 1
        self._bell_ns: int | None = None
        self.messages: list[Message] = []

    @property
    def has_auction(self) -> bool:
        return any(message.type in _AUCTION_TYPES for message in self.messages)

    def gather(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            codes = block.data[block.starts]
            for event in iter_block(block.only(codes == SYSTEM.code)):
                self._bell_ns = event.time_ns if event.event == "M" else self._bell_ns
            for message in iter_block(self._selection.apply(block)):
                if self.messages and message.time_ns < self.messages[-1].time_ns - MOST_DISORDER_NS:
                    self.messages, self._days = [], self._days + 1
                self.messages.append(message)
            if len(self.messages) > MAX_MESSAGES:
                raise InputError(f"{self._symbol} has more than {MAX_MESSAGES:,} messages, too many to draw")
            if not self.messages and len(self._names) < _MAX_NAMES:
                for code in set(np.unique(codes).tolist()) - {SYSTEM.code}:
                    symbols = block.only(codes == code).numbers(LAYOUTS[code].span("symbol"))
                    self._names.update(np.unique(symbols).view(np.int64).tolist())

    def story(self, source: str, cross: str | None = None, at_ns: int | None = None) -> Story:
        """The auction nearest to `at_ns`; without it, the last close, or else the last open or halt."""
        if not self.messages:
            nearest = get_close_matches(self._symbol.upper(), sorted(map(unpack_symbol, self._names)), 3, 0.5)
            hint = f"; did you mean {' or '.join(map(plain, nearest))}?" if nearest else ""
            raise InputError(f"{source} has no symbol {self._symbol}{hint}")
        if self._days > 1:
            log.warning("%s has %d days of %s, and only the last is drawn", source, self._days, self._symbol)
        symbols = {message.symbol for message in self.messages}
        symbol = self._symbol if self._symbol in symbols else self._symbol.upper()
        messages = sorted((each for each in self.messages if each.symbol == symbol), key=lambda m: m.time_ns)
        auctions = _auctions(messages)
        if not (wanted := [each for each in auctions if cross in (None, each[0].cross)]):
            found = " and ".join(dict.fromkeys(cross_name(each[0].cross) for each in auctions))
            what = f"{cross_name(cross)} of {symbol}, only its {found}" if found else f"auction of {symbol}"
            raise InputError(f"{source} has no {what}")
        chosen = min(reversed(wanted), key=lambda auction: _remoteness(auction, at_ns))
        first_ns, last_ns = chosen[0].time_ns, chosen[-1].time_ns
        stops = [stop for stop in _stops(messages) if stop[1] <= last_ns and (stop[2] or last_ns) >= first_ns]
        from_ns = min([first_ns, *(stop[1] for stop in stops)])
        return Story(
            symbol,
            chosen[0].cross,
            [each for each in chosen if each.type != "cross"],
            chosen[-1] if chosen[-1].type == "cross" else None,
            stops,
            [each for each in messages if each.type == "collar" and from_ns <= each.time_ns <= last_ns],
            self._bell_ns,
        )


def _auctions(messages: list[Message]) -> list[list[Message]]:
    """Runs of indicators of one kind of cross, each ended by its trade or, for a halt, by the next halt."""
    auctions: list[list[Message]] = []
    under_way: dict[str | None, list[Message]] = {}
    for message in messages:
        if message.type in _AUCTION_TYPES:
            if message.cross not in under_way:
                auctions.append(under_way.setdefault(message.cross, []))
            under_way[message.cross].append(message)
            if message.type == "cross":
                del under_way[message.cross]
        elif message.type == "trading_action" and message.state in ("H", "P"):
            under_way.pop("H", None)
    return auctions


def _remoteness(auction: list[Message], at_ns: int | None) -> tuple[int, ...]:
    if at_ns is not None:
        return (max(auction[0].time_ns - at_ns, at_ns - auction[-1].time_ns, 0),)
    first, last = auction[0], auction[-1]
    straggles = first.cross != "H" and last.type != "cross"  # behind an open or a close that has traded
    return first.type == "cross", _PREFERENCE.get(first.cross, len(_PREFERENCE)), straggles


def _stops(messages: list[Message]) -> list[tuple[str, int, int | None]]:
    actions = [message for message in messages if message.type == "trading_action"]
    ends_ns = [*(action.time_ns for action in actions[1:]), None]
    return [
        (STOPS[action.state], action.time_ns, end_ns)
        for action, end_ns in zip(actions, ends_ns, strict=False)
        if action.state in STOPS
    ]
