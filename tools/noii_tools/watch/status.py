"""The lines above and below the table: the clock and phase, the market's totals, and the feed's health."""

import math

from noii.net.protocol import HEARTBEAT_NS
from noii_codecs.units import SECOND
from noii_tools.looking.schedule import Schedule, Timetable
from noii_tools.looking.words import brief, clock, cross_name, plain
from noii_tools.watch.feeds import Feed, Live, Playback
from noii_tools.watch.lines import (
    BOLD,
    BUY,
    DIM,
    FAINT,
    INK,
    NEAR,
    PANEL,
    SELL,
    WARNING,
    Line,
    Run,
    badge,
    on,
    spread,
    width_of,
)
from noii_tools.watch.market import Market

_PHASE_COLOURS = {"eoii": NEAR, "noii": "#C792EA", "cross": BUY}
_SILENT_NS = 3 * HEARTBEAT_NS
_CATCHING_UP = 30_000  # messages behind: more than two sweeps of the whole market


def heading(feed: Feed, schedule: Schedule, width: int) -> list[Line]:
    market, time_ns = feed.market, feed.time_ns
    left: Line = [(f" {'--:--:--' if time_ns is None else clock(time_ns)} ", BOLD)]
    phase = market.phase
    timetable = schedule.timetable(phase.cross if phase else None, market.first_ns, market.bell_ns)
    if phase is None or timetable is None or time_ns is None:
        left += [badge("WAITING", DIM), (" No opening or closing indicator yet", DIM)]
        return [on(PANEL, spread(left, [], width)), [(" " + "─" * (width - 2), FAINT)]]
    colour, name = _PHASE_COLOURS[phase.type], cross_name(phase.cross).capitalize()
    if phase.type == "cross":
        words = f"{name} at {clock(timetable.cross_ns)[:5]}"
    elif feed.ended and market.bell_ns is not None:
        words = f"The session ended with no {name.lower()}"
    else:
        words = f"{name} {_countdown(timetable.cross_ns - time_ns)}"
    left += [badge(phase.type.upper(), colour), (f" {words}", INK)]
    right: Line = []
    if ends_ns := next((each for each in timetable.cutoffs if each > time_ns), None):
        right = [(f"{', '.join(timetable.cutoffs[ends_ns])} cutoff ", DIM)]
        right += [(f"{_countdown(ends_ns - time_ns)} ", WARNING)]
    return [on(PANEL, spread(left, right, width)), _timeline(timetable, time_ns, colour, width)]


def _countdown(span_ns: int) -> str:
    minutes, seconds = divmod(-(-span_ns // SECOND), 60)
    return f"in {minutes}:{seconds:02d}" if span_ns > 0 else "due"


def _timeline(timetable: Timetable, time_ns: int, colour: str, width: int) -> Line:
    start_ns, span_ns = timetable.start_ns, max(timetable.cross_ns - timetable.start_ns, 1)
    cells = max(width - 14, 1)
    done = cells * (time_ns - start_ns) // span_ns
    track = [("━", colour) if cell < done else ("─", FAINT) for cell in range(cells)]
    for ends_ns in timetable.cutoffs:
        label = f" {clock(ends_ns)[:5]} "
        if 0 < (cell := cells * (ends_ns - start_ns) // span_ns - len(label) // 2) < cells - len(label):
            track[cell : cell + len(label)] = [(letter, DIM) for letter in label]
    return [(f" {clock(start_ns)[:5]} ", DIM), *track, (f" {clock(timetable.cross_ns)[:5]}", DIM)]


def totals(market: Market, in_dollars: bool, width: int) -> Line:
    paired, signed = market.sizes(in_dollars)
    unit, net = "$" * in_dollars, signed.sum()
    line: Line = []
    for name, style, sizes in ("Buy", BUY, signed[signed > 0]), ("Sell", SELL, -signed[signed < 0]):
        line += [
            (f" {name} ", DIM),
            (unit + brief(sizes.sum()), f"bold {style}"),
            (f" ({len(sizes):,}) ", DIM),
        ]
    line += [(" Net ", DIM), (f"{'+-'[bool(net < 0)]}{unit}{brief(abs(net))}", SELL if net < 0 else BUY)]
    line += [("  Paired ", DIM), (unit + brief(paired.sum()), INK)]
    return spread(line, [(f"{len(paired):,} symbol{'s' * (len(paired) != 1)} ", DIM)], width)


def health(feed: Feed, width: int) -> Line:
    rate = 0 if feed.ended else feed.rate()
    figures = {"message": (f"{feed.market.count:,}", INK), "rate": (f"{brief(rate)}/s", INK)}
    if isinstance(feed, Live):
        counters = feed.subscriber.counters
        figures = {
            "seq": (f"{max(feed.subscriber.next_sequence - 1, 0):,}", INK),
            "rate": figures["rate"],
            "gaps": (f"{counters.gaps:,}", INK),
            "recovered": (brief(counters.recovered), INK),
            "lost": (f"{counters.lost:,}", f"bold {SELL}" if counters.lost else INK),
        }
    if feed.market.unlisted:
        figures["past the symbol limit"] = f"{feed.market.unlisted:,}", WARNING
    line = [_state(feed)]
    for name, figure in figures.items():
        line += [(f" {name} ", DIM), figure, (" " * (width >= 100), "")]
    name, room = plain(feed.name), width - width_of(line) - 3
    return on(PANEL, spread(line, [(f"{name} " if len(name) <= room else "", DIM)], width))


def _state(feed: Feed) -> Run:
    if feed.error and feed.ended:
        return badge("FAILED", SELL)
    if isinstance(feed, Live):
        return _live_state(feed)
    if feed.ended:
        return badge("ENDED", DIM)
    assert isinstance(feed, Playback)
    if feed.seeking:
        return badge("SEEKING", WARNING)
    speed = "max" if feed.speed == math.inf else f"{feed.speed:g}x"
    return badge(f"PAUSED {speed}", WARNING) if feed.paused else badge(f"PLAYING {speed}", NEAR)


def _live_state(feed: Live) -> Run:
    subscriber = feed.subscriber
    if feed.ended:
        return badge("ENDED", DIM) if subscriber.complete else badge("ENDED EARLY", SELL)
    if subscriber.session is None:
        return badge("CONNECTING", WARNING)
    if feed.silence_ns >= _SILENT_NS:
        return badge(f"SILENT {feed.silence_ns // SECOND} s", SELL)
    if feed.behind > (_CATCHING_UP if subscriber.live else 0):
        return badge("CATCHING UP", WARNING)
    return badge("LIVE", BUY)
