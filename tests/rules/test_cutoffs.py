"""Every cutoff, one nanosecond before it and on it, in every rulebook, on a full day and an early close."""

import pytest

from noii_codecs.units import HOUR, format_time, parse_time
from tests.rules.play import QUOTE, RULEBOOKS, Played, just_before

# fmt: off
#                  2017        2018        2020        2021
CUTOFFS = {
    "entry":     ["15:50:00", "15:55:00", "15:55:00", "15:55:00"],
    "late":      ["15:55:00", "15:58:00", "15:58:00", "15:58:00"],
    "cancel":    ["15:50:00", "15:55:00", "15:50:00", "15:50:00"],
    "error":     ["15:55:00", "15:58:00", "15:58:00", "15:58:00"],
    "open_late": ["09:28:00", "09:28:00", "09:28:00", "09:29:30"],
    "open_cancel": ["09:28:00", "09:28:00", "09:28:00", "09:25:00"],
}
# fmt: on
BOOK = QUOTE + "09:00 prev_close price=10\n 09:10 pair1 buy moc 100\n 09:10 pair2 sell moc 100\n"


@pytest.fixture(params=[(rules, close) for rules in RULEBOOKS for close in ("16:00", "13:00")], ids="-".join)
def around(request):
    """Play an event with id `early` just before a cutoff, and one with id `late` on it."""
    rules, close = request.param

    def play(cutoff, template, setup="", **day):
        time_ns = parse_time(CUTOFFS[cutoff][RULEBOOKS.index(rules)] if cutoff in CUTOFFS else cutoff)
        time = format_time(time_ns - (3 * HOUR if close == "13:00" and time_ns >= 15 * HOUR else 0))
        lines = [f"09:20 {setup.format(name)}" for name in ("early", "late") if setup]
        lines += [f"{just_before(time)} {template.format('early')}", f"{time} {template.format('late')}"]
        return Played(BOOK + "\n".join(lines), rules, close=close, **day)

    play.rules = rules
    return play


@pytest.mark.parametrize(
    ("cutoff", "order", "reason"),
    [
        ("entry", "buy moc 100", "moc_closed"),
        ("late", "buy loc 100 10.00", "loc_closed"),
        ("late", "buy limit 100 10.00 on_close", "loc_closed"),
        ("16:00:00", "buy io 100 10.00", "io_closed"),
        ("16:00:00", "buy mppo 100 10.00", "mppo_closed"),
        ("20:00:00", "buy limit 100 9.00", "market_closed"),
        ("09:28:00", "buy moo 100", "moo_closed"),
        ("open_late", "buy loo 100 10.00", "loo_closed"),
        ("09:30:00", "buy oio 100 10.00", "oio_closed"),
    ],
)
def test_entry_ends(around, cutoff, order, reason):
    assert around(cutoff, "{} " + order, crosses="open,close").rejected == {"late": reason}


@pytest.mark.parametrize(
    ("cutoff", "order", "reason"),
    [("04:00:00", "buy moc 100", "market_closed"), ("09:30:00", "buy mppo 100 10.00", "mppo_closed")],
)
def test_entry_begins(around, cutoff, order, reason):
    assert around(cutoff, "{} " + order).rejected == {"early": reason}


def test_an_loc_is_capped_from_the_entry_cutoff(around):
    prices = dict(around("entry", "{} buy loc 100 10.50").told("accepted", "id", "price"))
    reference = 10.01 if around.rules in ("2017", "2018") else 10.00  # the first meets the offer
    assert (prices["early"], prices["late"]) == (10.50, reference)


@pytest.mark.parametrize("change", ["cancel {}", "modify {} shares=50"])
@pytest.mark.parametrize("order", ["buy moc 100", "buy loc 100 9.90", "buy io 100 9.90"])
def test_changes_need_an_error_and_then_end(around, order, change):
    assert around("cancel", change, "{} " + order).rejected == {"late": "cancel_needs_error"}
    expected = {"late": "cancel_closed"}
    if "loc" in order and "modify" in change and around.rules in ("2017", "2018"):
        expected["early"] = "cancel_only"
    assert around("error", change + " error", "{} " + order).rejected == expected


@pytest.mark.parametrize("change", ["cancel {}", "modify {} shares=50"])
@pytest.mark.parametrize("order", ["buy moo 100", "buy loo 100 9.90", "buy oio 100 9.90"])
def test_opening_orders_become_final(around, order, change):
    played = around("open_cancel", change + " error", "{} " + order, crosses="open,close")
    assert played.rejected == {"late": "open_cancel_closed"}


def test_no_window_binds_a_continuous_order(around):
    assert around("error", "cancel {}", "{} buy limit 100 9.90").rejected == {}


@pytest.mark.parametrize(("cutoff", "refused"), [("09:30:00", "early"), ("15:35:00", "late")])
def test_the_emoc_window(around, cutoff, refused):
    offered = around.rules in ("2020", "2021")
    expected = {refused: "emoc_closed"} if offered else dict.fromkeys(["early", "late"], "emoc_not_offered")
    assert around(cutoff, "{} buy emoc 100").rejected == expected


def test_a_rejection_says_when_entry_closed():
    assert Played("15:55 a buy moc 1").told("rejected", "text") == [("MOC entry closed at 15:55:00",)]
    early = Played("12:55 a buy moc 1", date="2026-11-27")
    assert early.told("rejected", "text") == [("MOC entry closed at 12:55:00",)]


@pytest.mark.parametrize(
    ("rules", "eoiis", "first_noii", "noiis"),
    [("2017", 0, "15:50:00", 120), ("2018", 0, "15:55:00", 300), ("2021", 30, "15:55:00", 300)],
)
def test_the_cadence(rules, eoiis, first_noii, noiis):
    played = Played(QUOTE, rules)
    assert played.sent("eoii", "time") == [(f"15:5{n // 6}:{n % 6}0",) for n in range(eoiis)]
    assert (played.sent("noii", "time")[0], len(played.sent("noii", "time"))) == ((first_noii,), noiis)
    assert played.sent("system", "event") == [("O",), ("M",), ("C",)]


def test_a_sweep_comes_before_an_event_with_its_time():
    played = Played(QUOTE + f"{just_before('15:51')} a buy moc 100\n 15:51 b buy moc 200")
    assert [played.indicator(time).imbalance for time in ("15:50:50", "15:51:00", "15:51:10")] == [
        0,
        100,
        300,
    ]
