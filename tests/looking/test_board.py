"""The board, driven by Textual's pilot."""

import asyncio
from types import SimpleNamespace

import pytest

import noii
from noii.net.subscribing.repair import Counters
from noii_codecs.units import SECOND, parse_time
from noii_tools.looking import TYPES
from noii_tools.looking.schedule import Schedule
from noii_tools.watch import status
from noii_tools.watch.app import Board
from noii_tools.watch.feeds import Live, Playback
from noii_tools.watch.table import Table
from tests.looking.feeds import CLOSE, indicator, save


def screens(folder, *presses, messages=CLOSE, at="15:57:30", size=(80, 24), rewinds=True):
    """The screen as Textual renders it, after each string of keys."""
    recording = noii.read(save(folder, messages), types=TYPES)
    feed = Playback(recording, "feed.itch", start_ns=parse_time(at), rewinds=rewinds, now_ns=lambda: 0)
    board = Board(feed, Schedule(), Table())

    async def drive():
        shown = []
        async with board.run_test(size=size) as pilot:
            for keys in "", *presses:
                await pilot.press(*keys.split())
                while feed.step():
                    pass
                board.draw()
                shown.append([board.sheet.render_line(y).text for y in range(size[1])])
                assert all(len("".join(text for text, _ in line)) <= size[0] for line in board.sheet.lines)
        return shown

    return asyncio.run(drive())


def symbols(screen):
    return [line.split()[0] for line in screen[4:9] if line.strip()]


@pytest.mark.parametrize("size", [(80, 24), (160, 50)])
def test_the_first_screen(tmp_path, size):
    (screen,) = screens(tmp_path, size=size)
    assert (
        " ".join(screen[0].split())
        == "15:57:30 NOII Closing cross in 2:30 late LOC, corrections cutoff in 0:30"
    )
    assert "Sell $743K (3)" in screen[2]
    assert screen[4].split()[:7] == ["AAPL", "-3,000", "$600K", "1,000", "200.10", "200.05", "-"]
    assert "paused" in screen[5]
    assert "PLAYING 1x" in screen[-2]
    assert screen[-1].split()[:2] == ["q", "quit"]


def test_ranking_search_and_history(tmp_path):
    by_dollars, by_shares, found, paused, none, zoomed = screens(
        tmp_path, "d", "/ a a p", "enter", "/ q q", "escape down enter", at="15:59:10"
    )
    assert symbols(by_dollars) == ["AAPL", "AAP", "PENNY", "QUIET"]
    assert symbols(by_shares) == ["PENNY", "AAPL", "AAP", "QUIET"]
    assert symbols(found) == ["AAP", "AAPL"]
    assert "paused at 15:53:00 collars 45.00 to 55.00" in "".join(paused)
    assert "No symbol matches" in none[4]
    assert [line.split()[:2] for line in zoomed if line.startswith(" 15:5")][2:] == [
        ["15:56:00", "-3,000"],
        ["15:55:00", "+4,000"],
        ["15:50:00", "+6,000"],
    ]


def test_moving_through_a_file(tmp_path):
    _, paused, back, wrong, end = screens(tmp_path, "space +", "left", "g x enter", "g 1 6 : 0 1 enter")
    assert "PAUSED 2x" in paused[-2]
    assert back[0].startswith(" 15:57:00")
    assert "X is not a time" in wrong[-3]
    assert "CROSS" in end[0]
    assert "closing cross: 5,000 at 200.20" in "".join(end)
    assert "ENDED" in end[-2]


def test_a_close_that_was_called_off(tmp_path):
    (screen,) = screens(tmp_path, messages=CLOSE[:-2], at="17:00")
    assert "ended with no closing cross" in screen[0]


def test_a_pipe_cannot_go_back(tmp_path):
    _, screen = screens(tmp_path, "left left", rewinds=False)
    assert "cannot go back" in screen[-3]


def test_the_cursor_reaches_the_last_of_many(tmp_path):
    messages = [indicator("15:55", f"S{number}", 1000 - number) for number in range(500)]
    _, last = screens(tmp_path, "end", messages=messages)
    assert sum(line.startswith(" S499 ") for line in last) == 2  # its row, and its history


def test_wire_text_stays_text_and_huge_numbers_fit(tmp_path):
    messages = [
        indicator("15:55", "[red]X", 2**64 - 1, 429496.7295, 0.0001, paired=2**64 - 1),
        indicator("15:55", "\x1b[2J\x07", 5),
    ]
    (screen,) = screens(tmp_path, messages=messages, size=(120, 30))
    assert symbols(screen) == ["[red]X", "?[2J?"]


def test_the_health_of_a_live_feed():
    wall = SimpleNamespace(ns=0)
    receiver = SimpleNamespace(repair=SimpleNamespace(head=1))
    subscriber = SimpleNamespace(
        _receiver=receiver, session=None, next_sequence=0, live=False, complete=False, counters=Counters()
    )
    feed = Live(subscriber, "ipc://feed", lambda: wall.ns)

    def health():
        return " ".join("".join(text for text, _ in status.health(feed, 80)).split())

    assert health().startswith("CONNECTING")
    subscriber.session, subscriber.next_sequence, receiver.repair.head = "S", 101, 5000
    subscriber.counters = Counters(gaps=2, recovered=100, lost=7)
    assert health() == "CATCHING UP seq 100 rate 0/s gaps 2 recovered 100 lost 7 ipc://feed"
    subscriber.next_sequence = 5000
    assert health().startswith("LIVE")
    wall.ns = 5 * SECOND
    assert health().startswith("SILENT 5 s")
    receiver.on_packet(5000)
    assert health().startswith("LIVE")
    feed.ended = True
    assert health().startswith("ENDED EARLY")
