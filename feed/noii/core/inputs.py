"""Applying order events and ITCH messages, merged by time."""

from noii.book.directory import know_symbol
from noii.book.market import Market, has_room, next_timer_ns
from noii.core.events import apply_event
from noii.core.itch import apply_message, time_of
from noii_codecs.events import Event
from noii_codecs.jit import entry_point
from noii_codecs.records import I64, Bytes, Table


@entry_point
def apply_inputs(
    market: Market,
    until_ns: int,
    events: Table[Event],
    text: Bytes,
    after_events_ns: int,
    starts: Table[I64],
    data: Bytes,
    after_messages_ns: int,
) -> tuple[int, int, bool]:
    """Apply what is stamped before `until_ns` and before the next timer; at equal times, ITCH first.

    Once a source is used up its next time is `after_..._ns`: NEVER if it has ended, or -1 to stop for more.
    Returns the events and messages used, and whether all that was due has been applied.
    """
    event = message = 0
    while has_room(market):
        event_ns = events[event].time_ns if event < len(events) else after_events_ns
        message_ns = time_of(data, starts[message]) if message < len(starts) else after_messages_ns
        next_ns = min(event_ns, message_ns)
        if next_ns < 0:
            break
        if max(next_ns, market.now_ns) >= min(until_ns, next_timer_ns(market)):
            return event, message, True
        market.now_ns = max(market.now_ns, next_ns)
        if message_ns <= event_ns:
            apply_message(market, data, starts[message])
            message += 1
        else:
            apply_event(market, events[event], text)
            event += 1
    return event, message, False


@entry_point
def list_symbols(market: Market, names: Table[I64], first: int) -> int:
    """Add packed symbols to the directory. Returns how far it got."""
    for number in range(first, len(names)):
        if not has_room(market):
            return number
        know_symbol(market, names[number])
    return len(names)
