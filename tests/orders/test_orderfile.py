"""Whole files: formats, faults and their places, and the way back out."""

import gzip
import json
import subprocess
import sys

import msgpack
import numpy as np
import pytest

from noii_codecs.errors import InputError
from noii_codecs.orders import OrderFile, events_from_maps, orderfile, spool, write_events

CSV = b"""time,symbol,action,id,side,type,shares,price
15:00:00,NA,,007,buy,loc,100,19.99
15:00:01,BRK.A,new,7,sell,moc,5,
15:00:01,,cancel,007,,,,
"""
MAPS = [
    {
        "time": "15:00:00",
        "symbol": "NA",
        "id": "007",
        "side": "buy",
        "type": "loc",
        "shares": 100,
        "price": 19.99,
    },
    {
        "time": "15:00:01",
        "symbol": "BRK.A",
        "id": 7,
        "side": "sell",
        "type": "moc",
        "shares": 5,
        "price": None,
    },
    {"time": "15:00:01", "action": "cancel", "id": "007"},
]
JSON = "".join(json.dumps(row) + "\n" for row in MAPS).encode()
MSGPACK = b"".join(map(msgpack.packb, MAPS))
LINES = CSV.splitlines()


def rows(batches):
    return [
        (*event[:7], bytes(text[event[7] : event[7] + event[8]]), *event[9:])
        for events, text in batches
        for event in events.tolist()
    ]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(content):
        (tmp_path / "orders").write_bytes(content)
        return OrderFile("orders")

    return read


SAME = {
    "csv": CSV,
    "json": JSON,
    "msgpack": MSGPACK,
    "gzip": gzip.compress(MSGPACK),
    "gzip members": gzip.compress(CSV[:50]) + gzip.compress(CSV[50:]) + bytes(9),
    "bom and crlf": b"\xef\xbb\xbf" + CSV.replace(b"\n", b"\r\n"),
    "json with a bom": b"\xef\xbb\xbf\r\n" + JSON.replace(b"\n", b"\r\n\r\n"),
    "cr": CSV.replace(b"\n", b"\r"),
    "no last line end": CSV.rstrip(),
    "short rows": CSV.replace(b",,,,", b""),
    "quoted": b"\n".join(b'"' + line.replace(b",", b'","') + b'"' for line in LINES),
    "reversed": b"\n".join(b",".join(line.split(b",")[::-1]) for line in LINES),
    "extra column": b"\n".join(b'"a,\n""b""",' + line for line in LINES),
    "spaces, case and empty rows": CSV.upper().replace(b",", b" , ").replace(b"\n", b"\n,,\n\n"),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_events(read, form):
    orders = read(SAME[form])
    assert rows(orders.batches()) == rows([events_from_maps(MAPS)])
    assert (orders.symbols, orders.count) == (["NA", "BRK.A"], 3)


@pytest.mark.parametrize("content", [b"", b"\n", LINES[0]])
def test_a_file_with_no_events_gets_a_warning(read, caplog, content):
    assert list(read(content).batches()) == []
    assert caplog.messages == ["orders has no events"]


def test_a_misspelt_column_is_not_dropped_in_silence(read, caplog):
    read(CSV.replace(b"price", b"price,flag").replace(b"19.99", b"19.99,hidden"))
    assert caplog.messages == ["orders: ignored, as no field of an event: 'flag'"]


def test_a_json_number_is_read_from_its_text(read):
    [batch] = read(JSON.replace(b"19.99", b"90071992547409.9301")).batches()
    assert batch.events["price"][0] == 900719925474099301


FAULTS = [
    (CSV.replace(b",5,", b",5.5,"), "orders, line 3: shares: expected a whole number of shares, got '5.5'"),
    (
        CSV + b"\n15:00:00,,cancel,7",
        "line 6: time: expected events in time order, got 15:00:00 after 15:00:01",
    ),
    (
        CSV.replace(b"15:00:00", b"2024-03-14T15:00:00").replace(b"15:00:01", b"2024-03-15T15:00:01"),
        "line 3: time: expected one day only, got 2024-03-15 after 2024-03-14",
    ),
    (CSV.replace(b",5,", b",1,200,"), "line 3: expected 8 fields as in the header, got 9"),
    (CSV.replace(b"BRK", b'"BRK'), "line 3: expected a quoted field to end"),
    (CSV.replace(b"BRK", b"\x81"), "line 3: expected UTF-8 text, got the byte 0x81"),
    (CSV.replace(b"action", b"Price"), "line 1: price: expected one column"),
    (CSV.partition(b"\n")[2], "line 1: expected a header"),
    (CSV + b"x" * 70_000, "line 5: expected a line of up to 65,536 bytes"),
    (CSV.decode().encode("utf-16")[:-1], "UTF-16-LE text is damaged"),
    (gzip.compress(CSV)[:-9], "^orders is cut short"),
    (gzip.compress(CSV)[:-8] + bytes(8), "^cannot read orders: its gzip data is damaged"),
    (JSON[:-5], "line 3: expected one whole JSON object"),
    (JSON + b"[" * 50_000, "line 4: expected one whole JSON object"),
    (b"// my orders\n" + JSON, "line 1: expected one whole JSON object"),
    (JSON + b"[]", "line 4: expected a map"),
    (MSGPACK[:-1], "event 3: expected a whole msgpack map"),
    (MSGPACK + b"\xc1", "event 4: expected a msgpack map with text keys"),
    (MSGPACK + msgpack.packb({"id": "x" * 70_000}), "event 4: expected a msgpack map of up to"),
]


@pytest.mark.parametrize(("content", "message"), FAULTS, ids=[message for _, message in FAULTS])
def test_a_fault_is_named_with_its_place(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_small_file_from_a_pipe_loads_no_compiler():
    script = "import sys, noii_codecs.orders as o; print(o.OrderFile('-').symbols, 'numba' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], input=gzip.compress(CSV), capture_output=True)
    assert done.stdout == b"['NA', 'BRK.A'] False\n"


def varied_events(count):
    random = np.random.default_rng(7)
    ids = ["a,b", 'say "x"', "back\\slash", "line\nbreak", "\x01é", *"abcdefghijklmnopqrstuvwxyz"]
    return events_from_maps(
        {
            "time": 54_000 * 10**9 + number * 1_000_003,
            "symbol": f"S{random.integers(300)}" if number % 97 else 'A,"\\',
            "id": f"{ids[number % len(ids)]}{number}",
            "side": "short_exempt",
            "type": "limit",
            "shares": int(random.integers(-5, 900)),
            "price": int(random.integers(-9, 10**6)) / 10_000,
            "flags": ["hidden", "market_hours"][: number % 3],
        }
        for number in range(count)
    )


@pytest.mark.parametrize("name", ["a.csv", "a.CSV.gz", "a.jsonl", "a.msgpack.gz"])
def test_written_events_come_back_through_the_scanner_and_the_spool(tmp_path, monkeypatch, name):
    monkeypatch.setattr(orderfile, "SCAN_FROM_BYTES", 100)
    monkeypatch.setattr(spool, "BATCH_EVENTS", 500)
    monkeypatch.setattr(spool, "MEMORY_BYTES", 100_000)
    batch = varied_events(5000)
    write_events(tmp_path / name, [batch])
    write_events(
        tmp_path / f"b{name}", [batch._replace(events=part) for part in np.array_split(batch.events, 3)]
    )
    assert OrderFile(tmp_path / f"b{name}").count == 5000
    first = (tmp_path / name).read_bytes()
    write_events(tmp_path / f"b{name}", [batch])
    assert (tmp_path / f"b{name}").read_bytes() == first

    orders = OrderFile(tmp_path / name)
    assert len(orders._spool._spilled) == 8
    assert rows(orders.batches()) == rows(orders.batches()) == rows([batch])
    assert (len(orders.symbols), orders.symbols[0]) == (301, 'A,"\\')
