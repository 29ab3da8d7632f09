"""The compiled scanner gives what the row parser gives, and leaves it few rows."""

import json
from unittest.mock import patch

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from noii_codecs.errors import InputError
from noii_codecs.events import EVENT
from noii_codecs.orders import OrderFile, orderfile, spool
from noii_codecs.orders.fields import ACTIONS, FIELDS, FLAGS, SIDES, TYPES
from noii_codecs.orders.rows import RowParser
from noii_codecs.orders.scan import scanner
from noii_codecs.orders.spool import Spool

ORDER = {"symbol": "A", "id": "1", "side": "buy", "type": "loc", "shares": 100, "price": 19.99}
NUMBERS = (
    st.integers(-1, 10**5)
    | st.integers(0, 2**64 - 1)
    | st.integers(0, 10**16).map(lambda units: units / 10_000)
    | st.floats()
    | st.text("0123456789.$", max_size=17)
)
CLOCKS = st.sampled_from(["15:00:00", "15:00:01", "15:00:60", "24:00:00", "14:59:59"])
FRACTIONS = st.sampled_from(["", ".", ".0", ".000000001", ".0000000001", "Z"])
VALUES = {
    "time": st.builds(str.__add__, CLOCKS, FRACTIONS) | st.just(54_000 * 10**9),
    "symbol": st.text('AZaz{.! ~"', max_size=9),
    "action": st.sampled_from(list(ACTIONS)),
    "id": st.text('a0 ,"\\é', max_size=9) | st.sampled_from(["x" * 128, "x" * 129, 7, 1.5]),
    "side": st.sampled_from([*SIDES, "B", "ss", "Short_Exempt", "short?exempt"]),
    "type": st.sampled_from(list(TYPES)),
    "flags": st.lists(st.sampled_from([*FLAGS, ""]), max_size=3).map(" ".join),
    **dict.fromkeys(["shares", "price", "display", "lower", "upper", "note"], NUMBERS),
}
CHANGES = st.lists(
    st.sampled_from(list(VALUES)).flatmap(lambda field: st.tuples(st.just(field), VALUES[field] | st.none())),
    max_size=3,
).map(dict)
DAMAGE = st.none() | st.tuples(
    st.integers(0, 400),
    st.integers(0, 1),
    st.sampled_from([b"", *(bytes([b]) for b in b'\0\n\r ",.0:\\}\xcb')]),
)


def as_csv(row, quote=""):
    cells = ("" if row.get(field) is None else row[field] for field in (*FIELDS, "note"))
    return ",".join(f"{quote}{cell}{quote}" for cell in cells).encode() + b"\n"


HEADER = as_csv({field: field for field in (*FIELDS, "note")})
FORMATS = {
    "csv": (HEADER, as_csv),
    "quoted": (HEADER, lambda row: as_csv(row, '"').replace(b"\n", b"\r\n")),
    "spaced": (HEADER, lambda row: as_csv(row).replace(b",", b" ,  ")),
    "european": (
        HEADER.replace(b",", b";"),
        lambda row: as_csv(row).upper().translate(bytes.maketrans(b",.", b";,")),
    ),
    "json": (b"", lambda row: json.dumps(row).encode() + b"\n"),
    "msgpack": (b"", msgpack.packb),
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("scanner") / "orders"


def outcome(path, scan):
    with patch.object(orderfile, "SCAN_FROM_BYTES", 1 if scan else 1 << 30):
        try:
            orders = OrderFile(path)
        except InputError as error:
            return str(error)
    return orders.symbols, orders.date, [(events.tolist(), bytes(text)) for events, text in orders.batches()]


def rows_left_to_python(path):
    with patch.object(RowParser, "parse", autospec=True, side_effect=RowParser.parse) as parse:
        return outcome(path, scan=True), parse.call_count


@pytest.mark.parametrize("form", FORMATS)
@settings(derandomize=True, deadline=None, max_examples=200)
@given(changes=CHANGES, damage=DAMAGE)
def test_a_row_means_the_same_to_both(path, form, changes, damage):
    header, encode = FORMATS[form]
    plain = ORDER | {"time": "15:00:00"}
    row = bytearray(encode(plain | changes))
    if damage:
        at, length, put = damage
        row[at % len(row) : at % len(row) + length] = put
    path.write_bytes(header + encode(plain) + row + encode(plain | {"time": "23:00:00"}) * 2)
    assert outcome(path, scan=True) == outcome(path, scan=False)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("time", ["15:00:{:02}", "2024-03-15 15:00:{:02}.5", "2024-03-16T01:00:{:02}+05:30"])
def test_plain_rows_never_reach_python(path, form, time):
    header, encode = FORMATS[form]
    rows = (ORDER | {"time": time.format(n), "symbol": f"S{n % 7}", "flags": "ioc hidden"} for n in range(60))
    path.write_bytes(header + b"".join(map(encode, rows)))
    assert rows_left_to_python(path) == (outcome(path, scan=False), 2)  # the first and the last


@pytest.mark.parametrize(
    "times",
    [
        ["2024-03-10T06:59:00Z", "2024-03-10T07:00:00Z"],  # the clocks go forward
        ["2024-03-15T03:59:00Z", "2024-03-15T04:00:00Z"],  # Eastern midnight
        ["2024-03-15T15:00:00-04:00", "2024-03-15T15:00:00-05:00"],
        ["2024-03-15T15:00:00", "2024-03-16T15:00:00"],
        ["2024-03-15T15:00:00", "2024-03-15T20:00:00Z"],
        ["9999-12-31T15:00:00-04:00", "9999-12-31T15:00:01-04:00"],
    ],
)
def test_dates_and_offsets_mean_the_same_to_both(path, times):
    path.write_bytes(HEADER + b"".join(as_csv(ORDER | {"time": time}) * 3 for time in times))
    assert outcome(path, scan=True) == outcome(path, scan=False)


def test_a_fault_deep_in_a_large_file_has_its_line(path):
    row = as_csv(ORDER | {"time": "15:00:00"})
    path.write_bytes(HEADER + row * 70_000 + row.replace(b"buy", b"bay") + row)
    with pytest.raises(InputError, match="line 70002: side: expected one of buy, sell, short, short_exempt"):
        OrderFile(path)


def flattened(result):
    """Without the borders of its batches."""
    if isinstance(result, str):
        return result
    start, length = (EVENT.names.index(name) for name in ("id_start", "id_length"))
    return result[:2], [
        (event[:start], event[length:], text[event[start] :][: event[length]])
        for events, text in result[2]
        for event in events
    ]


@pytest.mark.parametrize("form", ["csv", "quoted", "json"])
@pytest.mark.parametrize(
    "change", [{}, {"shares": "1,200"}, {"time": "14:00:00"}, {"id": "a\nb"}, {"side": "x"}]
)
def test_a_second_thread_changes_nothing_wherever_an_odd_row_lies(path, monkeypatch, form, change):
    monkeypatch.setattr(scanner, "HALVES_AFTER_ROWS", 1)
    monkeypatch.setattr(spool, "BATCH_EVENTS", 4)
    header, encode = FORMATS[form]
    rows = [ORDER | {"time": f"15:00:{n:02}", "symbol": f"S{n % 23}", "id": f"n{n}"} for n in range(30)]
    with patch.object(Spool, "extend", autospec=True, side_effect=Spool.extend) as adopted:
        for odd in range(len(rows)):
            lines = (encode(row | change if n == odd else row) for n, row in enumerate(rows))
            path.write_bytes(header + b"".join(lines))
            assert flattened(outcome(path, scan=True)) == flattened(outcome(path, scan=False))
    assert adopted.called
