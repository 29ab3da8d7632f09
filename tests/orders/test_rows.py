"""What a row means, and which rows cannot be read."""

import datetime
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from noii_codecs.errors import InputError
from noii_codecs.events import ABSENT, FINE_PRICE, Action, Flag, OrderType, Side
from noii_codecs.orders import events_from_maps
from noii_codecs.symbols import NO_SYMBOL, pack_symbol
from noii_codecs.units import HUGE, format_price, format_time, parse_decimal, parse_price, parse_time

ORDER = {
    "time": "15:49:59",
    "symbol": "AAPL",
    "id": "007",
    "side": "buy",
    "type": "loc",
    "shares": 100,
    "price": "19.99",
}


def event(**changes):
    return events_from_maps([ORDER | changes]).events[0]


def test_an_order():
    events, text = events_from_maps([ORDER | {"flags": "hidden  ioc", "display": 10, "note": "extra"}])
    assert bytes(text) == b"007"
    assert events.tolist() == [
        (56_999 * 10**9, pack_symbol("AAPL"), 100, 199_900, 10, ABSENT, ABSENT, 0, 3, Action.NEW, Side.BUY,
         OrderType.LOC, Flag.HIDDEN | Flag.IOC, 0)
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("value", "price", "fine"),
    [
        ("19.99", 199_900, False),
        (19.99, 199_900, False),
        (np.float32(19.99), 199_900, False),
        (Decimal("1E+2"), 1_000_000, False),
        (20, 200_000, False),
        (".5", 5_000, False),
        (1e-4, 1, False),
        ("1.000000000", 10_000, False),
        ("0", 0, False),
        ("-1.25", -12_500, False),
        ("10.00001", 100_000, True),
        (0.1 + 0.2, 3_000, True),
        ("1e-999999999", 0, True),
        ("1e999999999", HUGE, False),
        ("-" + "9" * 5000, -HUGE, False),
    ],
    ids=lambda value: str(value)[:12],
)
def test_any_number_is_a_price_for_the_engine_to_judge(value, price, fine):
    read = event(price=value)
    assert (read["price"], read["flags"]) == (price, FINE_PRICE * fine)


@pytest.mark.parametrize(
    ("value", "shares"), [("0", 0), (-5, -5), ("500.0", 500), (np.int32(7), 7), (1e3, 1000), (10**30, HUGE)]
)
def test_any_whole_number_is_shares(value, shares):
    assert event(shares=value)["shares"] == shares


@pytest.mark.parametrize(
    ("value", "eastern"),
    [
        ("9:30", "09:30:00.000000000"),
        ("15:49:59.123456789", "15:49:59.123456789"),
        ("2024-03-15 15:49:59.5", "15:49:59.500000000"),
        ("2024-03-08T20:55:00.000000001Z", "15:55:00.000000001"),
        ("2024-03-11T19:55:00+00:00", "15:55:00.000000000"),
        ("2024-07-02T01:25:00+0530", "15:55:00.000000000"),
        (57_300 * 10**9, "15:55:00.000000000"),
        (datetime.time(15, 55, 0, 7), "15:55:00.000007000"),
        (datetime.datetime(2024, 1, 5, 20, 55, tzinfo=datetime.UTC), "15:55:00.000000000"),
    ],
)
def test_times(value, eastern):
    assert format_time(event(time=value)["time_ns"]) == eastern


UNREADABLE = {
    "time": [
        None,
        "24:00:00",
        "15:60:00",
        "15:00:00.1234567890",
        "15:00:00Z",
        "2024-02-30T15:00:00",
        1.5,
        10**18,
    ],
    "symbol": ["", "TOOLONG12", "A B", "!WIRE", "É", "A\x1b", True],
    "action": ["delete", 1],
    "id": [None, "é" * 65, "\ud800", 1.5],
    "side": [None, "none", "long"],
    "type": [None, "stop"],
    "shares": [None, "1.5", "1_000", "ten", "\u0661", True, [1]],
    "price": [None, float("nan"), float("inf"), "NaN", ".", "1,5"],
    "flags": ["hidden fok", ["hidden ioc"], 3],
    "display": [0.5],
    "upper": ["high"],
}


@pytest.mark.parametrize(
    ("field", "value"), [(f, value) for f, values in UNREADABLE.items() for value in values]
)
def test_an_unreadable_value_names_its_event_and_field(field, value):
    with pytest.raises(InputError, match=f"^event 2: {field}: expected ") as caught:
        events_from_maps([ORDER, ORDER | {field: value}])
    assert str(caught.value).isprintable()


@pytest.mark.parametrize(
    "row",
    [
        {"action": "cancel", "id": "a"},
        {"action": "modify", "id": "a"},
        {"action": "prev_close", "symbol": "A", "price": 1},
        {"action": "trade", "symbol": "A", "price": 1},
        {"action": "pause", "symbol": "A", "lower": 1, "upper": 2, "flags": ["limit_up"]},
        {"action": "halt", "symbol": "A"},
        {"action": "resume", "symbol": "A"},
        {"action": "contingency"},
        *(
            {"symbol": "A", "id": "a", "side": "sell", "type": unpriced, "shares": 1}
            for unpriced in ("moc", "emoc", "moo", "market", "melo")
        ),
    ],
)
def test_each_action_needs_exactly_its_fields(row):
    row = row | {"time": "15:00:00"}
    [read] = events_from_maps([row]).events
    assert (read["symbol"] == NO_SYMBOL) == ("symbol" not in row)
    for field in row.keys() - {"action"}:
        with pytest.raises(InputError, match=f"{field}: expected"):
            events_from_maps([row | {field: ""}])


def test_a_pause_has_one_direction():
    with pytest.raises(InputError, match="exactly one of limit_up and limit_down"):
        event(action="pause", lower=1, upper=2, flags="limit_up limit_down")


def test_a_stamp_replaces_the_senders_time():
    events = events_from_maps([ORDER, ORDER | {"time": None}], stamp_ns=5, owner=3).events
    assert events[["time_ns", "owner"]].tolist() == [(5, 3), (5, 3)]


def test_settings_are_parsed_strictly():
    assert (parse_time("13:00"), parse_price("0.4975")) == (13 * 3600 * 10**9, 4975)
    with pytest.raises(InputError, match="up to four decimals"):
        parse_price("0.49751")


@settings(derandomize=True)
@given(st.decimals(-(10**12), 10**12, places=7), st.sampled_from("fe"))
def test_decimals_agree_with_the_standard_library(number, style):
    units = number.scaleb(4)
    assert parse_decimal(format(number, style), 4) == (int(units), units != int(units))
    assert parse_price(format_price(int(units))) == int(units)
