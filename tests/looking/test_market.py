"""The board's state, and a file's clock."""

import random

import numpy as np
import pytest

import noii
from noii_codecs.binaryfile import frame, index_frames
from noii_codecs.messages import decode
from noii_codecs.units import SECOND, format_clock, parse_time
from noii_tools.looking import TYPES
from noii_tools.looking.schedule import Schedule
from noii_tools.looking.words import brief
from noii_tools.watch import market as markets
from noii_tools.watch.feeds import Playback
from noii_tools.watch.market import Market
from tests.looking.feeds import indicator, save, trade


def take(market, *messages):
    market.take(index_frames(frame(messages)))


@pytest.mark.parametrize("block_size", [1, 7, 600])
@pytest.mark.parametrize("room", [1000, 50])
def test_the_history_is_each_symbols_changes_however_blocks_fall(block_size, room):
    draw, start_ns = random.Random(1), parse_time("15:55")
    messages = [
        indicator(format_clock(start_ns + tick * SECOND), symbol, draw.choice([100, 100, -200]), near=20)
        for tick in range(60)
        for symbol in "ABC"
    ]
    market = Market(max_changes=room)
    for at in range(0, len(messages), block_size):
        take(market, *messages[at : at + block_size])
    kept = 0
    for slot in range(3):
        own = list(map(decode, messages[slot::3]))
        changes = [
            now for was, now in zip([None, *own], own, strict=False) if not was or was.side != now.side
        ]
        history = market.history(slot, 1000)
        assert market.indicator(slot) == own[-1]
        assert history == changes[len(changes) - len(history) :]
        assert room == 50 or history == changes
        kept += len(history)
    assert room == 1000 or kept == room


def test_the_open_is_left_behind_once_the_close_begins():
    market = Market()
    take(market, *(indicator("09:29", symbol, 900, cross="O") for symbol in "AB"))
    take(market, trade("09:30", "A", 20, cross="O"))
    assert market.cross(0).price == 20
    take(market, indicator("15:50", "A", -100))
    assert market.cross(0) is None
    assert market.sizes(in_dollars=True)[1].tolist() == [-2000, 0]
    assert [change.cross for change in market.history(0, 9)] == ["C"]


def test_symbols_past_the_limit_are_counted(monkeypatch):
    monkeypatch.setattr(markets, "MAX_SYMBOLS", 2)
    market = Market()
    take(market, *(indicator("15:50", symbol) for symbol in "ABC"), trade("16:00", "D", 20))
    take(market, indicator("16:00", "E"))
    assert (market.names, market.unlisted) == (["A", "B"], 3)


def test_a_file_keeps_its_clock_pauses_and_jumps(tmp_path):
    wall_ns = np.zeros(1, np.int64)
    feed = Playback(noii.read(save(tmp_path), types=TYPES), "", speed=10, now_ns=lambda: int(wall_ns[0]))

    def after(seconds):
        wall_ns[0] += seconds * SECOND
        while feed.step():
            pass
        return format_clock(feed.time_ns), feed.market.indicator(0).imbalance

    assert after(0) == ("15:50:00", 6000)
    feed.go_to(parse_time("15:55:10"))
    assert after(0) == ("15:55:10", 4000)
    assert after(4) == ("15:55:50", 4000)
    feed.toggle_pause()
    assert after(100) == ("15:55:50", 4000)
    feed.toggle_pause()
    assert after(1) == ("15:56:00", 3000)
    feed.skip(-30 * SECOND)
    assert after(0) == ("15:55:30", 4000)
    feed.go_to(parse_time("17:00"))
    assert after(0) == ("16:00:00", 2500)
    assert feed.ended
    feed.skip(-30 * SECOND)
    assert after(0) == ("15:59:30", 3000)


def test_a_second_day_is_told_and_has_its_own_history(tmp_path, caplog):
    days = [
        indicator(time, "A", shares + day)
        for day in (1, 2)
        for time, shares in (("15:50", 10), ("15:59", 20))
    ]
    feed = Playback(noii.read(save(tmp_path, days), types=TYPES), "", start_ns=parse_time("16:00"))
    while feed.step():
        pass
    assert [each.imbalance for each in feed.market.history(0, 9)] == [12, 22]
    assert caplog.text.count("goes back to 15:50:00") == 1


@pytest.mark.parametrize(
    ("rules", "close", "first", "bell", "expected"),
    [
        ("2021", None, "15:50", None, ["15:50:00", "15:55:00", "15:58:00", "16:00:00"]),
        ("2021", None, "12:57", None, ["12:50:00", "12:55:00", "12:58:00", "13:00:00"]),
        ("2021", None, "14:20", None, ["14:20:00", "14:25:00", "14:28:00", "14:30:00"]),
        ("2021", None, "14:26", "14:30:00.0001", ["14:20:00", "14:25:00", "14:28:00", "14:30:00"]),
        ("2017", None, "12:50", None, ["12:50:00", "12:55:00", "13:00:00"]),
        ("2017", "13:05", "12:58", None, ["12:55:00", "13:00:00", "13:05:00"]),
    ],
)
def test_the_cutoffs_follow_the_rules_and_the_close(rules, close, first, bell, expected):
    timetable = Schedule(rules, close).timetable("C", parse_time(first), bell and parse_time(bell))
    assert list(map(format_clock, [*timetable.cutoffs, timetable.cross_ns])) == expected


def test_brief_numbers_have_three_figures():
    numbers = 0, 999, 999.6, 9_996, 99_960, 4_500_000, 2.0**64
    assert list(map(brief, numbers)) == ["0", "999", "1.00K", "10.0K", "100K", "4.50M", "2e+19"]
