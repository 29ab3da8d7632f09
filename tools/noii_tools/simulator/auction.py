"""The orders for one cross: the natural interest, and the orders that come to offset its imbalance."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from noii.rules.rulebook import OPEN_NS
from noii_codecs.events import ABSENT, Flag, OrderType, Side
from noii_codecs.records import Rows
from noii_codecs.units import DOLLAR, MINUTE
from noii_tools.simulator.draws import (
    behind,
    between,
    chance,
    log_uniform,
    repeat_rows,
    sides,
    split,
    whole_shares,
)
from noii_tools.simulator.listings import Listings
from noii_tools.simulator.quotes import Quotes
from noii_tools.simulator.tape import Floats, Ints, Mask, Tape
from noii_tools.simulator.windows import Windows

FEWEST_EVENTS = 16
"""What an active symbol's cross takes when it is given no more."""


class CrossOrders:
    """Writes each symbol's orders, and keeps count of the imbalance of its market orders."""

    def __init__(
        self, rng: Generator, tape: Tape, listings: Listings, quotes: Quotes, windows: Windows
    ) -> None:
        self.rng, self.tape, self.listings, self.quotes, self.windows = rng, tape, listings, quotes, windows
        self.rules = windows.rules
        self.net = np.zeros(len(listings))  # buy shares less sell shares

    def write(self, events: Floats, tilt: Floats) -> None:
        """About `events` more than the fewest for each symbol. `tilt` is imbalance over paired shares."""
        self._pair(events * 0.25, tilt)
        self._change_minds(events * 0.05)
        if self.windows.emoc_until_ns:
            self._match_early(events * 0.03, self.windows.emoc_until_ns)
        self._build_ladders(events * 0.25)
        self._offset(events * 0.37)

    def _pair(self, events: Floats, tilt: Floats) -> None:
        """Market orders on both sides. The first of each comes in time to give a reference price."""
        rng, windows, rules = self.rng, self.windows, self.rules
        early_ns = min(rules.first_indicator_ns, rules.entry_until_ns)
        for sign in 1, -1:
            rows = self._rows(events / 2, fewest=2)
            early = (np.diff(rows, prepend=-1) > 0) | chance(rng, 0.85, len(rows))
            end_ns = np.where(early, early_ns, rules.entry_until_ns)
            time_ns = between(rng, windows.start_ns, end_ns, len(rows), lean=np.where(early, 2, 6))
            shares = split(rng, self.listings.cross_shares * (1 + np.maximum(sign * tilt, 0)), rows)
            orders = self._enter(time_ns, rows, np.full(len(rows), sign > 0), windows.market, shares)
            self.net += sign * np.bincount(rows, orders["shares"], len(self.net))

    def _change_minds(self, events: Floats) -> None:
        """Small orders that are cancelled or cut, some of them late, as corrections of an error."""
        rng, windows, rules = self.rng, self.windows, self.rules
        rows = self._rows(events)
        count = len(rows)
        buying, priced = chance(rng, 0.5, count), chance(rng, 0.5, count)
        entry_ns = between(rng, windows.start_ns, min(rules.cancel_until_ns, rules.entry_until_ns), count)
        price = behind(buying, self.quotes.middle(rows, entry_ns), log_uniform(rng, 0.005, 0.05, count))
        shares = split(rng, self.listings.cross_shares * 0.02, rows) + 1
        kind = np.where(priced, windows.limit, windows.market)
        orders = self._enter(entry_ns, rows, buying, kind, shares, price=np.where(priced, price, ABSENT))

        until_ns = np.where(chance(rng, 0.2, count), rules.error_until_ns, rules.cancel_until_ns)
        time_ns = between(rng, entry_ns + 1, until_ns, count, lean=3)
        flags = (time_ns >= rules.cancel_until_ns) * Flag.ERROR
        cancel_only = (time_ns >= rules.entry_until_ns) | ((flags > 0) & (not rules.error_modifies_limit))
        cut = chance(rng, 0.4, count) & ~(priced & cancel_only)
        left = np.where(cut, orders["shares"] // 2, 0)
        self.tape.cancel(time_ns[~cut], orders[~cut], flags=flags[~cut])
        self.tape.modify(time_ns[cut], orders[cut], flags=flags[cut], shares=left[cut])
        self._count(rows, buying, left * ~priced)

    def _match_early(self, events: Floats, until_ns: int) -> None:
        """EMOC orders, which may not be plain short sales."""
        rows = self._rows(events)
        buying = chance(self.rng, 0.5, len(rows))
        time_ns = between(self.rng, max(until_ns - 30 * MINUTE, OPEN_NS), until_ns, len(rows), lean=2)
        shares = split(self.rng, self.listings.cross_shares * 0.05, rows)
        orders = self._enter(time_ns, rows, buying, OrderType.EMOC, shares)
        orders["side"][orders["side"] == Side.SHORT] = Side.SHORT_EXEMPT
        self._count(rows, buying, orders["shares"])

    def _build_ladders(self, events: Floats) -> None:
        """Limit orders away from the quote, which set the far price. A few fall short and give none."""
        rng, windows, rules, symbols = self.rng, self.windows, self.rules, len(self.net)
        # Under $5 the threshold is more than 10%, and would let a long ladder draw the near price that far.
        cheap = self.listings.prev_close < 5 * DOLLAR
        reach = np.minimum(rng.lognormal(np.log(0.029), 1.15, symbols), np.where(cheap, 0.07, 0.36))
        short = chance(rng, 0.03, symbols) & ~cheap
        cover = np.where(short, 0.3, rng.uniform(1.05, 2.5, symbols))
        for offsetting in True, False:
            rows = self._rows(events / 2, fewest=4 if offsetting else 1)
            count = len(rows)
            buying = (self.net[rows] < 0) == offsetting
            time_ns = between(rng, windows.start_ns, rules.entry_until_ns, count, lean=2)
            distance = reach[rows] * rng.uniform(0.05, 1, count) + 2 * self.listings.volatility[rows]
            price = behind(buying, self.quotes.middle(rows, rules.entry_until_ns), distance)
            shares = split(rng, np.abs(self.net) * (cover if offsetting else 0.4), rows)
            flags = chance(rng, 0.08, count) * windows.limit_flag
            kind = np.where(flags, OrderType.LIMIT, windows.limit)
            self._enter(time_ns, rows, buying, kind, shares, price=price, flags=flags)

    def _offset(self, events: Floats) -> None:
        """Imbalance-only and late limit orders on the light side, drawn in by the indicators."""
        rng, windows, rules, symbols = self.rng, self.windows, self.rules, len(self.net)
        rows = self._rows(events, fewest=7)
        count = len(rows)
        buying = self.net[rows] < 0
        shares = split(rng, np.abs(self.net) * rng.lognormal(np.log(1.11), 0.55, symbols), rows)

        # Most symbols have an IO standing from the start. With none, the reference stays at the midpoint.
        obscurity = np.arange(symbols) / max(self.listings.active.sum(), 1)
        draws_io = chance(rng, 1 - 0.42 * obscurity, symbols)[rows]
        standing = draws_io & (np.diff(rows, prepend=-1) > 0)
        priced = ~standing & (~draws_io | chance(rng, 0.2, count))
        priced &= rules.first_indicator_ns < rules.late_until_ns
        seen_ns = min(rules.first_indicator_ns, rules.io_until_ns - MINUTE)
        start_ns = np.select([standing, priced], [windows.start_ns, rules.first_indicator_ns], seen_ns)
        end_ns = np.select([standing, priced], [seen_ns, rules.late_until_ns], rules.io_until_ns)
        time_ns = between(rng, start_ns, end_ns, count, lean=1.3)
        distance = np.where(priced, log_uniform(rng, 0.001, 0.01, count), -0.05)
        price = behind(buying, self.quotes.middle(rows, time_ns), distance)

        # An order that asks to be rejected and not repriced must lie clear of any reference price.
        lowest = np.minimum.reduceat(self.quotes.bid, self.quotes.first)[rows]
        highest = np.maximum.reduceat(self.quotes.ask, self.quotes.first)[rows]
        clear = priced & (time_ns >= rules.entry_until_ns) & np.where(buying, price < lowest, price > highest)
        flags = (clear & chance(rng, 0.5, count)) * rules.late_may_reject * Flag.REJECT
        kind = np.where(priced, windows.limit, windows.imbalance_only)
        self._enter(time_ns, rows, buying, kind, shares, price=price, flags=flags)

    def _rows(self, events: Floats, fewest: int = 0) -> Ints:
        return repeat_rows((fewest + self.rng.poisson(events)) * self.listings.active)

    def _enter(
        self, time_ns: Ints, rows: Ints, buying: Mask, kind: ArrayLike, shares: Floats, **fields: ArrayLike
    ) -> Rows:
        symbol, side = self.listings.symbol[rows], sides(self.rng, buying)
        return self.tape.enter(time_ns, symbol, side=side, type=kind, shares=whole_shares(shares), **fields)

    def _count(self, rows: Ints, buying: Mask, shares: Ints) -> None:
        self.net += np.bincount(rows, np.where(buying, shares, -shares), len(self.net))
