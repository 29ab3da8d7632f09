"""Rulebook files, their limits, and the calendar."""

from pathlib import Path

import pytest

import noii
from noii.rules.day import plan_day
from noii.rules.reasons import wordings
from noii_codecs.units import format_clock
from tests.rules.play import QUOTE, Played


@pytest.fixture
def rulebook(tmp_path):
    def write(text, name="rules.toml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def test_a_file_changes_a_few_values_of_the_one_it_extends(rulebook):
    rulebook('extends = "2018"\n[close]\nentry_until = 15:45:00\nnoii_from = "15:40"', "base.toml")
    path = rulebook('extends = "base.toml"\r\n[close]\r\nnoii_interval = 0.5\r\n', encoding="utf-8-sig")
    played = Played(QUOTE + "15:45 a buy moc 1\n 15:20 b buy emoc 1", path)
    assert played.rejected == {"a": "moc_closed", "b": "emoc_not_offered"}
    assert len(played.sent("noii")) == 2400


def test_the_threshold_is_a_setting(rulebook):
    table = QUOTE + "11:00 a buy loc 900 20\n 11:00 b sell loc 900 19"
    assert Played(table, rulebook("[close]\nthreshold_percent = 20")).indicator().near == 12.01


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[close]\nentry_until = 15:39:59", "close.entry_until is 15:39:59; it must be from 15:40:00"),
        ("[close]\neoii_from = 15:39:59", "close.eoii_from is 15:39:59; it must be from 15:40:00"),
        ("[emoc]\nentry_until = 15:24:59", "emoc.entry_until is 15:24:59; it must be from 15:25:00"),
        ("[close]\nthreshold_percent = 20.01", "expected a percentage from 0 to 20"),
        ("[close]\nlate_until = 15:50:00", "not before entry_until"),
        ("[close]\nnoii_from = 15:45:00", "not after noii_from"),
        ("[close]\nnoii_interval = 0", "expected seconds"),
        ("[close]\nnoii_interval = nan", "expected seconds"),
        ("[close]\nnoii_from = 1555", "expected a time"),
        ("[emoc]\noffered = 1", "expected true or false"),
        ("[close]\nnoii_form = 15:55:00", "did you mean 'noii_from'"),
        ("[clse]", "did you mean 'close'"),
        ("noii_interval = 1", r"belongs under \[close\] or \[open\]"),
        ("close = 1", "expected a table"),
        ('extends = "2019"', "give one of 2017, 2018, 2020, 2021"),
        ('extends = "rules.toml"', "extends itself"),
        ("[close", "not valid TOML"),
    ],
)
def test_a_wrong_rulebook_is_refused_with_its_cause(rulebook, text, message):
    with pytest.raises(noii.InputError, match=message):
        plan_day(rulebook(text))


@pytest.mark.parametrize(
    ("day", "close"),
    [
        ({}, "16:00:00"),
        ({"date": "2026-11-27"}, "13:00:00"),
        ({"date": "2019-07-03"}, "13:00:00"),
        ({"date": "2026-12-24"}, "13:00:00"),
        ({"date": "2026-03-09"}, "16:00:00"),
        ({"date": "2026-11-27", "close": "14:00"}, "14:00:00"),
    ],
)
def test_the_close_of_a_day(day, close):
    assert format_clock(plan_day(**day).close_ns) == close


@pytest.mark.parametrize(
    ("day", "message"),
    [
        ({"date": "2026-11-26"}, "Thanksgiving"),
        ({"date": "2026-04-03"}, "Good Friday"),
        ({"date": "2026-12-19"}, "Saturday"),
        ({"date": "27/11/2026"}, "YYYY-MM-DD"),
        ({"close": "17:00"}, "must be from 10:30:00 to 16:00:00"),
        ({"crosses": "open"}, "open,close"),
    ],
)
def test_a_day_that_cannot_be_is_refused(day, message):
    with pytest.raises(noii.InputError, match=message):
        plan_day(**day)


@pytest.mark.parametrize(("utc", "refused"), [("2026-03-06T19:55", False), ("2026-03-09T19:55", True)])
def test_daylight_saving(utc, refused):
    assert Played(f"{utc}:00Z a buy moc 1").rejected == ({"a": "moc_closed"} if refused else {})


def test_the_manual_names_every_reason_code():
    docs = Path(__file__).parents[2] / "docs"
    manual = (docs / "rulebooks.md").read_text() + (docs / "rules.md").read_text()
    assert [code for code, _ in wordings(plan_day())[1:] if f"`{code}`" not in manual] == []
