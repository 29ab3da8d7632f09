"""Config files, and how flags combine with them."""

import math
from pathlib import Path

import pytest

from noii_codecs.errors import InputError
from noii_codecs.units import parse_time
from noii_tools.running.options import settings_from
from noii_tools.running.settings import READERS

CONFIGS = Path(__file__).parents[2] / "configs"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **flags):
        (tmp_path / "day.toml").write_bytes(text.encode(encoding))
        return settings_from(str(tmp_path / "day.toml"), **flags)

    return load


def test_a_flag_beats_the_file_and_the_files_paths_count_from_its_folder(load, tmp_path):
    text = 'orders = "a.csv"\nreports = "r.jsonl"\nspeed = "max"\nwait-for = 3\nrules = 2018'
    settings = load(text, reports="mine.jsonl", wait_for="0", speed=None)
    assert (settings.orders, settings.reports) == (str(tmp_path / "a.csv"), "mine.jsonl")
    assert (settings.speed, settings.wait_for, settings.rules) == (math.inf, 0, "2018")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_dates_times_and_rulebook_tables_as_windows_saves_them(load, encoding):
    day = load("date = 2024-11-29\r\n[rulebook.close]\r\neoii_from = 15:45:00\r\n", encoding).day()
    assert (day.close_ns, day.first_indicator_ns) == (parse_time("13:00"), parse_time("12:45"))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("sped = 2", "unknown key 'sped'; did you mean 'speed'"),
        ("speed = true", "speed: expected a number .* got True"),
        ("speed = nan", "speed: expected a number"),
        ("wait_for = 1.5", "wait_for: expected a whole number"),
        ('orders = ["a"]', "orders: expected a path"),
        ("bind = 5555", "bind: expected an address"),
        ('start = "soon"', "start: expected a time"),
        ("[close]\nnoii_interval = 5", r"\[rulebook.close\]"),
        ("[rulebook.close]\nnoii_intervl = 5", "did you mean 'noii_interval'"),
        ("speed =", "not valid TOML"),
    ],
)
def test_a_mistake_is_named_with_its_file(load, text, complaint):
    with pytest.raises(InputError, match=rf"day\.toml: .*{complaint}"):
        load(text, speed="5")


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.toml")), ids=lambda path: path.name)
def test_the_examples_load(path):
    assert Path(settings_from(str(path)).orders).is_file()


def test_one_example_shows_every_key():
    text = (CONFIGS / "publisher.toml").read_text()
    assert [key for key in READERS if f"{key} = " not in text] == ["rulebook"]
