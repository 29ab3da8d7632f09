import csv
import io
import json

import msgpack
import pytest
from pyarrow import parquet

import noii
from noii_codecs.decoding.writers import write_blocks
from tests.wire.samples import arbitrary_messages, cross, indicator


def written(recording, form):
    file = io.BytesIO()
    write_blocks(recording.blocks(), recording.selection.types, form, file)
    return file.getvalue()


@pytest.fixture
def arbitrary(recorded):
    return noii.read(recorded(arbitrary_messages(3_000)), types="all")


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        (
            "jsonl",
            '{"type": "noii", "time": "15:55:00.000000000", "symbol": "AAPL", "cross": "C", "paired": 10000, '
            '"imbalance": 1000, "side": "B", "reference": 20.0, "near": 20.01, "far": null, '
            '"variation": "L", "market": "buy"}\n'
            '{"type": "cross", "time": "16:00:00.000000000", "symbol": "AAPL", "cross": "C", '
            '"shares": 11000, "price": 0.4975}\n',
        ),
        (
            "csv",
            "type,time,symbol,cross,paired,imbalance,side,reference,near,far,variation,market,shares,price\n"
            "noii,15:55:00.000000000,AAPL,C,10000,1000,B,20.00,20.01,,L,buy,,\n"
            "cross,16:00:00.000000000,AAPL,C,,,,,,,,,11000,0.4975\n",
        ),
        (
            "table",
            "time               type  symbol   cross     paired  imbalance side"
            "  reference       near        far variation market\n"
            "15:55:00.000000000 noii  AAPL     C          10000       1000 B   "
            "      20.00      20.01          - L         buy\n"
            "16:00:00.000000000 cross AAPL     cross=C shares=11000 price=0.4975\n",
        ),
    ],
)
def test_text_to_the_letter(recorded, form, expected):
    assert written(noii.read(recorded([indicator(), cross(price=4_975)])), form).decode() == expected


def test_jsonl_and_msgpack_equal_the_records(arbitrary):
    expected = [message.to_dict() for message in arbitrary]
    assert list(map(json.loads, written(arbitrary, "jsonl").splitlines())) == expected
    assert list(msgpack.Unpacker(io.BytesIO(written(arbitrary, "msgpack")))) == expected


def test_msgpack_is_what_the_library_packs(recorded):
    widths = [indicator(paired=2**bits - less) for bits in (7, 8, 16, 32, 63) for less in (0, 1)]
    messages = [message for message in arbitrary_messages(3_000) if not message.startswith(b"V")]
    recording = noii.read(recorded(messages + widths), types="all")
    assert written(recording, "msgpack") == b"".join(msgpack.packb(each.to_dict()) for each in recording)


def test_parquet_equals_the_arrow_table(arbitrary):
    assert parquet.read_table(io.BytesIO(written(arbitrary, "parquet"))).equals(arbitrary.to_arrow())


def test_no_text_breaks_a_csv_row_or_starts_a_formula(arbitrary):
    header, *rows = csv.reader(io.StringIO(written(arbitrary, "csv").decode()))
    assert [row[0] for row in rows] == [message.type for message in arbitrary]
    assert {len(row) for row in rows} == {len(header)}
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)


def test_csv_quotes_text_and_keeps_it(recorded):
    symbols = ['A,"B', "BRK.A", "AAC=", "=1+1"]
    text = written(noii.read(recorded([cross(symbol=symbol) for symbol in symbols])), "csv").decode()
    assert [row["symbol"] for row in csv.DictReader(io.StringIO(text))] == [*symbols[:3], "'=1+1"]


@pytest.mark.parametrize("form", ["table", "csv", "jsonl"])
def test_no_control_reaches_a_terminal(arbitrary, form):
    lines = written(arbitrary, form).decode("ascii").split("\n")[:-1]
    assert len(lines) == 3_000 + (form != "jsonl")
    assert all(map(str.isprintable, lines))
