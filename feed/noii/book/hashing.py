"""Open-addressed hash tables of row numbers.

A slot holds only a tag made from the key, so whoever looks a key up checks it against the row. The tables
have a power-of-two length and are kept at most half full.
"""

from noii.book.records import NONE, Slot
from noii_codecs.jit import inline
from noii_codecs.records import Table

_GOLDEN = 0x9E3779B97F4A7C15 - 2**64
_TAG_MASK = 2**31 - 1


@inline
def mix(state: int, word: int) -> int:
    """Stir a word into a running hash, whose upper bits are the better mixed."""
    return (state ^ word) * _GOLDEN


@inline
def tag_of(key: int) -> int:
    once = mix(0, key)
    return mix(once, once >> 32) >> 33 & _TAG_MASK


@inline
def home(slots: Table[Slot], tag: int) -> int:
    return tag & (len(slots) - 1)


@inline
def seek(slots: Table[Slot], tag: int, start: int) -> int:
    """The first slot from `start` on that has this tag or is empty."""
    at = home(slots, start)
    while slots[at].row != NONE and slots[at].tag != tag:
        at = home(slots, at + 1)
    return at


@inline
def insert(slots: Table[Slot], tag: int, row: int) -> None:
    at = home(slots, tag)
    while slots[at].row != NONE:
        at = home(slots, at + 1)
    slots[at].tag = tag
    slots[at].row = row


@inline
def remove(slots: Table[Slot], tag: int, row: int) -> None:
    """Close the gap by moving later entries back, so that a long day leaves no tombstones."""
    gap = home(slots, tag)
    while slots[gap].row != row:
        gap = home(slots, gap + 1)
    at = home(slots, gap + 1)
    while slots[at].row != NONE:
        if home(slots, at - slots[at].tag) >= home(slots, at - gap):
            slots[gap] = slots[at]
            gap = at
        at = home(slots, at + 1)
    slots[gap].row = NONE
