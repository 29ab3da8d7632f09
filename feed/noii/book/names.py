"""Finding an order by its owner's id for it, or by its ITCH reference."""

from noii.book.hashing import insert, mix, seek, tag_of
from noii.book.market import Market
from noii.book.records import NONE, Name
from noii_codecs.events import Event
from noii_codecs.jit import inline
from noii_codecs.records import Bytes


@inline
def id_tag(event: Event, text: Bytes) -> int:
    state = int(event.owner) + 1 << 8
    for at in range(event.id_length):
        state = mix(state, text[event.id_start + at])
    return tag_of(state)


@inline
def _is_named(market: Market, name: Name, event: Event, text: Bytes) -> bool:
    same = name.owner == event.owner and name.length == event.id_length
    for at in range(event.id_length if same else 0):
        same &= market.name_text[name.text_at + at] == text[event.id_start + at]
    return same


@inline
def find_name(market: Market, tag: int, event: Event, text: Bytes) -> int:
    """The row of the event's id, or NONE."""
    slots = market.name_slots
    at = seek(slots, tag, tag)
    while slots[at].row != NONE and not _is_named(market, market.names[slots[at].row], event, text):
        at = seek(slots, tag, at + 1)
    return slots[at].row


@inline
def add_name(market: Market, tag: int, event: Event, text: Bytes, order_row: int) -> int:
    row = market.names_used
    market.names_used += 1
    name = market.names[row]
    name.text_at = market.name_text_used
    name.order = order_row
    name.owner = event.owner
    name.length = event.id_length
    for at in range(event.id_length):
        market.name_text[name.text_at + at] = text[event.id_start + at]
    market.name_text_used += event.id_length
    insert(market.name_slots, tag, row)
    return row


@inline
def find_mirrored(market: Market, reference: int) -> int:
    """The row of the order with this ITCH reference, or NONE."""
    slots, tag = market.reference_slots, tag_of(reference)
    at = seek(slots, tag, tag)
    while slots[at].row != NONE and market.orders[slots[at].row].key != reference:
        at = seek(slots, tag, at + 1)
    return slots[at].row
