"""Each order type, as a small table of orders and what must come of them."""

import pytest

from tests.rules.play import QUOTE, Played


@pytest.mark.parametrize(
    ("order", "reason"),
    [
        ("buy limit 0 10.00", "bad_shares"),
        ("buy limit 1000000 10.00", "bad_shares"),
        ("buy limit 100 0", "bad_price"),
        ("buy limit 100 200000.00", "bad_price"),
        ("buy limit 100 10.005", "off_tick"),
        ("buy limit 100 10.003 hidden", "off_tick"),
        ("buy limit 100 10.005 hidden on_close", "off_tick"),
        ("buy loc 100 0.50001", "off_tick"),
        ("buy limit 100 9.00 display=-1", "bad_display"),
        ("buy moc 100 10.00", "price_not_allowed"),
        ("buy market 100", "not_paused"),
        ("buy moo 100", "no_opening_cross"),
        ("short emoc 100", "emoc_short"),
        ("buy mppo 100 1.00", "mppo_price"),
        ("buy limit 100 10.00 on_close pegged", "on_close_not_allowed"),
        *[
            (f"buy {kind} 100 10.00 on_close", "on_close_not_allowed")
            for kind in ("post_only", "mppo", "supplemental", "melo", "mm_peg")
        ],
    ],
)
def test_refusals(order, reason):
    played = Played(f"10:00 a {order}")
    assert played.rejected == {"a": reason}
    assert played.told("rejected", "text") != [(None,)]


def test_ids():
    played = Played("""
        10:00 007 buy limit 100 9.00
        10:00 7 buy limit 100 9.00
        10:01 007 sell moc 100 symbol=Y
        10:02 cancel 7 symbol=Y
        10:03 cancel 007 symbol=
        10:04 cancel 007
        10:05 007 buy moc 100
        10:06 modify nobody shares=1
    """)
    assert played.told("cancelled", "symbol", "id", "shares") == [("X", "007", 100)]
    reasons = ["duplicate_id", "unknown_order", "order_finished", "duplicate_id", "unknown_order"]
    assert played.told("rejected", "reason") == [(reason,) for reason in reasons]


def test_matching_goes_by_price_then_display_then_time():
    played = Played("""
        10:00 dark sell limit 100 10.01 hidden
        10:01 iceberg sell limit 250 10.01 display=100
        10:02 lit sell limit 100 10.01
        10:03 half sell limit 100 10.005 hidden
        10:04 taker buy limit 600 10.01 ioc
    """)
    assert [row for row in played.told("executed") if row[0] != "taker"] == [
        ("half", 100, 10.005),
        ("iceberg", 100, 10.01),
        ("lit", 100, 10.01),
        ("iceberg", 100, 10.01),
        ("iceberg", 50, 10.01),
        ("dark", 100, 10.01),
    ]
    assert played.told("cancelled", "id", "shares", "reason") == [("taker", 50, "ioc")]


def test_one_order_can_trade_a_share_at_a_time():
    played = Played("10:00 a sell limit 40000 10.00 display=1\n 10:01 b buy limit 40000 10.00")
    assert len(played.told("executed")) == 80_000


@pytest.mark.parametrize(
    ("order", "change", "first"),
    [
        ("limit 200 10.00", "shares=100", "a"),
        ("limit 100 10.00", "side=short", "a"),
        ("loc 100 10.00", "side=short_exempt", "a"),
        ("limit 100 10.00", "shares=200", "b"),
        ("limit 100 10.00", "shares=100", "b"),
        ("loc 200 10.00", "shares=100", "b"),
    ],
)
def test_which_modifies_keep_their_priority(order, change, first):
    played = Played(
        f"10:00 a sell {order}\n 10:01 b sell {order}\n 10:02 modify a {change}\n 11:00 m buy moc 100"
    )
    assert played.fills == {"m": 100, first: 100}


def test_a_modified_limit_order_trades_and_a_refused_one_is_unchanged():
    played = Played(QUOTE + "10:00 modify bid price=10.015 shares=1\n 10:01 modify bid price=10.01")
    assert played.rejected == {"bid": "off_tick"}
    assert played.told("executed") == [("ask", 500, 10.01), ("bid", 500, 10.01)]


@pytest.mark.parametrize(("bid", "working"), [("10.99", 10.99), ("10.98", 10.98), ("11.01", 11.00)])
def test_the_io_example_of_rule_4702(bid, working):
    """An IO to buy at $11 follows the bid up to its limit, as the far price shows."""
    played = Played(f"""
        10:00 bid buy limit 100 {bid}
        10:00 ask sell limit 100 11.05
        10:01 io buy io 500 11.00
        10:02 moc sell moc 500
    """)
    assert played.indicator().far == working


def test_the_threshold_example_of_filing_2021_009():
    quote = "10:00 bid buy limit 100 10.00\n 10:00 ask sell limit 100 11.00\n"
    assert Played(quote + "11:00 a buy loc 900 20\n 11:00 b sell loc 900 19").indicator().near == 12.05
    assert Played(quote + "11:00 a sell loc 900 2\n 11:00 b buy loc 900 3").indicator().near == 8.95


def test_ios_do_not_trade_without_an_imbalance():
    assert Played(QUOTE + "10:00 a buy io 100 11\n 10:00 b sell io 100 9").fills == {}


@pytest.mark.parametrize(("buys", "sells", "cap"), [(300, 100, 10.01), (100, 300, 10.00), (100, 100, 10.01)])
def test_a_reference_price_on_a_half_cent_is_rounded_by_its_imbalance(buys, sells, cap):
    played = Played(f"""
        10:00 bid buy limit 100 10.00
        10:00 ask sell limit 100 10.01
        11:00 b buy moc {buys}
        11:00 s sell moc {sells}
        15:56 high buy loc 1 11.00
        15:56 low sell loc 1 9.00
    """)
    assert played.indicator("15:50:00").reference == 10.005
    assert played.told("accepted", "price", "reason")[-2:] == [(cap, "repriced")] * 2


@pytest.mark.parametrize(("rules", "caps"), [("2018", [10.10, 10.10]), ("2021", [10.10, 10.00])])
def test_late_orders_get_the_more_generous_reference_price(rules, caps):
    moves = """
        11:00 b buy moc 100
        11:00 s sell moc 100
        15:52 modify ask price=10.11
        15:52 modify bid price=10.09
        15:56 high buy loc 1 11.00
        15:56 low sell loc 1 9.00
    """
    assert Played(QUOTE + moves, rules).told("accepted", "price")[-2:] == [(cap,) for cap in caps]


def test_a_late_order_needs_a_reference_price_and_may_ask_to_be_rejected():
    assert Played(QUOTE + "15:56 a buy loc 1 10").rejected == {"a": "no_reference_price"}
    book = QUOTE + "11:00 b buy moc 9000\n"
    assert Played(book + "15:56 a buy loc 1 11 reject").rejected == {"a": "beyond_reference_price"}
    assert Played(book + "15:51 a buy loc 1 11 reject", "2017").told("accepted")[-1] == ("a", 1, 10.01)


def test_emoc_matches_in_time_order_and_only_the_rest_can_be_changed():
    played = Played(
        QUOTE
        + """
        10:00 old buy moc 900
        11:00 whole buy emoc 100
        11:01 part buy emoc 300
        11:02 seller short_exempt emoc 250
        15:40 cancel whole
        15:41 modify part shares=40
        15:42 cancel part
        15:43 cancel part
    """
    )
    assert played.told("rejected", "id", "reason") == [("whole", "emoc_matched"), ("part", "emoc_matched")]
    assert played.told("cancelled", "id", "shares") == [("part", 40), ("old", 400)]
    assert played.fills == {"whole": 100, "part": 150, "old": 500, "seller": 250, "ask": 500}


def test_matched_emoc_is_cancelled_where_there_is_no_cross():
    played = Played("11:00 b buy emoc 300\n 11:00 s sell emoc 200")
    assert played.told("cancelled", "id", "shares") == [("b", 300), ("s", 200)]


def test_post_only_takes_better_prices_and_slides_off_a_displayed_one():
    played = Played(QUOTE + "10:00 half sell limit 100 10.005 hidden\n 10:01 po buy post_only 300 10.01")
    assert played.told("accepted", "id", "price", "reason")[-1] == ("po", 10.00, "would_lock")
    assert played.told("executed") == [("half", 100, 10.005), ("po", 100, 10.005)]


@pytest.mark.parametrize(("rules", "price"), [("2018", 10.01), ("2021", 10.00)])
def test_a_locked_hidden_order_is_deemed_a_tick_away(rules, price):
    table = """
        10:00 older sell limit 500 10.01
        10:01 dark sell limit 500 10.00 hidden
        10:02 po buy post_only 100 10.00
        11:00 moc buy moc 200
    """
    assert Played(table, rules).told("filled") == [("moc", 200, price), ("dark", 200, price)]


def test_a_closing_cross_extended_hours_order_goes_on_at_its_entered_limit():
    played = Played(
        QUOTE
        + """
        11:00 b buy moc 100
        11:00 s sell moc 100
        15:56 stays buy limit 200 10.50 on_close
        15:56 goes buy limit 200 9.50 on_close ioc
        16:01 after sell limit 50 9.99 on_close
    """
    )
    assert played.told("cancelled", "id", "shares") == [("goes", 200)]
    assert played.told("executed") == [
        ("ask", 200, 10.01),
        ("stays", 200, 10.01),
        ("bid", 50, 9.99),
        ("after", 50, 9.99),
    ]


def test_midpoint_and_supplemental_orders_stay_out_of_the_cross():
    sells = "".join(f"10:00 {kind} sell {kind} 100 9.00\n" for kind in ("mppo", "supplemental", "melo"))
    played = Played(QUOTE + sells + "11:00 moc buy moc 100")
    assert played.told("filled") == [("moc", 100, 10.01), ("ask", 100, 10.01)]
    assert played.told("cancelled", "id", "reason") == [("mppo", "mppo_expired")]
