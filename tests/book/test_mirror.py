"""The book as an ITCH file tells it, alone and merged with users' orders."""

import logging
import random

import pytest

from noii.output import Collector
from noii.rules.day import plan_day
from noii.session import Session
from noii_codecs import layouts
from noii_codecs.binaryfile import frame
from noii_codecs.messages import encode
from noii_codecs.orders import OrderFile, events_from_maps, write_events
from noii_codecs.units import parse_price, parse_time
from tests.rules.play import Played, event


def itch(layout, time, **fields):
    prices = {
        name: parse_price(value)
        for name, value in fields.items()
        if name in ("price", "reference", "upper", "lower")
    }
    named = {"symbol": "X"} if "symbol" in layout.fields else {}
    return encode(layout, locate=7, time=parse_time(time), **(named | fields | prices))


def add(time, ref, side, shares, price, **fields):
    return itch(layouts.ADD, time, ref=ref, side=side, shares=shares, price=price, **fields)


def listing(symbol="X", market="Q", lot_size=100):
    return itch(layouts.DIRECTORY, "03:00", symbol=symbol, market=market, lot_size=lot_size)


class Mirrored(Played):
    def __init__(self, folder, messages, table="", tail=b""):
        (folder / "day.itch").write_bytes(frame(messages) + tail)
        write_events(folder / "orders.csv", [events_from_maps(map(event, table.strip().splitlines()))])
        sink = Collector()
        orders = OrderFile(folder / "orders.csv")
        session = Session(plan_day(), sink, orders=orders, itch=folder / "day.itch", reporting=True)
        session.finish()
        output = sink.take()
        self.messages, self.reports, self.summary = output.messages, output.reports, session.summary()


def test_every_order_message_shapes_the_book(tmp_path):
    messages = [
        listing(),
        add("10:00", 1, "S", 100, "10.01"),
        itch(layouts.ADD_ATTRIBUTED, "10:00", ref=2, side="S", shares=500, price="10.02", mpid="MMMM"),
        add("10:00", 3, "S", 100, "10.00"),
        add("10:00", 2**64 - 1, "S", 100, "10.00"),
        itch(layouts.EXECUTE, "10:01", ref=2, shares=100),
        itch(layouts.EXECUTE_AT_PRICE, "10:01", ref=2, shares=50, printable="Y", price="10.03"),
        itch(layouts.CANCEL, "10:02", ref=2, shares=25),
        itch(layouts.DELETE, "10:03", ref=2**64 - 1),
        itch(layouts.REPLACE, "10:04", ref=3, new_ref=4, shares=7, price="10.05"),
    ]
    played = Mirrored(tmp_path, messages, "11:00 m buy moc 9000")
    assert played.told("filled") == [("m", 100 + 325 + 7, 10.05)]
    assert Mirrored(tmp_path, messages).close == [(10.03, "last_sale")]


def test_mirrored_orders_only_rest_but_users_orders_can_take_them(tmp_path):
    messages = [listing(), add("10:00", 1, "S", 100, "10.01"), add("12:00", 2, "S", 100, "9.00")]
    played = Mirrored(tmp_path, messages, "10:00 a buy limit 150 10.01")
    assert played.told("executed", "time", "id", "shares") == [("10:00:00.000000000", "a", 100)]


def test_the_file_can_still_execute_and_replace_an_order_that_a_user_has_taken(tmp_path):
    messages = [
        listing(),
        add("10:00", 1, "S", 500, "10.01"),
        itch(layouts.EXECUTE, "12:00", ref=1, shares=100),
        itch(layouts.REPLACE, "12:30", ref=1, new_ref=2, shares=1000, price="10.02"),
    ]
    played = Mirrored(tmp_path, messages, "11:00 a buy limit 500 10.01\n 15:00 m buy moc 2000")
    assert played.told("filled") == [("m", 1000, 10.02)]
    assert played.summary[1:] == []


def test_the_file_gives_the_directory_and_who_is_listed(tmp_path):
    messages = [listing("B", "N"), listing("A", "S", 10), add("10:00", 1, "B", 1, "5", symbol="C")]
    table = "\n".join(f"11:00 {name} buy emoc 10 symbol={name}" for name in "ZAB")
    played = Mirrored(tmp_path, messages, table)
    assert played.sent("directory", "locate", "symbol", "market", "lot_size") == [
        (1, "B", "N", 100),
        (2, "A", "S", 10),
        (3, "C", "Q", 100),
        (4, "Z", "Q", 100),
    ]
    assert played.rejected == {"B": "emoc_not_listed"}


def test_what_cannot_be_used_is_counted_and_a_cut_file_warns(tmp_path, caplog):
    messages = [
        listing(),
        itch(layouts.DELETE, "10:00", ref=9),
        b"z" * 20,
        add("10:00", 1, "B", 100, "10")[:20],
        add("10:00", 1, "B", 0, "10"),
        *[add("10:00", 1, "B", 100, "10")] * 2,
    ]
    with caplog.at_level(logging.WARNING):
        played = Mirrored(tmp_path, messages, "11:00 m sell moc 900", tail=b"\0\x24A")
    assert [line.rpartition(" ")[2] for line in played.summary[1:]] == ["1", "1", "3"]
    assert "cut short" in caplog.text
    assert played.fills == {"m": 100}


def paused(time, *collars):
    yield itch(layouts.TRADING_ACTION, time, state="P", reason="LUDP")
    for extensions, (at, lower, upper) in enumerate(collars):
        yield itch(layouts.COLLAR, at, reference="95", lower=lower, upper=upper, extensions=extensions)


@pytest.mark.parametrize(
    ("messages", "benchmarks"),
    [
        (paused("15:43", ("15:43", "90.25", "105"), ("15:48", "85.50", "105")), (76.95, 105)),
        (paused("15:43", ("15:43", "90.25", "105"), ("15:48", "90.25", "109.75")), (90.25, 120.73)),
        (paused("15:47", ("15:47", "86", "99.75")), (86, 109.73)),
        (paused("15:53", ("15:53", "90.25", "105")), (85.50, 105)),
        (paused("15:53", ("15:53", "85.50", "105")), (85.50, 105)),
    ],
)
def test_the_files_pause_leads_to_an_luld_close(tmp_path, messages, benchmarks):
    played = Mirrored(tmp_path, [listing(), *messages])
    assert played.sent("collar", "lower", "upper")[-1] == benchmarks
    assert played.indicator().luld


def test_the_file_does_the_reopening(tmp_path):
    messages = [
        listing(),
        itch(layouts.TRADING_ACTION, "03:10", state="T"),
        add("11:00", 1, "B", 100, "94"),
        *paused("12:00", ("12:00", "90.25", "105")),
        itch(layouts.TRADING_ACTION, "12:20", state="T"),
    ]
    played = Mirrored(tmp_path, messages, "12:01 m sell market 50")
    assert played.sent("trading_action", "time", "state") == [("12:00:00", "P"), ("12:20:00", "T")]
    assert played.sent("cross", "cross") == [("C",)]
    assert played.told("cancelled", "time", "id") == [("12:20:00.000000000", "m")]


def test_users_orders_that_crossed_during_the_files_pause_trade_when_it_ends(tmp_path):
    messages = [listing(), *paused("12:00"), itch(layouts.TRADING_ACTION, "12:05", state="T")]
    played = Mirrored(
        tmp_path, messages, "12:01 b buy limit 50 10.05\n 12:02 s sell limit 80 10.00 display=10"
    )
    assert set(played.told("executed", "time", "price")) == {("12:05:00.000000000", 10.00)}
    assert sum(shares for name, shares in played.told("executed", "id", "shares") if name == "b") == 50


def test_a_deep_book_that_grows_and_shrinks_keeps_every_share(tmp_path):
    """Thousands of levels in one symbol split pages, drop them, and outgrow every table."""
    rng, resting, messages = random.Random(1), {}, [listing()]
    for ref in range(1, 30_000):
        resting[ref] = rng.randint(1, 9), rng.randint(100_000, 109_999)
        messages.append(add("10:00", ref, "S", resting[ref][0], str(resting[ref][1] / 100)))
        if ref % 10_000 == 0:
            for gone in [
                key for key, (_, cents) in resting.items() if cents // 500 % 2 or rng.random() < 0.5
            ]:
                messages.append(itch(layouts.DELETE, "10:00", ref=gone))
                del resting[gone]
    played = Mirrored(tmp_path, messages, "11:00 sweep buy limit 999999 2000 ioc")
    in_order = sorted(resting.items(), key=lambda item: (item[1][1], item[0]))
    assert played.told("executed") == [("sweep", shares, cents / 100) for _, (shares, cents) in in_order]


def test_nasdaqs_start_of_day_file(shared_data):
    counts = []

    class Counting(Collector):
        def messages(self, frames, count):
            counts.append(count)

    session = Session(plan_day(), Counting(), itch=shared_data / "20191230-start-of-day.itch.gz")
    session.finish()
    assert counts.count(8906) >= 331
    assert sum(counts) == 3 + 8 + 8906 * 332  # system events, halts, then R, the sweeps and Q
    assert session.summary() == ["symbols: 8,906; orders accepted: 0; rejected: 0"]
