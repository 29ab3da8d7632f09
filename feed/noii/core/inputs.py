"""Applying order events and ITCH messages, merged by time."""

from noii.book.arrivals import is_full, queue_arrivals
from noii.book.directory import know_symbol
from noii.book.lookahead import fetch_for_events
from noii.book.market import Market, next_timer_ns
from noii.book.room import has_room
from noii.core.events import apply_event
from noii.core.itch import apply_message, fetch_for_messages, reads_the_book, time_of
from noii.cross.leftovers import join_next
from noii_codecs.events import Event
from noii_codecs.jit import entry_point, large_entry_point
from noii_codecs.records import I64, Bytes, Table

UNFINISHED = -1


@large_entry_point
def apply_inputs(
    market: Market,
    until_ns: int,
    events: Table[Event],
    text: Bytes,
    after_events_ns: int,
    starts: Table[I64],
    data: Bytes,
    after_messages_ns: int,
) -> tuple[int, int, int]:
    """Apply what is stamped before `until_ns` and before the next timer; at equal times, ITCH first.

    Once a source is used up its next time is `after_..._ns`: NEVER if it has ended, or -1 to stop for more.
    Returns the events and messages used, and the time of the next input: UNFINISHED if more may be due.
    """
    event = message = events_seen = messages_seen = 0
    while has_room(market):
        if market.joiner_count:
            join_next(market)
            continue
        event_ns = events[event].time_ns if event < len(events) else after_events_ns
        message_ns = time_of(data, starts[message]) if message < len(starts) else after_messages_ns
        if min(event_ns, message_ns) < 0:
            break
        now_ns = max(market.now_ns, min(event_ns, message_ns))
        is_due = now_ns < min(until_ns, next_timer_ns(market))
        is_message = is_due and message_ns <= event_ns
        if market.arrival_count and (
            not is_message or is_full(market) or reads_the_book(data, starts[message])
        ):
            queue_arrivals(market)
        elif is_message:
            if message == messages_seen:
                messages_seen = fetch_for_messages(market, data, starts, message)
            market.now_ns = now_ns
            apply_message(market, data, starts[message])
            message += 1
        elif is_due:
            if event == events_seen:
                events_seen = fetch_for_events(market, events, text, event)
            market.now_ns = now_ns
            apply_event(market, events[event], text)
            event += 1
        else:
            return event, message, now_ns
    return event, message, UNFINISHED


@entry_point
def list_symbols(market: Market, names: Table[I64], first: int) -> int:
    """Add packed symbols to the directory. Returns how far it got."""
    for number in range(first, len(names)):
        if not has_room(market):
            return number
        know_symbol(market, names[number])
    return len(names)
