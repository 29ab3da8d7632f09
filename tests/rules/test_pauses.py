"""Pauses and halts, their reopening, and the LULD closing cross."""

import re

import pytest

from noii_codecs.messages import decode
from noii_codecs.units import format_clock, parse_time
from tests.rules.play import RULEBOOKS, Played

BOOK = "11:00 bid buy limit 300 94.50\n 11:00 ask sell limit 200 95.00\n"
PAUSE = "pause limit_down lower=95 upper=105"


def pressed(time, rules="2021", more=""):
    """Limit down, with more market sells than there are bids."""
    return Played(f"{BOOK}{time} {PAUSE}\n {time} m sell market 1000\n {more}", rules)


def test_example_1_of_filing_2021_009():
    assert pressed("15:38").sent("collar", "time", "lower", "upper", "extensions") == [
        ("15:38:00", 90.25, 105, 0),
        ("15:43:00", 85.50, 105, 1),
        ("15:48:00", 80.75, 105, 2),
        ("15:50:00", 72.68, 105, 2),
    ]


def test_example_2_of_filing_2021_009():
    assert pressed("15:53").sent("collar", "time", "lower", "upper") == [("15:53:00", 85.50, 105)]


def test_nasdaqs_own_collars_follow_from_their_reference_prices(shared_data):
    capture = (shared_data / "pcap/LULDAuctionCollar.pcap").read_bytes()
    real = [decode(found) for found in re.findall(rb"\x00\x23(J.{34})", capture, re.DOTALL)]
    lines = []
    for collar in (collar for collar in real if collar.extensions == 0):
        is_up = collar.upper - collar.reference < collar.reference - collar.lower
        lower, upper = (collar.lower, collar.reference) if is_up else (collar.reference, collar.upper)
        flag, where = "limit_up" if is_up else "limit_down", f"symbol={collar.symbol}"
        lines.append(f"{collar.time} pause {flag} lower={lower} upper={upper} {where}")
        if collar.symbol == "ZVZZT":
            lines += [f"{collar.time} m sell market 100 {where}", f"09:36 cancel m {where}"]
    keys = "symbol", "reference", "lower", "upper", "extensions"
    assert [collar.extensions for collar in real] == [0, 0, 0, 0, 1]
    assert Played("\n".join(lines)).sent("collar", *keys) == [
        tuple(getattr(c, k) for k in keys) for c in real
    ]


@pytest.mark.parametrize(
    ("time", "reopens", "lower_bounds"),
    [
        ("15:44:59", "15:49:59", [90.25]),
        ("15:45:00", "16:00:00", [90.25, 81.23]),
        ("15:49:59", "16:00:00", [90.25, 81.23]),
        ("15:50:00", "16:00:00", [85.50]),
        ("15:59:59", "16:00:00", [85.50]),
    ],
)
def test_pauses_around_the_luld_window(time, reopens, lower_bounds):
    played = Played(f"{BOOK}{time} {PAUSE}\n {time} s sell limit 100 94.00")
    assert played.sent("trading_action", "time", "state", "reason") == [
        (time, "P", "LUDP"),
        (reopens, "T", None),
    ]
    assert played.sent("collar", "lower") == [(bound,) for bound in lower_bounds]
    assert played.sent("cross", "time", "cross", "shares")[0] == (
        reopens,
        "C" if reopens[:2] == "16" else "H",
        100,
    )
    closing = [m for m in played.messages if m.type in ("eoii", "noii") and m.cross == "C"]
    assert len(closing) == 330
    assert [m.luld for m in closing] == [
        reopens[:2] == "16" and m.time_ns > parse_time(time) for m in closing
    ]


@pytest.mark.parametrize(
    ("flag", "lower", "upper", "collar", "benchmark"),
    [
        ("limit_down", "3.01", "4.50", 2.86, 2.01),
        ("limit_down", "3.10", "4.50", 2.94, 2.10),
        ("limit_down", "3.00", "4.50", 2.85, 2.00),
        ("limit_down", "1.01", "1.50", 0.86, 0.01),
        ("limit_down", "1.00", "1.50", 0.85, 0.50),
        ("limit_down", "0.10", "0.40", 0.0001, 0.0001),
        ("limit_up", "0.60", "0.9951", 1.1451, 1.50),
        ("limit_up", "2.00", "2.99", 3.14, 3.99),
    ],
)
def test_low_bands(flag, lower, upper, collar, benchmark):
    bound = "upper" if flag == "limit_up" else "lower"
    for time, expected in ("12:00", collar), ("15:53", benchmark):
        assert Played(f"{time} pause {flag} lower={lower} upper={upper}").sent("collar", bound) == [
            (expected,)
        ]


def test_the_halt_indicator_and_a_first_extension_that_runs_its_length():
    played = pressed("12:00", more="12:06 b buy limit 700 91.00")
    unfilled, priced = played.indicator("12:00:01"), played.indicator("12:06:01")
    assert (unfilled.cross, unfilled.paired, unfilled.imbalance, unfilled.side) == ("H", 300, 700, "S")
    assert (unfilled.reference, unfilled.near, unfilled.far) == (None, None, None)
    assert (priced.reference, priced.near, priced.far, priced.paired) == (91, 91, 91, 1000)
    assert played.sent("cross", "time", "shares", "price")[0] == ("12:10:00", 1000, 91)


def test_after_the_first_extension_a_symbol_reopens_at_the_first_second_that_it_can():
    played = pressed("12:00", more="12:11:07.5 b buy limit 700 91.00")
    assert played.sent("cross", "time", "cross")[0] == ("12:11:08", "H")


def test_a_halt_crosses_when_it_is_resumed_whatever_is_unfilled():
    played = Played(
        BOOK + "15:10 halt\n 15:11 m sell market 1000\n 15:11 i buy limit 9 80 ioc\n 15:12 resume"
    )
    assert played.sent("collar") == []
    assert played.sent("cross", "time", "cross", "shares", "price")[0] == ("15:12:00", "H", 309, 80)
    assert played.told("cancelled", "id", "shares") == [("m", 691)]


def test_a_symbol_halted_at_the_close_has_no_cross():
    played = Played(BOOK + "15:01 trade price=95 shares=1\n 15:02 b buy moc 100\n 15:58 halt")
    assert played.sent("cross", "shares") == [(0,)]
    assert (played.told("cancelled", "id"), played.close) == ([("b",)], [(95, "last_sale")])


def test_luld_fills_go_by_price_and_time_with_io_at_the_cross_price():
    played = Played(f"""
        15:00 dark buy limit 100 94.00 hidden
        15:01 io buy io 100 99.00
        15:02 lit buy limit 100 94.00
        15:03 moc sell moc 250
        15:53 {PAUSE}
    """)
    assert played.told("filled") == [("dark", 100, 94), ("io", 100, 94), ("lit", 50, 94), ("moc", 250, 94)]
    assert played.close == [(94, "luld_cross")]


def test_a_late_loc_is_taken_during_the_pause():
    played = Played(f"{BOOK}15:03 moc sell moc 100\n 15:53 {PAUSE}\n 15:56 late buy loc 100 99")
    assert played.told("accepted")[-1] == ("late", 100, 94.75)


@pytest.mark.parametrize("rules", RULEBOOKS)
def test_with_no_volume_the_luld_close_is_the_last_execution(rules):
    played = Played(f"{BOOK}15:01 b buy limit 1 95\n 15:02 trade price=96 shares=1\n 15:53 {PAUSE}", rules)
    assert played.close == [(95, "last_execution")]


@pytest.mark.parametrize("rules", RULEBOOKS[:3])
def test_the_older_luld_close_freezes_closing_orders(rules):
    table = f"""
        15:10 moc buy moc 100
        15:10 old buy io 100 95
        15:51 {PAUSE}
        15:52 cancel moc error
        15:52 modify old shares=200 error
        15:52 loc buy loc 100 95
        15:52 new buy io 100 95
        15:52 modify new shares=200
        15:52 cancel new error
    """
    frozen = dict.fromkeys(["moc", "old", "loc"], "luld_frozen")
    assert Played(BOOK + table, rules).rejected == frozen | {"new": "luld_io_enlarge_only"}


def test_the_older_luld_close_waits_a_minute_at_a_time():
    more = "16:01:10 refused buy market 700\n 16:01:20 b buy limit 700 94.00"
    played = pressed("15:53", "2018", more)
    assert played.rejected == {"refused": "luld_market_closed"}
    assert played.sent("cross", "time", "cross", "shares", "price") == [("16:02:00", "C", 1000, 94)]
    times = range(parse_time("15:53:01"), parse_time("16:02"), 10**9)
    assert played.sent("noii", "time") == [(format_clock(time),) for time in times]


def test_the_older_luld_close_waits_for_a_price_that_has_just_moved():
    played = Played(f"{BOOK}15:53 {PAUSE}\n 15:54 s sell limit 100 94\n 15:59:50 b buy limit 900 101", "2020")
    assert played.sent("cross", "time", "price") == [("16:01:00", 101)]


def test_the_older_luld_close_is_given_up_at_five():
    played = pressed("15:53", "2017")
    assert played.sent("cross", "time", "shares") == [("17:00:00", 0)]
    assert played.told("cancelled", "id", "reason") == [
        (name, "luld_given_up") for name in ("bid", "ask", "m")
    ]
