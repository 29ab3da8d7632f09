"""`noii rules` and `noii explain`, as real processes."""

import re
from pathlib import Path

import pytest

CASES = Path(__file__).parents[1] / "engine/cases/close.csv"


def test_the_timeline_moves_with_an_early_close(run_noii):
    lines = run_noii("rules", "--rules", "2018", "--date", "2026-11-27").stdout
    assert re.search(r"12:55:00 +NOII every 1 s\n +MOC entry ends", lines)
    assert re.search(r"13:00:00 +IO entry ends\n +Closing cross", lines)
    assert "EOII" not in lines
    assert "EMOC" not in lines


def test_a_holiday_is_refused_by_name(run_noii):
    assert "Christmas" in run_noii("rules", "--date", "2026-12-25", status=1).stderr


def test_explain_shows_the_ladder_and_what_decided(run_noii):
    text = run_noii("explain", CASES, "--symbol", "BOUND", "--at", "15:59:59").stdout
    assert "near       12.05, 9.55% above the offer" in text
    assert "far        14.00, 27.27% above the offer" in text
    assert "Reference: 10.50, decided by step 4" in text
    assert "Near: 12.05, decided by the range" in text
    assert re.search(r"> +11.01 - 12.05 +5,000 +100 +100 +4,900 buy +4,900\n", text)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["PAUSED"], ["LULD closing cross", "Searched 85.50 to 105.00", "300 shares at 85.50", "Far: 80.00"]),
        (["PAUSED", "--close", "16:00", "--rules", "2018"], ["Reference, near, far: "]),
    ],
)
def test_explain_covers_the_luld_close(run_noii, arguments, expected):
    text = run_noii("explain", CASES, "--symbol", *arguments).stdout
    assert [line for line in expected if line not in text] == []


def test_explain_covers_the_open_and_a_reopening(run_noii, tmp_path):
    (path := tmp_path / "orders.csv").write_text(
        "time,symbol,action,id,side,type,shares,price,flags,lower,upper\n"
        "09:00:00,X,new,a,buy,loo,100,10.00,,,\n"
        "09:00:00,X,new,b,sell,moo,60,,,,\n"
        "12:00:00,X,pause,,,,,,limit_up,9.00,10.00\n"
        "12:01:00,X,new,c,buy,limit,70,10.20,,,\n"
        "12:01:00,X,new,d,sell,market,70,,,,\n"
    )
    explain = "explain", path, "--symbol", "X", "--crosses", "open,close", "--at"
    assert re.search("opening cross.*60 shares at 10.00", run_noii(*explain, "09:30").stdout, re.DOTALL)
    assert re.search(
        "halt cross.*9.00 to 10.50.*70 shares at 10.00", run_noii(*explain, "12:05").stdout, re.DOTALL
    )
    assert "has closed" in run_noii(*explain, "16:30", status=1).stderr
    assert "no symbol 'Y'" in run_noii("explain", path, "--symbol", "Y", status=1).stderr


def test_explain_shows_no_search_where_a_contingency_has_called_it_off(run_noii, tmp_path):
    (path := tmp_path / "orders.csv").write_text(
        "time,symbol,action,price\n09:00:00,X,prev_close,10.00\n15:56:00,,contingency,\n"
    )
    assert run_noii("explain", path, "--symbol", "X").stdout.splitlines()[1:] == [
        "  quote      none",
        "  A secondary contingency is in force: there is no indicator and no closing cross.",
        "  cross      no shares",
    ]
