"""Reports as JSON Lines and as maps."""

import json
from decimal import Decimal

import msgpack
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from noii_codecs.events import Side
from noii_codecs.reportformats import to_json_lines, to_maps
from noii_codecs.reports import REPORT, Outcome, ReportBatch, Wording
from noii_codecs.symbols import NO_SYMBOL, pack_symbol
from noii_codecs.units import DAY, HUGE

REASONS = [Wording("", ""), Wording("too_late", 'MOC entry "closed"'), Wording("cross", "")]


def batch_of(reports, text=b""):
    return ReportBatch(np.array(reports, REPORT), np.frombuffer(text, np.uint8), REASONS)


def test_lines_have_only_the_keys_that_apply():
    time_ns, symbol = 57_300 * 10**9, pack_symbol("AAPL")
    reports = [
        (time_ns, symbol, 100, 200_050, 1, 3, Outcome.FILLED, Side.BUY, 0, 0),
        (time_ns, NO_SYMBOL, 0, 0, 0, 1, Outcome.REJECTED, 0, 1, 0),
        (time_ns + 1, symbol, 0, 200_000, 0, 0, Outcome.CLOSE, 0, 2, 0),
    ]
    assert to_json_lines(batch_of(reports, b"x007")).decode().splitlines() == [
        '{"time": "15:55:00.000000000", "event": "filled", "symbol": "AAPL", "id": "007", "side": "buy", '
        '"shares": 100, "price": 20.005}',
        '{"time": "15:55:00.000000000", "event": "rejected", "symbol": null, "id": "x", '
        '"reason": "too_late", "text": "MOC entry \\"closed\\""}',
        '{"time": "15:55:00.000000001", "event": "close", "symbol": "AAPL", "price": 20.00, '
        '"reason": "cross"}',
    ]


def test_no_id_can_act_on_a_terminal():
    text = "\x1b[2J\x9b2J\x7f£ß€".encode()
    line = to_json_lines(batch_of([(0, NO_SYMBOL, 0, 0, 0, len(text), Outcome.REJECTED, 0, 0, 0)], text))
    assert '"\\u001b[2J\\u009b2J\\u007f£ß€"' in line.decode()


def test_no_reports():
    assert (to_json_lines(batch_of([])), to_maps(batch_of([]))) == (b"", [])


@settings(derandomize=True, deadline=None)
@given(
    time_ns=st.integers(0, DAY - 1),
    symbol=st.text('A."\\ ', max_size=8).map(lambda text: text.strip() or "A"),
    order_id=st.text(min_size=1, max_size=32) | st.just("\0" * 128),
    shares=st.integers(-HUGE, HUGE),
    price=st.integers(-HUGE, HUGE),
    event=st.sampled_from(Outcome),
)
def test_maps_are_what_a_json_reader_gets(time_ns, symbol, order_id, shares, price, event):
    text = order_id.encode()
    batch = batch_of([(time_ns, pack_symbol(symbol), shares, price, 0, len(text), event, 4, 1, 0)] * 2, text)
    lines, maps = to_json_lines(batch).splitlines(), to_maps(batch)
    assert [json.loads(line) for line in lines] == maps == msgpack.unpackb(msgpack.packb(maps))
    exact = json.loads(lines[0], parse_float=Decimal)
    assert (exact["id"], exact["symbol"], exact.get("price", 0) * 10_000) == (order_id, symbol, price)
