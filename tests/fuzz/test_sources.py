"""Whatever a source holds, it gives whole messages or one clear error."""

from contextlib import suppress

import pytest
from hypothesis import given

import noii
from noii_codecs.binaryfile import frame
from noii_codecs.files import zstd
from tests.fuzz.damage import examples, hostile
from tests.wire.captures import noiview, packet, pcap, pcapng
from tests.wire.samples import cross, indicator

PACKETS = [packet(1, indicator(), cross()), packet(4, cross()), packet(3, indicator()), packet(9)]
EXPORT = (
    b"ts_recv,ts_event,instrument_id,ref_price,cont_book_clr_price,auct_interest_clr_price,paired_qty,"
    b"total_imbalance_qty,auction_type,side,significant_imbalance,symbol\n"
    b"0,1704488100000000001,7,20.01,0,,5,6,C,A,L,AAPL\n"
)
JSON = (
    b'{"ts_recv":"0","hd":{"ts_event":"2024-01-05T20:55:00Z","instrument_id":7},"ref_price":"20.01",'
    b'"cont_book_clr_price":null,"auct_interest_clr_price":"0","paired_qty":5,"total_imbalance_qty":6,'
    b'"auction_type":"C","side":"A","significant_imbalance":"~"}\n'
)
SAMPLES = {
    "pcap": pcap(PACKETS, "qinq"),
    "pcapng": pcapng(PACKETS, "cooked2", ">"),
    "noiview": frame(map(noiview, [indicator(), cross(), indicator()])),
    "zstd": zstd.compress(pcap(PACKETS)),
    "csv": EXPORT,
    "json": JSON,
}


def survives(sample, path):
    @examples(150)
    @given(hostile(sample))
    def check(content):
        path.write_bytes(content)
        with suppress(noii.InputError):
            for message in noii.read(path, types="all"):
                assert message.to_dict()["type"] == message.type

    check()


@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_sources(tmp_path, kind):
    survives(SAMPLES[kind], tmp_path / "source")


def test_damaged_dbn(tmp_path, shared_data):
    pytest.importorskip("databento_dbn")
    survives(zstd.decompress((shared_data / "imbalance.v3.dbn.zst").read_bytes()), tmp_path / "source")
