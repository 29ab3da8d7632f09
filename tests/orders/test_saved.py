"""Files as people and spreadsheets save them give the clean file's events, or say why they cannot."""

import subprocess
import sys

import pytest

from noii_codecs.errors import InputError
from noii_codecs.orders import OrderFile, orderfile
from noii_codecs.units import format_clock, parse_time
from noii_tools.commands import send

CLEAN = """time,symbol,id,side,type,shares,price
15:55:00,NA,007,buy,loc,1200,19.99
15:55:00,TRUE,é€,sell,loc,500,1200.50
15:55:01,BRK.A,7,short,post_only,1000,10.005
"""
HEADER, _, BODY = CLEAN.partition("\n")
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",").replace("BRK,A", "BRK.A")


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(content, sort=False):
        (tmp_path / "orders").write_bytes(content.encode() if isinstance(content, str) else content)
        orders = OrderFile("orders", sort)
        events = [
            (*event[:7], bytes(text[event[7] : event[7] + event[8]]), *event[9:])
            for events, text in orders.batches()
            for event in events.tolist()
        ]
        return events, orders.symbols, orders.last_ns

    return read


SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "grouping points": EUROPEAN.replace("1200", "1.200").replace("1000", "1.000"),
    "grouping spaces": EUROPEAN.replace("1200", "1\xa0200").replace(";NA", ";\xa0NA"),
    "grouping commas": CLEAN.replace(",1200,", ',"1,200",').replace("1200.50", '"$1,200.50"'),
    "dollars and floats": CLEAN.replace("19.99", "$19.99").replace(",500,", ",500.0,"),
    "quoted decimal commas": "".join(f'"{line}"\n' for line in EUROPEAN.replace(";", '","').splitlines()),
    "sep": "sep=;\n" + EUROPEAN,
    "title": 'Orders, "close\nTime,15:55\n,,,\n\n' + CLEAN,
    "totals": CLEAN + "Total,,,,,2700,\n",
    "trailing delimiters": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "joined files": CLEAN.replace("15:55:01", f"\ufeff{HEADER}\n15:55:01"),
    "other names": "Timestamp,Ticker,Order ID,SIDE,order_type,Qty,Limit Price\n" + BODY,
    "short sides": CLEAN.replace("buy", "B").replace("sell", "s").replace("short", "SS"),
    "letter case": CLEAN.lower().replace("post_only", "Post-Only"),
    "clock": CLEAN.replace("15:55:00", "15:55").replace("15:55:01", "3:55:01 PM"),
}


@pytest.mark.parametrize("form", SAME)
def test_a_saved_form_gives_the_clean_result(read, form):
    assert read(SAME[form]) == read(CLEAN)


REFUSED = [
    (EUROPEAN.replace(";1000;", ";1,000;"), "line 4: shares: '1,000' is ambiguous .* 1000 or 1;"),
    (EUROPEAN.replace("10,005", "10.005"), "line 4: price: '10.005' is ambiguous"),
    ("time;symbol;action;price\n15:00;A;trade;1,200", "line 2: price: '1,200' is ambiguous .* 1200 or 1.2;"),
    ("time\tid\taction\tqty\n15:00\t1\tmodify\t1.000", "line 2: shares: '1.000' is ambiguous"),
    (CLEAN.replace(",1200,19.99", ",1,200,"), "line 2: expected 7 fields .* needs quotes"),
    (CLEAN.replace("price", "price,qty"), "line 1: shares: expected one column, got 'shares' and 'qty'"),
    (CLEAN.replace("15:55:01", "55:01.0"), "line 4: time: .* format the cells as hh:mm:ss.000"),
    (CLEAN.replace("15:55:01", "3/4/2024 15:55"), "line 4: time: the date '3/4/2024' is ambiguous"),
    (CLEAN.replace("15:55:01", "15:54"), "line 4: time: .* after 15:55:00; --sort sorts them"),
    (BODY + CLEAN, "line 1: expected a header"),
    ('[\n{"time": "15:00"}]', "got a JSON array"),
    (b"PK\x03\x04\x14\0", r"got an Excel workbook \(.xlsx\)"),
    (b"\0\x0cS\0\0", "perhaps ITCH"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_doubt_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("text", "clock"),
    [
        ("12:00:01 am", "00:00:01"),
        ("12:30\u202fPM", "12:30:00"),
        ("15:55:00,25", "15:55:00.25"),
        ("3/15/2024 3:55 PM", "15:55:00"),
        ("15/3/2024 19:55 UTC", "15:55:00"),
        ("01.07.2024 19:55Z", "15:55:00"),
    ],
)
def test_times(text, clock):
    assert format_clock(parse_time(text)) == clock


@pytest.mark.parametrize(("count", "rest"), [(25, "and 5 more"), (2000, "and at least 980 more")])
def test_bad_rows_are_listed_together(read, count, rest):
    with pytest.raises(InputError) as caught:
        read(CLEAN + "15:56,A,1,\x1b[2J,moc,1\n" * count)
    *listed, last = map(str.strip, str(caught.value).splitlines())
    assert [line.partition(":")[0] for line in listed] == [f"orders, line {n}" for n in range(5, 25)]
    assert last.startswith(rest)
    assert "".join(listed).isprintable()


@pytest.mark.parametrize("scan_from", [1, 1 << 30])
def test_a_column_of_dates_holds_one_day(read, monkeypatch, scan_from):
    monkeypatch.setattr(orderfile, "SCAN_FROM_BYTES", scan_from)
    rows = [f"2024-03-{15 + (n == 5)},15:00:00,A,halt\n" for n in range(9)]
    with pytest.raises(InputError, match=r"^orders, line 7: date: expected one day only[^\n]*$"):
        read("Date,time,symbol,action\n" + "".join(rows))


@pytest.mark.parametrize("scan_from", [1, 1 << 30])
def test_sorting_is_stable_and_limited(read, monkeypatch, scan_from):
    monkeypatch.setattr(orderfile, "SCAN_FROM_BYTES", scan_from)
    monkeypatch.setattr("noii_codecs.orders.spool.BATCH_EVENTS", 64)
    rows = [f"15:00:{(50 - n * 7) % 60:02},S{n % 11},{n},buy,moc,1,\n" for n in range(300)]
    shuffled, in_order = (
        f"{HEADER}\n{''.join(each)}" for each in (rows, sorted(rows, key=lambda row: row[:8]))
    )
    assert read(shuffled, sort=True) == read(in_order) == read(in_order, sort=True)
    monkeypatch.setattr(orderfile, "MAX_SORTED_EVENTS", 100)
    with pytest.raises(InputError, match=r"^orders: --sort takes up to 100 events"):
        read(shuffled, sort=True)


def test_send_sorts_only_when_asked(tmp_path):
    (path := tmp_path / "orders").write_text("time;id;action\n15:01;a;cancel\n15:00;c;cancel\n15:00;b;cancel")
    assert [row["id"] for row in send._read([str(path)], sort=False)] == ["a", "c", "b"]
    assert [row["id"] for row in send._read([str(path)], sort=True)] == ["c", "b", "a"]


def test_a_files_name_cannot_act_on_the_terminal(tmp_path):
    (path := tmp_path / "\x1b[2J.csv").write_text(HEADER)
    command = ["run", str(path), "--itch", str(tmp_path / "missing"), "-o", str(tmp_path / "feed")]
    script = "from noii_tools.main import main; main()"
    done = subprocess.run([sys.executable, "-c", script, *command], capture_output=True, text=True)
    assert "\\x1b[2J.csv has no events" in done.stderr
    assert "\x1b" not in done.stderr
