"""Hypothesis strategies for books, and seeded days."""

import os
import random

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

from tests.engine.compare import Pair, Setup
from tests.engine.flow import CENTRES, Flow, ladder
from tests.reference.rulebooks import NAMES
from tests.reference.units import DOLLAR, TOP_PRICE, dollars, round_down

EFFORT = int(os.environ.get("NOII_TEST_EFFORT", "1"))
"""Multiplies the number of examples. Above 1, Hypothesis also draws new ones on each run."""


def examples(count, **more):
    """A failure is cut down by `smallest_difference`, which is quicker here than Hypothesis's shrinking."""
    return settings(
        max_examples=count * EFFORT,
        derandomize=EFFORT == 1,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
        **more,
    )


rulebooks = st.sampled_from(NAMES)
setups = st.builds(
    Setup,
    rulebooks,
    st.sampled_from([("AAA",), ("BBB", "AAA")]),
    st.sampled_from(["16:00", "13:00"]),
    st.booleans(),
)


@st.composite
def books(draw, time="15:00:00"):
    """One symbol's events, all at one time."""
    centre = draw(st.sampled_from(CENTRES))
    distant = [round_down(min(max(centre * percent // 100, 1), TOP_PRICE)) for percent in (50, 90, 110, 200)]
    prices = st.sampled_from([*ladder(centre) * 3, *distant, 1, TOP_PRICE])
    kinds = [
        "moc",
        "loc",
        "loc",
        "io",
        "emoc",
        "limit",
        "limit",
        "hidden",
        "half cent",
        "reserve",
        "post_only",
    ]
    orders = st.tuples(
        st.sampled_from(kinds),
        st.sampled_from(["buy", "sell"]),
        st.sampled_from([100, 200, 300, 999_999]),
        prices,
    )
    events = [
        {"action": action, "price": dollars(draw(prices)), **more}
        for action, more in (("prev_close", {}), ("trade", {"shares": 100}))
        if draw(st.booleans())
    ]
    for number, (kind, side, shares, price) in enumerate(draw(st.lists(orders, min_size=2, max_size=14))):
        event = {"id": str(number), "side": side, "type": kind, "shares": shares}
        if kind == "reserve":
            event |= {"type": "limit", "display": shares // 4}
        if kind in ("hidden", "half cent"):
            event |= {"type": "limit", "flags": "hidden"}
        if kind == "half cent" and DOLLAR <= price < TOP_PRICE:
            price += 50
        events.append(event if kind in ("moc", "emoc") else event | {"price": dollars(price)})
    return [{"time": time, "symbol": "AAA", **event} for event in events]


# Where the day starts, its number of moves, and the percent of them with an interruption or a contingency.
THEMES = {
    "close": ("emoc_match", 25, 0, 0),
    "pause": ("emoc_match", 25, 15, 0),
    "late pause": ("luld_from", 25, 20, 0),
    "contingency": ("alternate_by", 30, 3, 8),
    "open": ("open_eoii_from", 15, 3, 0),
    "whole day": ("entry_from", 60, 4, 1),
}


def seeded_day(theme, seed, kind=Pair):
    rng = random.Random(f"{theme} {seed}")
    start, moves, interruptions, contingencies = THEMES[theme]
    symbols = rng.choice([("AAA",), ("AAA",), ("BBB", "AAA")])
    opening = rng.random() < (0.9 if theme == "open" else 0.5 if theme == "whole day" else 0)
    pair = kind(Setup(NAMES[seed % len(NAMES)], symbols, rng.choice(["16:00", "16:00", "13:00"]), opening))
    flow = Flow(rng, pair.day, start)
    for _ in range(moves):
        pair.submit(flow.burst())
        if flow.chance(interruptions):
            pair.submit([flow.interruption()])
        if flow.chance(contingencies):
            pair.submit([flow.contingency()])
        if flow.chance(75):
            pair.submit(flow.wait())
    pair.submit(flow.last_events())
    pair.finish()
    return pair
