import datetime
import io
import json
import struct
from types import SimpleNamespace

import pytest

import noii
from noii_codecs.files import zstd
from noii_codecs.units import DAY
from tests.wire.samples import indicator

STAMP = 1_704_488_100_000_000_001  # 15:55 on 5 January 2024
ROW = {
    "ts_recv": 0, "ts_event": STAMP, "instrument_id": 7, "ref_price": 20_000_000_000,
    "cont_book_clr_price": 20_010_000_000, "auct_interest_clr_price": 2**63 - 1, "paired_qty": 10_000,
    "total_imbalance_qty": 1_000, "auction_type": "C", "side": "A", "significant_imbalance": "L",
    "symbol": "BRK.B",
}  # fmt: skip


def expected(**fields):
    return indicator(**{"tracking": 0, "time": 57_300 * 10**9 + 1, "symbol": "BRK.B", "side": "S"} | fields)


def as_csv(**changes):
    row = {key: value for key, value in (ROW | changes).items() if value is not None}
    return f"{','.join(row)}\n{','.join(map(str, row.values()))}\n"


def test_real_databento_file_and_its_exports(shared_data, read):
    dbn, path = pytest.importorskip("databento_dbn"), shared_data / "imbalance.v3.dbn.zst"
    plain, decoder, ours = zstd.decompress(path.read_bytes()), dbn.DBNDecoder(), list(noii.read(path))
    decoder.write(plain)
    theirs = [(r.paired_qty, r.total_imbalance_qty, r.pretty_ref_price) for r in decoder.decode()[1:]]
    assert [(each.paired, each.imbalance, each.reference) for each in ours] == theirs
    first = ours[0]
    assert (first.type, first.time, first.symbol) == ("eoii", "09:25:00.633854579", "SPOT")
    assert (first.side, first.near, first.far, first.variation) == ("B", None, None, None)
    messages, cut = read(plain[:-1])
    assert messages == [bytes(first)] and "cut short" in cut
    for encoding in dbn.Encoding.CSV, dbn.Encoding.JSON:
        for pretty in True, False:
            export = io.BytesIO()
            coder = dbn.Transcoder(export, encoding, dbn.Compression.NONE, pretty_px=pretty, pretty_ts=pretty)
            coder.write(plain)
            coder.flush()
            assert read(export.getvalue()) == (list(map(bytes, ours)), "")


SAVED = {
    "csv": as_csv(),
    "windows": "\ufeff" + as_csv().replace("\n", "\r\n"),
    "quoted": "".join(f'"{line}"\n' for line in as_csv().replace(",", '","').splitlines()),
    "data frame": as_csv(
        ts_recv=None, ts_event="2024-01-05 15:55:00.000000001-05:00", ref_price=20.0,
        cont_book_clr_price=20.01, auct_interest_clr_price="",
    ),
    "with an index": "," + as_csv().replace("\n", "\n0,", 1),
    "other order": as_csv().replace("ts_recv,", "row,").replace("\n", "\r\n"),
    "sorted keys": json.dumps(ROW, sort_keys=True) + "\n",
    "whole dollars": as_csv(ref_price=20),
    "rounded": as_csv(ref_price="19.99995", cont_book_clr_price="20.010049"),
    "json with no last line end": json.dumps(ROW),
}  # fmt: skip


@pytest.mark.parametrize("form", SAVED)
def test_a_sell_in_winter_however_it_was_saved(read, form):
    assert read(SAVED[form].encode()) == ([expected()], "")


def test_joined_days_and_what_itch_cannot_hold(read, caplog):
    later = as_csv(ts_event=STAMP + DAY, symbol="", instrument_id=4_000_000_000, ref_price="500000.0")
    both = [expected(), expected(symbol="EE6B2800", locate=2, reference=0)]
    assert read((as_csv() + later).encode()) == (both, "")
    for told in "holds 2 days", "named by instrument id: 1", "given as absent: 1":
        assert told in caplog.text


def test_another_schema_is_named_even_with_no_rows(read):
    with pytest.raises(noii.InputError, match="not of Databento's imbalance schema"):
        read(b"ts_recv,ts_event,price\n")


@pytest.mark.parametrize("version", [1, 2, 3])
@pytest.mark.parametrize("ts_out", [False, True])
def test_dbn_keeps_unknown_codes_and_each_days_symbol(read, version, ts_out):
    dbn = pytest.importorskip("databento_dbn")

    def mapping(symbol, day):
        dates = {"start_date": datetime.date(2024, 1, day), "end_date": datetime.date(2024, 1, day + 1)}
        return SimpleNamespace(raw_symbol=symbol, intervals=[SimpleNamespace(symbol="7", **dates)])

    def record(stamp, codes):
        prices = (ROW[key] for key in ("ref_price", "cont_book_clr_price", "auct_interest_clr_price"))
        head = struct.pack("<BBHIQQ", 28 + 2 * ts_out, 20, 2, 7, stamp, stamp)
        return (
            head + struct.pack("<q8xqq32xII8x2s4xcx", *prices, 10_000, 1_000, codes, b"L") + bytes(8 * ts_out)
        )

    metadata = dbn.Metadata(
        "XNAS.ITCH", 0, dbn.SType.RAW_SYMBOL, dbn.SType.INSTRUMENT_ID, dbn.Schema.IMBALANCE,
        mappings=[mapping("BRK.B", 5), mapping("NEXT", 6)], version=version, ts_out=ts_out,
    )  # fmt: skip
    content = metadata.encode() + record(STAMP, b"CA") + record(STAMP + DAY, b"?P")
    assert read(content) == ([expected(), expected(symbol="NEXT", locate=2, cross="?", side="P")], "")
