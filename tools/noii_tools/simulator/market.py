"""A whole day's events, put together from its parts."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from noii.rules.day import Day
from noii.rules.rulebook import OPEN_NS
from noii_codecs.errors import InputError
from noii_codecs.events import Action, EventBatch, Flag
from noii_codecs.symbols import NO_SYMBOL
from noii_codecs.units import MINUTE, SECOND
from noii_tools.simulator import windows
from noii_tools.simulator.auction import FEWEST_EVENTS, CrossOrders
from noii_tools.simulator.draws import chance
from noii_tools.simulator.listings import Listings, draw_listings
from noii_tools.simulator.pauses import BAND, draw_pause_times, pause
from noii_tools.simulator.quotes import draw_quotes
from noii_tools.simulator.scenarios import (
    EVENTS_PER_SYMBOL,
    MOST_EVENTS,
    MOST_SYMBOLS,
    ORDINARY,
    SYMBOLS,
    Scenario,
)
from noii_tools.simulator.tape import Floats, Ints, Tape
from noii_tools.simulator.trading import EVENTS_PER_QUOTE, FIRST_DEPTH, clear_book, trade

_CROSS_SHARE = 0.25  # of the events: the rest are continuous
_OPENING_SHARE = 0.15  # of the events, and the size of the opening cross beside the closing cross
_CONTINGENCY_LEAD_NS = 3 * MINUTE + 30 * SECOND


def simulate(
    day: Day,
    symbols: int = SYMBOLS,
    seed: int = 0,
    events: int | None = None,
    scenario: Scenario = ORDINARY,
    paused: int | None = None,
) -> EventBatch:
    """About `events` events for exactly `symbols` symbols, of which `day` refuses none.

    `paused` symbols, or as many as the scenario has, are in a LULD pause at the close.
    """
    events = symbols * EVENTS_PER_SYMBOL if events is None else events
    _check("symbols", symbols, 1, MOST_SYMBOLS)
    _check("events", events, 1, MOST_EVENTS)
    rng, tape = np.random.default_rng(seed), Tape()
    listings = draw_listings(rng, symbols)
    active = int(listings.active.sum())
    paused = int(np.ceil(active * scenario.paused_share)) if paused is None else paused
    _check("paused symbols", paused, 0, active)

    alphabetical = listings[np.argsort(listings.symbol)]
    time_ns = np.full(symbols, day.rulebook.hours.entry_from_ns)
    tape.write(Action.PREV_CLOSE, time_ns, alphabetical.symbol, price=alphabetical.prev_close)

    fewest = 3 * symbols + (1 + day.opening) * active * (FEWEST_EVENTS + 2 * FIRST_DEPTH)
    budget = max(events - fewest, 0) * listings.activity
    if day.opening:
        _open(rng, tape, day, listings[listings.active], budget[listings.active] * _OPENING_SHARE)
        budget *= np.where(listings.active, 1 - _OPENING_SHARE, 1)

    stopped = np.zeros(symbols, bool)
    stopped[rng.choice(active, paused, replace=False)] = True
    if paused < symbols:
        _close(rng, tape, day, scenario, listings[~stopped], budget[~stopped])
    if paused:
        _close_paused(rng, tape, day, scenario, listings[stopped], budget[stopped])
    if scenario.contingency:
        flags = day.rulebook.contingency.primary * Flag.PRIMARY
        tape.write(Action.CONTINGENCY, np.array([_orders_end_ns(day, scenario)]), NO_SYMBOL, flags=flags)
    return tape.batch()


def _open(rng: Generator, tape: Tape, day: Day, listings: Listings, budget: Floats) -> None:
    cross = windows.opening(day)
    listings = replace(listings, cross_shares=listings.cross_shares * _OPENING_SHARE)
    quotes = draw_quotes(rng, listings, _quote_counts(rng, listings, budget), cross.start_ns, OPEN_NS)
    trade(rng, tape, listings, quotes)
    tilt = rng.normal(0, ORDINARY.tilt, len(listings))
    CrossOrders(rng, tape, listings, quotes, cross).write(budget * _CROSS_SHARE, tilt)
    clear_book(tape, listings, quotes, OPEN_NS + SECOND)


def _close(
    rng: Generator, tape: Tape, day: Day, scenario: Scenario, listings: Listings, budget: Floats
) -> None:
    cross = windows.closing(day)
    counts = _quote_counts(rng, listings, budget)
    drift = scenario.direction * 4 * listings.volatility
    quotes = draw_quotes(rng, listings, counts, cross.start_ns, day.close_ns, drift)
    trade(rng, tape, listings, quotes)

    large = replace(listings, cross_shares=listings.cross_shares * scenario.size)
    tilt = rng.normal(scenario.direction, 1, len(listings)) * scenario.tilt
    with tape.until(listings.symbol, np.full(len(listings), _orders_end_ns(day, scenario))):
        CrossOrders(rng, tape, large, quotes, cross).write(budget * _CROSS_SHARE, tilt)


def _close_paused(
    rng: Generator, tape: Tape, day: Day, scenario: Scenario, listings: Listings, budget: Floats
) -> None:
    """Symbols that run into a band: the lower one, unless the market is rising."""
    rising, luld = scenario.direction > 0, day.rulebook.luld
    sign = 1 if rising else -1
    cross = windows.closing(day)
    pause_ns = draw_pause_times(rng, len(listings), day.close_ns)
    counts = _quote_counts(rng, listings, budget)
    quotes = draw_quotes(rng, listings, counts, cross.start_ns, pause_ns - SECOND, sign * BAND)
    trade(rng, tape, listings, quotes)

    # A paused symbol's reference price is not held within its quote, so no late order is safe from rejection.
    cross = cross._replace(rules=replace(cross.rules, late_may_reject=False))
    end_ns = np.full(len(listings), _orders_end_ns(day, scenario))
    if not luld.benchmarks:
        end_ns = np.minimum(end_ns, np.maximum(pause_ns, luld.close_from_ns))
    orders = CrossOrders(rng, tape, listings, quotes, cross)
    with tape.until(listings.symbol, end_ns):
        orders.write(budget * _CROSS_SHARE, sign * rng.uniform(0.3, 1, len(listings)))
    pause(rng, tape, listings, quotes, pause_ns, rising, np.abs(orders.net), day.close_ns)


def _quote_counts(rng: Generator, listings: Listings, budget: Floats) -> Ints:
    quotes = budget * np.where(listings.active, 1 - _CROSS_SHARE, 1) / EVENTS_PER_QUOTE
    return 1 + quotes.astype(np.int64) + chance(rng, quotes % 1, len(quotes))


def _orders_end_ns(day: Day, scenario: Scenario) -> int:
    return day.close_ns - scenario.contingency * _CONTINGENCY_LEAD_NS


def _check(what: str, count: int, least: int, most: int) -> None:
    if not least <= count <= most:
        raise InputError(f"cannot simulate {count:,} {what}; expected {least:,} to {most:,}")
