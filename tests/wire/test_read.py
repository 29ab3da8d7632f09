import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest

import noii
from noii_codecs import layouts
from noii_codecs.layouts import EOII, HAS_FLAGS
from noii_codecs.messages import encode
from tests.wire.samples import arbitrary_messages, cross, indicator

DAY = [
    encode(layouts.SYSTEM, event="O"),
    encode(layouts.DIRECTORY, locate=1, symbol="AAPL"),
    encode(layouts.DIRECTORY, locate=2, symbol="AA"),
    encode(layouts.DELETE, locate=1, ref=1),
    encode(layouts.DELETE, locate=2, ref=2),
    indicator(tracking=HAS_FLAGS | EOII),
    indicator(),
    indicator(locate=2, symbol="AA"),
    cross(),
]


@pytest.mark.parametrize(
    ("choice", "expected"),
    [
        ({}, [5, 6, 7, 8]),
        ({"types": "all"}, range(9)),
        ({"types": "eoii"}, [5]),
        ({"types": ["NOII", "system"]}, [0, 6, 7]),
        ({"types": "S,I"}, [0, 5, 6, 7]),
        ({"symbols": "AA"}, [7]),
        ({"symbols": ["aa", "AAPL"]}, [5, 6, 7, 8]),
        ({"symbols": ["AA"], "types": "all"}, [2, 4, 7]),
        ({"symbols": ["AAPL"], "types": "delete"}, [3]),
        ({"symbols": []}, []),
    ],
)
def test_filters(recorded, choice, expected):
    assert list(map(bytes, noii.read(recorded(DAY), **choice))) == [DAY[index] for index in expected]


def test_mistakes_are_named_at_once(recorded, tmp_path):
    with pytest.raises(noii.InputError, match="did you mean cross"):
        noii.read(recorded(DAY), types="crosses")
    with pytest.raises(noii.InputError, match="not a symbol"):
        noii.read(recorded(DAY), symbols="MUCHTOOLONG")
    with pytest.raises(noii.InputError, match="No such file"):
        noii.read(tmp_path / "missing")


def test_a_symbol_that_never_came_is_named(recorded, caplog):
    list(noii.read(recorded(DAY), symbols="AA,APPL"))
    assert caplog.messages[-1:] == ["no message named APPL"]


def test_unreadable_messages_are_skipped_and_counted_in_each_pass(recorded, caplog):
    recording = noii.read(recorded([cross(), b"z12", b"z", indicator()[:20], indicator(), b"I"]))
    for _ in range(2):
        assert [message.type for message in recording] == ["cross", "noii"]
        assert recording.skipped == {"z": 2, "I": 2}
    assert "skipped 2 messages of an unknown type ('z': 2)" in caplog.messages
    assert "skipped 2 messages of the wrong length ('I': 2)" in caplog.messages


def test_a_cut_file_raises_unless_part_of_it_will_do(recorded, caplog):
    path = recorded(DAY)
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(noii.CutShort):
        noii.read(path).to_numpy()
    assert len(noii.read(path, partial=True).to_numpy()) == 3
    assert "after 8 whole ones" in caplog.text


def test_numpy_rows_equal_the_records(recorded):
    recording = noii.read(recorded(DAY + arbitrary_messages(3_000)))
    indicators = [message for message in recording if message.type != "cross"]
    rows = recording.to_numpy()
    assert rows.dtype.names == tuple(indicators[0].to_dict())
    assert rows["time"].astype(np.int64).tolist() == [message.time_ns for message in indicators]
    for key in set(rows.dtype.names) - {"time"}:
        column = rows[key].view(np.uint64) if rows[key].dtype == np.int64 else rows[key]
        values = [None if value == "" or value != value else value for value in column.tolist()]
        assert values == [getattr(message, key) for message in indicators], key


def test_batches_add_up_to_the_array(recorded):
    recording = noii.read(recorded([indicator(paired=paired) for paired in range(1_000)] * 30))
    batches = list(recording.batches())
    assert len(batches) > 1
    assert np.concatenate(batches)["paired"].tolist() == recording.to_numpy()["paired"].tolist()
    assert recording.to_numpy()["paired"].tolist() == list(range(1_000)) * 30


def test_arrow_rows_equal_the_records(recorded):
    recording = noii.read(recorded(DAY + arbitrary_messages(1_000)), types="all")
    rows = recording.to_arrow().to_pylist()
    assert rows[6]["near"] == Decimal("20.01")
    for row, message in zip(rows, recording, strict=True):
        values = {key: float(value) if isinstance(value, Decimal) else value for key, value in row.items()}
        assert values == dict.fromkeys(row) | message.to_dict() | {"time_ns": message.time_ns}


def test_columns_do_not_depend_on_the_rows(recorded):
    shapes = set()
    for messages in [], DAY[5:6], DAY:
        recording = noii.read(recorded(messages))
        shapes.add((recording.to_numpy().dtype, recording.to_arrow().schema))
    assert len(shapes) == 1


def test_imports_stay_light():
    script = """
import sys, noii, noii_tools.main
noii_tools.main.build_app()
assert not {"numba", "numpy", "pyarrow", "zmq"} & set(sys.modules)
noii.read
assert not {"noii.book", "noii.cross", "pyarrow"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_an_address_without_its_scheme_gets_a_hint():
    with pytest.raises(noii.InputError, match="for a publisher, write tcp://localhost:5555"):
        noii.read("localhost:5555")
