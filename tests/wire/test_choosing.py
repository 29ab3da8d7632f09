import io
import json
import pty
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

import noii
from noii_codecs.decoding.summary import write_summary
from noii_codecs.decoding.writers import write_blocks
from noii_codecs.layouts import EOII, HAS_FLAGS, SYSTEM
from noii_codecs.messages import encode
from noii_tools import progress
from tests.wire.samples import NOII_NS, arbitrary_messages, cross, indicator

MOST = 2**64 - 1
MESSAGES = [
    encode(SYSTEM, event="O"),
    indicator(time=NOII_NS - 1, tracking=HAS_FLAGS | EOII, cross="A", imbalance=999),
    indicator(symbol="\x1b[2J", imbalance=MOST, reference=2**32 - 1),
    cross(shares=MOST),
]


def written(path, form, **choice):
    messages, file = noii.read(path, **choice), io.BytesIO()
    write_blocks(messages.blocks(), messages.selection.types, form, file)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize(
    ("choice", "places"),
    [
        ({"crosses": "close"}, [2, 3]),
        ({"crosses": ["a", "open"]}, [1]),
        ({"since": "15:55"}, [2, 3]),
        ({"until": NOII_NS}, [0, 1]),
        ({"min_imbalance": 1000}, [2]),
        ({"min_imbalance": 999, "until": "15:55", "crosses": "C"}, []),
    ],
)
def test_filters(recorded, choice, places):
    found = noii.read(recorded(MESSAGES), types="all", **choice)
    assert list(map(bytes, found)) == [MESSAGES[place] for place in places]


@pytest.mark.parametrize(
    "choice", [{"crosses": "shut"}, {"since": "16:00", "until": "15:00"}, {"since": "noon"}]
)
def test_a_filter_that_makes_no_sense_is_refused(recorded, choice):
    with pytest.raises(noii.InputError):
        noii.read(recorded(MESSAGES), **choice)


@pytest.mark.parametrize("types", [None, "all"])
def test_columns_do_not_depend_on_the_rows(recorded, types):
    shapes = set()
    for messages in [], MESSAGES[1:2], arbitrary_messages(300):
        path = recorded(messages)
        table, rows = noii.read(path, types=types).to_arrow(), np.load(written(path, "npy", types=types))
        assert pa.ipc.open_file(written(path, "arrow", types=types)).read_all() == table
        assert parquet.read_table(written(path, "parquet", types=types)) == table
        assert rows["time_ns"].tolist() == table["time_ns"].to_pylist()
        shapes.add((table.schema, rows.dtype))
    assert len(shapes) == 1


def test_the_largest_numbers_are_exact(recorded):
    rows = np.load(written(recorded(MESSAGES), "npy"))
    assert (rows["imbalance"][1], rows["shares"][2], rows["reference_e4"][1]) == (MOST, MOST, 2**32 - 1)
    assert rows["price"][2] == 20.01 and np.isnan(rows["far"]).all()
    row = pa.ipc.open_file(written(recorded(MESSAGES), "arrow")).read_all().to_pylist()[1]
    assert (row["imbalance"], row["reference"]) == (MOST, Decimal("429496.7295"))


def test_stats(run_noii, recorded):
    stats = json.loads(run_noii("decode", recorded([*MESSAGES, cross()]), "--stats", "-f", "jsonl").stdout)
    assert stats["types"] == {"system": 1, "eoii": 1, "noii": 1, "cross": 2}
    assert (stats["symbols"], stats["shares_crossed"]) == (2, MOST + 11_000)
    for messages, told in (MESSAGES, rb"in \x1b[2J at 15:55"), ([], b"messages             0"):
        write_summary(noii.read(recorded(messages)).blocks(), "table", file := io.BytesIO())
        assert told in file.getvalue()


def test_a_long_file_has_a_bar_on_a_terminal(recorded, monkeypatch):
    path, (screen, terminal) = recorded(MESSAGES), pty.openpty()
    monkeypatch.setattr(progress, "LONG_BYTES", 1)
    monkeypatch.setenv("TERM", "xterm")
    with open(terminal, "w") as stderr, open(screen, "rb", 0) as shown:
        monkeypatch.setattr("sys.stderr", stderr)
        assert len(list(progress.with_progress(noii.read(path), str(path)))) == 1
        monkeypatch.undo()
        drawn = b""
        while b"\x1b[?25h" not in drawn:  # the cursor comes back
            drawn += shown.read(4096)
        assert b"160/160" in drawn
