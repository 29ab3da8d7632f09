"""What the feed has said so far: each symbol's latest indicator, and a ring of their changes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from noii_codecs.binaryfile import Block
from noii_codecs.layouts import INDICATOR, SYSTEM
from noii_codecs.messages import Message, decode, decode_text, iter_block
from noii_codecs.symbols import SYMBOL_LENGTH
from noii_codecs.units import DOLLAR
from noii_tools.looking.days import MOST_DISORDER_NS
from noii_tools.looking.words import plain

MAX_SYMBOLS = 65_535
MAX_CHANGES = 1 << 21  # 104 MiB once it is full; the oldest then give way

Slots = NDArray[np.intp]

_FORMATS = {
    "paired": ">u8",
    "imbalance": ">u8",
    "side": "S1",
    "symbol": f"V{SYMBOL_LENGTH}",
    "reference": ">u4",
    "cross": "S1",
}
_FIELDS = np.dtype(
    {
        "names": list(_FORMATS),
        "formats": list(_FORMATS.values()),
        "offsets": [INDICATOR.fields[name].offset for name in _FORMATS],
        "itemsize": INDICATOR.size,
    }
)
_WHOLE = np.dtype(f"V{INDICATOR.size}")
_TIME = INDICATOR.fields["time"]
_TIME_WEIGHTS = 256 ** np.arange(_TIME.length)[::-1]
_BODY = _TIME.offset + _TIME.length


def times_of(block: Block) -> NDArray[np.int64]:
    """Every type of message has its time in the same place."""
    times_ns: NDArray[np.int64] = block.rows(_BODY)[:, _TIME.offset :] @ _TIME_WEIGHTS
    return times_ns


class _Directory(dict[bytes, int]):
    """Each symbol's slot, in order of arrival. Locates will not do: not every source has them."""

    def __init__(self) -> None:
        self.names: list[str] = []

    def __missing__(self, padded: bytes) -> int:
        if len(self) == MAX_SYMBOLS:
            return MAX_SYMBOLS
        self.names.append(plain(decode_text(padded)))
        return self.setdefault(padded, len(self))


class Market:
    """Indicators stay as their wire bytes, and only those on the screen are decoded."""

    def __init__(self, max_changes: int = MAX_CHANGES) -> None:
        self._directory = _Directory()
        self.names = self._directory.names
        self._latest = np.zeros(MAX_SYMBOLS, _WHOLE)
        self._changes = np.empty(max_changes, _WHOLE)
        self._changed_slots = np.empty(max_changes, np.uint16)
        self._change_count = 0
        self._crossed = np.zeros(MAX_SYMBOLS, np.bool_)  # since the symbol's latest indicator
        self.crosses: dict[int, Message] = {}
        self.actions: dict[int, Message] = {}
        self.collars: dict[int, Message] = {}
        self.time_ns: int | None = None
        self.phase: Message | None = None  # the latest indicator or trade of an opening or closing cross
        self.first_ns = 0  # when that auction was first heard of
        self.bell_ns: int | None = None
        self.count = 0
        self.unlisted = 0  # messages of symbols past the limit

    def take(self, block: Block) -> None:
        times_ns = times_of(block)
        is_indicator = block.data[block.starts] == INDICATOR.code
        indicated_ns = np.full(MAX_SYMBOLS, -1)
        self._note_auction(block, times_ns, is_indicator)
        if is_indicator.any():
            rows = Block(block.data, block.starts[is_indicator]).rows(INDICATOR.size)
            self._take_indicators(rows, times_ns[is_indicator], indicated_ns)
        for message in iter_block(Block(block.data, block.starts[~is_indicator])):
            self._take_other(message, indicated_ns)
        self.time_ns = int(times_ns[-1])
        self.count += len(times_ns)

    def _note_auction(self, block: Block, times_ns: NDArray[np.int64], is_indicator: NDArray[Any]) -> None:
        starts = block.starts[is_indicator]
        crosses = block.data[starts + INDICATOR.fields["cross"].offset]
        if len(places := np.flatnonzero((crosses == ord("O")) | (crosses == ord("C")))):
            start = starts[places[-1]]
            first = np.argmax(crosses == crosses[places[-1]])
            self._enter(
                decode(block.data[start : start + INDICATOR.size].tobytes()), times_ns[is_indicator][first]
            )

    def _enter(self, phase: Message, first_ns: int) -> None:
        if self.phase is None or self.phase.cross != phase.cross:
            self.first_ns = int(first_ns)
        self.phase = phase

    def _take_indicators(
        self, rows: NDArray[Any], times_ns: NDArray[Any], indicated_ns: NDArray[Any]
    ) -> None:
        """A block may hold many sweeps, so each indicator is compared with its symbol's one before."""
        symbols = rows.view(_FIELDS)["symbol"].ravel().tolist()
        slots = np.fromiter(map(self._directory.__getitem__, symbols), np.uint16, len(symbols))
        order = np.argsort(slots, kind="stable")
        order = order[slots[order] < MAX_SYMBOLS]
        self.unlisted += len(slots) - len(order)
        if not len(order):
            return
        slots, whole = slots[order], rows.view(_WHOLE).ravel()[order]
        firsts = np.append(True, slots[1:] != slots[:-1])
        lasts = np.roll(firsts, -1)
        before = np.roll(whole, 1)
        before[firsts] = self._latest[slots[firsts]]
        differs = (whole.view(np.uint8) != before.view(np.uint8)).reshape(-1, INDICATOR.size)
        differs[:, _TIME.offset : _BODY] = False
        changed = np.flatnonzero(differs.any(axis=1))[-len(self._changes) :]
        places = (self._change_count + np.arange(len(changed))) % len(self._changes)
        self._changes[places], self._changed_slots[places] = whole[changed], slots[changed]
        self._change_count += len(changed)
        self._latest[slots[lasts]] = whole[lasts]
        self._crossed[slots[lasts]] = False
        indicated_ns[slots[lasts]] = times_ns[order[lasts]]

    def _take_other(self, message: Message, indicated_ns: NDArray[Any]) -> None:
        kind = message.type
        if kind == SYSTEM.name:
            self.bell_ns = message.time_ns if message.event == "M" else self.bell_ns
            return
        slot = self._directory[(message.symbol or "").encode("latin-1").ljust(SYMBOL_LENGTH)]
        if slot == MAX_SYMBOLS:
            self.unlisted += 1
        elif kind == "trading_action":
            self.actions[slot] = message
            if message.state == "T":
                self.collars.pop(slot, None)
        elif kind == "collar":
            self.collars[slot] = message
        elif kind == "cross":
            self.crosses[slot] = message
            self._crossed[slot] = message.time_ns >= indicated_ns[slot]
            if message.cross in ("O", "C") and (self.phase is None or message.time_ns >= self.phase.time_ns):
                self._enter(message, message.time_ns)

    def indicator(self, slot: int) -> Message | None:
        data = self._latest[slot].tobytes()
        return decode(data) if data[0] else None

    def cross(self, slot: int) -> Message | None:
        """The trade that ended the symbol's latest auction, if it has ended."""
        return self.crosses[slot] if self._crossed[slot] else None

    def history(self, slot: int, most: int) -> list[Message]:
        """The latest changes of the symbol's latest auction, oldest first."""
        size = len(self._changes)
        places = np.flatnonzero(self._changed_slots[: min(self._change_count, size)] == slot)
        places = np.roll(places, -np.searchsorted(places, self._change_count % size))
        changes = self._changes[places[-most:]]
        is_over = changes.view(_FIELDS)["cross"] != self._latest.view(_FIELDS)["cross"][slot]
        times_ns = changes.view(np.uint8).reshape(-1, INDICATOR.size)[:, _TIME.offset : _BODY] @ _TIME_WEIGHTS
        is_over[:-1] |= np.diff(times_ns) < -MOST_DISORDER_NS
        return list(map(decode, changes[np.flatnonzero(is_over).max(initial=-1) + 1 :].tolist()))

    def sizes(self, in_dollars: bool) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each symbol's paired size and signed imbalance. An auction of earlier in the day counts for 0."""
        latest = self._latest[: len(self.names)].view(_FIELDS)
        weights = latest["reference"] / DOLLAR if in_dollars else np.ones(len(latest))
        if self.phase is not None:
            current = latest["cross"] == self.phase.cross.encode()
            weights *= current | (latest["cross"] == b"H") & ~self._crossed[: len(latest)]
        signs = (latest["side"] == b"B").astype(np.float64) - (latest["side"] == b"S")
        return latest["paired"] * weights, latest["imbalance"] * weights * signs
