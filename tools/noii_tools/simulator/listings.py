"""The made-up market: its tickers, their prices, and how busy each one is."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.random import Generator

from noii_codecs.symbols import pack_symbol
from noii_codecs.units import DOLLAR
from noii_tools.simulator.draws import chance, tick_below
from noii_tools.simulator.tape import Floats, Ints, Mask

ACTIVE_SHARE = 1 - 8_528 / 12_809
"""The share of Nasdaq's symbols that crossed any shares at the close of 2026-06-12."""

FEWEST_ACTIVE = 10
"""A market of only a few symbols would be no use with most of them idle."""

_CONSONANTS = "BCDFGHJKLMNPQRSTVWXZ"
_LETTERS = "AAEEIOU" + _CONSONANTS


@dataclass(frozen=True)
class Listings:
    """Columns with a row for each symbol, the busiest first."""

    symbol: Ints  # packed
    prev_close: Ints
    active: Mask  # whether it has a cross worth the name
    activity: Floats  # its share of the market's events
    spread: Floats  # as a fraction of the price, and never under a tick
    volatility: Floats  # over half an hour, as a fraction of the price
    cross_shares: Floats  # roughly what its closing cross pairs

    def __len__(self) -> int:
        return len(self.symbol)

    def __getitem__(self, rows: Ints | Mask) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))


def draw_listings(rng: Generator, count: int) -> Listings:
    rank = np.arange(count)
    active_count = max(round(count * ACTIVE_SHARE), min(count, FEWEST_ACTIVE))
    active = rank < active_count
    obscurity = np.minimum(rank / active_count, 1.5)  # 0 for the busiest, 1 where the quiet tail begins

    dollars = rng.lognormal(np.log(130) - 2.4 * np.sqrt(obscurity), 1.0)
    dollars = np.where(
        chance(rng, 0.09 * np.minimum(obscurity, 1), count), rng.uniform(0.08, 1, count), dollars
    )
    dollars = np.where(chance(rng, 0.004, count), rng.uniform(900, 7_000, count), dollars).clip(0.08, 9_000)

    activity = np.where(active, 1, 0.15) / (rank + 1 + active_count / 400) ** 0.8
    cross_dollars = 6e8 * (1 + 150 * obscurity) ** -1.6 * rng.lognormal(0, 0.5, count)
    return Listings(
        symbol=_tickers(rng, count),
        prev_close=tick_below(dollars * DOLLAR),
        active=active,
        activity=activity / activity.sum(),
        spread=(0.0001 + 0.003 * obscurity**2) * rng.lognormal(0, 0.4, count),
        volatility=(0.002 + 0.003 * obscurity) * rng.lognormal(0, 0.3, count),
        cross_shares=(cross_dollars / np.maximum(dollars, 4)).clip(300, 8e6),
    )


def _tickers(rng: Generator, count: int) -> Ints:
    """Distinct names such as `AVRN`, `KLT` and `BRXO.A`. A core of consonants keeps most words out."""
    places = _LETTERS, _CONSONANTS, _CONSONANTS, [*_LETTERS, *[""] * 9], [""] * 198 + [".A", ".B"]
    names: dict[str, None] = {}
    while len(names) < count:
        columns = [rng.choice(list(choices), count).tolist() for choices in places]
        names |= dict.fromkeys(map("".join, zip(*columns, strict=True)))
    return np.array([pack_symbol(name) for name in names][:count])
