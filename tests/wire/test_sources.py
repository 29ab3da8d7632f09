import gzip
import io
import random

import pytest

import noii
from noii_codecs.binaryfile import frame
from noii_codecs.files import zstd
from noii_codecs.layouts import SYSTEM, TRADING_ACTION
from noii_codecs.messages import encode
from noii_codecs.mold import heartbeat
from noii_codecs.sources import sequencing
from noii_codecs.sources.capture import read_capture
from tests.wire.captures import LINKS, noiview, packet, pcap, pcapng
from tests.wire.samples import cross, indicator

MESSAGES = [indicator(paired=number) for number in range(1, 7)]
PACKETS = [packet(1, *MESSAGES[:2]), packet(3, *MESSAGES[2:4]), packet(5, *MESSAGES[4:])]


@pytest.fixture
def read(tmp_path):
    """The messages of a file with this content, and what `CutShort` said, if anything."""

    def read(content):
        (tmp_path / "source").write_bytes(content)
        messages = []
        try:
            messages.extend(map(bytes, noii.read(tmp_path / "source", types="all")))
        except noii.CutShort as cut:
            return messages, str(cut)
        return messages, ""

    return read


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("order", "<>")
def test_every_container_and_link(read, link, order):
    micro = pcap(PACKETS, link, order, 0xA1B2C3D4)
    for content in micro, pcap(PACKETS, link, order, version=6), pcapng(PACKETS, link, order):
        assert read(content) == (MESSAGES, "")


@pytest.mark.parametrize("compress", [gzip.compress, zstd.compress])
@pytest.mark.parametrize("content", [frame(MESSAGES), pcap(PACKETS), pcapng(PACKETS)], ids=len)
def test_zipped_in_two_members_and_cut(read, compress, content):
    zipped = compress(content[:99]) + compress(content[99:])
    assert read(zipped) == (MESSAGES, "")
    assert "cut short" in read(zipped[:-1])[1]


@pytest.mark.parametrize(
    "make",
    [
        frame,
        lambda m: pcap(packet(n, x) for n, x in enumerate(m, 1)),
        lambda m: pcapng(packet(0, x) for x in m),
    ],
)
def test_cut_at_every_byte_of_the_last_message(read, make):
    whole = make(MESSAGES)
    for end in range(len(make(MESSAGES[:-1])) + 1, len(whole)):
        messages, cut = read(whole[:end])
        assert messages == MESSAGES[:-1] and "cut short" in cut


def test_other_traffic_is_counted_and_gaps_are_named(read, caplog):
    messages, cut = read(
        pcap([PACKETS[0], b"<13>a line for the system log", PACKETS[2], heartbeat(b"DAY", 8)])
    )
    assert messages == MESSAGES[:2] + MESSAGES[4:] and "lacks 3 messages, in 2 gaps" in cut
    for told in "messages 3 to 4 are missing", "message 7 is missing", "1 packet of other traffic":
        assert told in caplog.text
    with pytest.raises(noii.InputError, match="no MoldUDP64"):
        read(pcap([b"<13>a line for the system log"]))


def test_blanked_headers_sessions_and_snap_length(read):
    assert read(pcap([packet(0, MESSAGES[0], session=bytes(10))] * 2)) == ([MESSAGES[0]] * 2, "")
    assert read(pcap([*PACKETS, packet(1, cross(), session=b"NEXT")])) == ([*MESSAGES, cross()], "")
    messages, cut = read(pcap(PACKETS, snap=130))
    assert messages == MESSAGES[::2] and "lacks 3 messages" in cut


@pytest.mark.parametrize("piece", [100, 1000, 1 << 20])
def test_two_lines_are_merged_and_what_both_lost_is_a_gap(monkeypatch, caplog, piece):
    monkeypatch.setattr(sequencing, "WINDOW", 40)
    chance, messages = random.Random(piece), [indicator(paired=number) for number in range(601)]
    sent = [
        (first + lag + chance.random() * 9 * (first > 1), first, size)
        for size, lag in ((2, 0), (3, 10))
        for first in range(1, 601, size)
        if first == 1 or first > 590 or chance.random() > 0.2
    ]
    seen = sorted({number for _, first, size in sent for number in range(first, first + size)})
    content = io.BytesIO(
        pcap(packet(first, *messages[first : first + size]) for _, first, size in sorted(sent))
    )
    frames = []
    with pytest.raises(noii.CutShort, match=f"lacks {600 - len(seen)} messages"):
        frames.extend(block.frames() for block in read_capture(iter(lambda: content.read(piece), b""), "ab"))
    assert b"".join(frames) == frame(messages[number] for number in seen)


def test_noiview_becomes_itch(read):
    halt = encode(TRADING_ACTION, locate=2, symbol="B", state="H", reason="LUDP")
    itch = [
        encode(SYSTEM, event="O"),
        indicator(side="P", cross="A"),
        halt,
        cross(),
        cross(symbol="B", locate=2),
    ]
    messages = list(map(noiview, itch))
    assert read(frame([*messages[:2], b"z?", *messages[2:]])) == (itch, "")
    assert read(pcap([packet(1, *messages)])) == (itch, "")


def test_real_captures_agree_with_dpkt_and_itchfeed(shared_data):
    dpkt, parser = pytest.importorskip("dpkt"), pytest.importorskip("itch.parser").MessageParser()
    for path in sorted(shared_data.glob("pcap/*.pcap")):
        packets = dpkt.pcap.Reader(io.BytesIO(path.read_bytes()))
        frames = b"".join(dpkt.ethernet.Ethernet(each).data.data.data[20:] for _, each in packets)
        ours = list(noii.read(path, types="all"))
        assert ours and frame(map(bytes, ours)) == frames
        theirs = [(each.timestamp, each.stock.decode().strip()) for each in parser.parse_stream(frames)]
        assert [(each.time_ns, each.symbol) for each in ours] == theirs


def test_real_databento_file_and_its_exports(shared_data, read, tmp_path):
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


def test_a_databento_sell_in_winter_with_no_prices(tmp_path):
    (tmp_path / "export").write_text(
        "ts_recv,ts_event,instrument_id,ref_price,cont_book_clr_price,auct_interest_clr_price,paired_qty,"
        "total_imbalance_qty,auction_type,side,significant_imbalance,symbol\n"
        f"0,1704488100000000001,7,20010000000,{2**63 - 1},,5,6,C,A,L,BRK.B\n"
    )
    (only,) = noii.read(tmp_path / "export")
    assert (only.time, only.symbol, only.side) == ("15:55:00.000000001", "BRK.B", "S")
    assert (only.reference, only.near, only.far) == (20.01, None, None)
