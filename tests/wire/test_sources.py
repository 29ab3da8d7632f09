import gzip
import io
import random
import shutil
import subprocess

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


def test_files_joined_by_cat_and_read_a_byte_at_a_time():
    joined = pcap(PACKETS[:1]) + pcap([]) + pcap(PACKETS[1:], "cooked", ">", 0xA1B2C3D4)
    pieces = iter([joined[:8], *(bytes([byte]) for byte in joined[8:])])
    assert b"".join(block.frames() for block in read_capture(pieces, "joined")) == frame(MESSAGES)


def test_a_heartbeat_shows_a_gap_before_the_first_message(read):
    assert read(pcap([heartbeat(b"DAY", 3), *PACKETS[1:]])) == (MESSAGES[2:], "")
    assert "lacks 2 messages" in read(pcap([heartbeat(b"DAY", 1), *PACKETS[1:]]))[1]


@pytest.mark.parametrize("sequence", [1, 140_000])
def test_another_message_with_the_same_sequence_is_no_duplicate(tmp_path, sequence):
    packets = [packet(first, *[cross()] * 1000) for first in range(1, 140_000, 1000)]
    (tmp_path / "two").write_bytes(pcap([*packets, packets[0], packet(sequence, cross(shares=1))]))
    with pytest.raises(noii.CutShort, match=r"two feeds, or a restart, .* 1 message whose"):
        noii.read(tmp_path / "two").to_numpy()


@pytest.mark.parametrize("wrap", [frame, lambda messages: pcap([packet(1, *messages)])])
def test_another_feed_is_refused_but_new_types_are_not(read, wrap):
    strangers = [b"zebra"] * 100
    assert read(wrap([*strangers, cross()])) == ([cross()], "")
    with pytest.raises(noii.InputError, match="of another feed"):
        read(wrap(strangers))


@pytest.mark.skipif(not shutil.which("mergecap"), reason="needs Wireshark's tools")
def test_two_lines_as_wireshark_merges_them(read, tmp_path):
    (tmp_path / "a").write_bytes(pcap(PACKETS[::2], "raw"))
    (tmp_path / "b").write_bytes(pcap(PACKETS[1:], "vlan", ">"))
    merged = subprocess.run(["mergecap", "-w", "-", "a", "b"], cwd=tmp_path, capture_output=True, check=True)
    assert read(merged.stdout) == (MESSAGES, "")
