"""A day's rules as a timeline."""

from collections.abc import Iterator
from itertools import groupby

from noii.rules.day import Day
from noii.rules.rulebook import LAST_SALE_DELAY_NS, OPEN_NS, Auction
from noii.rules.values import BASIS_POINTS, NEVER
from noii_codecs.units import SECOND, format_clock, format_price

Entry = tuple[int, str]


def describe(day: Day) -> Iterator[str]:
    on = f" on {day.date}" if day.date else ""
    yield f"Rulebook {day.name}{on}, closing at {format_clock(day.close_ns)} US Eastern"
    yield "What ends at a time is refused from that time on."
    yield ""
    entries = sorted((entry for entry in _entries(day) if entry[0] != NEVER), key=lambda entry: entry[0])
    for time_ns, group in groupby(entries, key=lambda entry: entry[0]):
        for number, (_, text) in enumerate(group):
            yield f"{'' if number else format_clock(time_ns):<10}{text}"
    yield ""
    yield from _notes(day)


def _entries(day: Day) -> Iterator[Entry]:
    book = day.rulebook
    yield book.hours.entry_from_ns, "Order entry opens"
    if day.opening:
        yield from _auction(book.open, "MOO", "LOO", "OIO", "the previous close")
        yield OPEN_NS, "Opening cross"
    yield OPEN_NS, f"Market hours begin; {'EMOC and ' if book.emoc.offered else ''}MPPO entry opens"
    if book.emoc.offered:
        yield book.emoc.entry_until_ns, "EMOC entry ends; EMOC orders are matched, and the rest become MOC"
    yield book.contingency.alternate_until_ns, "Last moment for a contingency to use another exchange's close"
    yield from _auction(book.close, "MOC", "LOC", "IO", "the first reference price")
    yield book.luld.close_from_ns, "A paused symbol now waits for the LULD closing cross"
    for time_ns in book.newswire.first_at_ns, book.newswire.second_at_ns:
        yield time_ns, f"Newswire snapshot of imbalances of {book.newswire.minimum_shares:,} shares or more"
    yield day.close_ns, "Closing cross; MPPO orders are cancelled"
    yield day.close_ns + LAST_SALE_DELAY_NS, "Last-sale report"
    if not book.luld.benchmarks:
        yield book.luld.give_up_at_ns, "An LULD closing cross that is still waiting is given up"
    yield book.hours.entry_until_ns, "Order entry ends"


def _auction(auction: Auction, market: str, limit: str, io: str, first_cap: str) -> Iterator[Entry]:
    orders = f"{market}, {limit} and {io}"
    if auction.eoii_from_ns < auction.noii_from_ns:
        yield auction.eoii_from_ns, f"EOII every {auction.eoii_interval_ns / SECOND:g} s"
    yield auction.noii_from_ns, f"NOII every {auction.noii_interval_ns / SECOND:g} s"
    if auction.late_until_ns > auction.entry_until_ns:
        caps = first_cap + (" and the first NOII's reference price" if auction.second_reference else "")
        yield auction.entry_until_ns, f"{market} entry ends; a late {limit} is capped by {caps}"
        yield auction.late_until_ns, f"Late {limit} entry ends"
    else:
        yield auction.entry_until_ns, f"{market} and {limit} entry ends"
    if auction.error_until_ns > auction.cancel_until_ns:
        exception = "" if auction.error_modifies_limit else f" ({limit}: cancel only)"
        yield auction.cancel_until_ns, f"{orders} can be cancelled or modified only for an error{exception}"
        yield auction.error_until_ns, "Error corrections end"
    else:
        yield auction.cancel_until_ns, f"{orders} can no longer be cancelled or modified"
    yield auction.io_until_ns, f"{io} entry ends"


def _notes(day: Day) -> Iterator[str]:
    book, close = day.rulebook, day.rulebook.close
    percent, minimum = 100 * close.threshold_percent / BASIS_POINTS, format_price(close.threshold_minimum)
    notes = {
        "Threshold": f"{percent:g}% of the midpoint beyond the quote, and at least ${minimum}",
        "Reference price": f"{'counts' if book.search.reference_counts_continuous else 'leaves out'} "
        "the continuous book",
        "Late LOC": "repriced, or rejected if it asks" if close.late_may_reject else "always repriced",
        "Locked orders": "one that fills in part sets the price"
        if book.search.moves_to_locked_order
        else "never set the price",
        "LULD closing cross": "held within benchmarks"
        if book.luld.benchmarks
        else "waits a minute at a time",
        "Contingency": "primary or secondary" if book.contingency.primary else "secondary only",
    }
    return (f"{name + ':':<20}{text}" for name, text in notes.items())
