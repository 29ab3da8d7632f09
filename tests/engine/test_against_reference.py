"""The compiled engine gives what the slow reference gives. For a long run, set NOII_TEST_EFFORT=50."""

import random
from collections import Counter

from hypothesis import given
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from tests.engine.compare import Pair, Setup, run
from tests.engine.flow import Flow
from tests.engine.strategies import EFFORT, THEMES, books, examples, rulebooks, seeded_day, setups
from tests.reference import lots, search
from tests.reference.day import Day
from tests.reference.units import TOP_PRICE

RARE_PATHS = {
    *("filled matched auction", "filled whole io", "filled hidden continuous", "filled deemed continuous"),
    *("cross moved to a locked order", "post-only stepped away", "reserve refilled", "priority kept"),
    *("late loc repriced", "refused: beyond the cap", "refused: no reference price", "refused: cancel only"),
    *("error corrected", "joined after a cross", "snapshot", "primary contingency cross", "VWAP close"),
    *("reopened", "pause extended", "reopened late", "resumed", "halted at the close"),
    *("LULD close", "older LULD close", "refused: frozen", "IO enlarged while frozen", "LULD close given up"),
    *(
        "LULD close waits for market orders",
        "LULD close waits for the price",
        "refused: the cross is overdue",
    ),
    *("opening cross", "opening price refused", "late loo repriced"),
}


@examples(200)
@given(rulebooks, books())
def test_books_full_of_ties(rules, events):
    run(Setup(rules), events).check()


@examples(60)
@given(rulebooks, books("15:46:00"), st.sampled_from(["limit_up", "limit_down"]), st.booleans())
def test_crossed_books(rules, events, band, into_the_close):
    """The book gathers during a pause, which ends in a halt cross or runs into the close."""
    pause = {"symbol": "AAA", "action": "pause", "flags": band, "lower": "1.00", "upper": "10.00"}
    run(Setup(rules), [pause | {"time": "15:45:00" if into_the_close else "15:44:59"}, *events]).check()


@examples(100)
@given(books(), st.booleans(), st.sampled_from([None, search.held_back, search.imbalanced]))
def test_the_reference_skips_no_tick_that_could_win(events, wide, pushed):
    day = Day("2021", ["AAA"])
    for event in events:
        day.submit(event)
    book = day.books["AAA"]
    counted = lots.auction_lots(book, day.rules, "C", lots.peg_to_book(book)) + lots.continuous_lots(book)
    anchor = book.anchor() or TOP_PRICE
    reach = 60 if anchor < 9_000 else 600 if anchor < 20_000 else 6_000
    skipping, walking = (
        search.search(counted, anchor, (anchor - reach, anchor + reach), wide=wide, pushed=pushed, walk=walk)
        for walk in (0, 10_000)
    )
    assert skipping == walking


def test_seeded_days_agree_and_reach_the_rare_paths():
    seen = Counter()
    for theme in THEMES:
        for seed in range(60 * EFFORT):
            pair = seeded_day(theme, seed)
            pair.check()
            seen += pair.day.seen
    assert not RARE_PATHS - seen.keys()


class WholeDay(RuleBasedStateMachine):
    """Hypothesis chooses the rulebook and what kind of thing happens next; the flow fills in the details."""

    pair = None

    @initialize(
        setup=setups,
        start=st.sampled_from(["entry_from", "open_eoii_from", "alternate_by", "emoc_match", "luld_from"]),
        seed=st.integers(0, 2**32),
    )
    def begin(self, setup, start, seed):
        self.pair = Pair(setup)
        self.flow = Flow(random.Random(seed), self.pair.day, start)

    @rule()
    def enter_and_change_orders(self):
        self.pair.submit(self.flow.burst())

    @rule(waits=st.integers(1, 3))
    def let_time_pass(self, waits):
        for _ in range(waits):
            self.pair.submit(self.flow.wait())
            self.pair.submit(self.flow.burst())

    @rule()
    def interrupt(self):
        writer = self.flow.contingency if self.flow.chance(10) else self.flow.interruption
        self.pair.submit([writer() if self.flow.chance(30) else self.flow.change()])

    @invariant()
    def reports_keep_pace(self):
        """Nothing is held back for a later call."""
        now_ns = self.pair.day.now_ns
        ours, theirs = ([r for r in side.reports if r[0] < now_ns] for side in (self.pair, self.pair.day))
        assert len(ours) == len(theirs)

    def teardown(self):
        if self.pair:
            self.pair.submit(self.flow.last_events())
            self.pair.finish()
            self.pair.check()


TestWholeDay = WholeDay.TestCase
TestWholeDay.settings = examples(40, stateful_step_count=40)
