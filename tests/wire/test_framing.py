import gzip
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from noii_codecs import mold
from noii_codecs.binaryfile import CutShort, frame, index_frames
from noii_codecs.errors import InputError
from noii_codecs.sources import read_blocks
from tests.wire.samples import arbitrary_messages, cross, indicator

seeded = settings(derandomize=True, deadline=None, database=None)


def read(path, content):
    """The frames of a file, and whether it was cut short."""
    path.write_bytes(content)
    frames = b""
    try:
        for block in read_blocks(path):
            frames += block.frames()
    except CutShort:
        return frames, True
    return frames, False


def test_a_frame_is_a_length_and_a_message():
    assert frame([b"ab", b"c"]) == b"\0\2ab\0\1c"
    assert index_frames(b"\0\2ab\0\1c").starts.tolist() == [2, 6]
    assert len(index_frames(b"").starts) == 0


@pytest.mark.parametrize(
    "pack", [bytes, gzip.compress, lambda b: gzip.compress(b[:999]) + gzip.compress(b[999:])]
)
def test_messages_that_straddle_blocks_come_whole(tmp_path, pack):
    frames = frame([*arbitrary_messages(100), b"?" * 65_535]) * 40
    assert read(tmp_path / "no-suffix", pack(frames)) == (frames, False)


def test_a_file_cut_at_any_byte_gives_its_whole_messages(tmp_path):
    first, both = frame([indicator()]), frame([indicator(), cross()])
    for end in range(len(first) + 1, len(both)):
        assert read(tmp_path / "cut", both[:end]) == (first, True)


def test_a_cut_gzip_file_gives_all_that_can_be_unzipped(tmp_path):
    frames = frame(arbitrary_messages(2_000))
    zipped = gzip.compress(frames)
    assert read(tmp_path / "cut", zipped[:-4]) == (frames, True)
    with pytest.raises(CutShort, match="after 2,000 whole messages"):
        list(read_blocks(tmp_path / "cut"))
    half, cut = read(tmp_path / "cut", zipped[: len(zipped) // 2])
    assert cut and frames.startswith(half) and len(half) > 0.45 * len(frames)


@pytest.mark.parametrize(("after", "warned"), [(b"", False), (bytes(9), False), (frame([cross()]), True)])
def test_a_zero_length_is_the_end(tmp_path, caplog, after, warned):
    frames = frame([indicator()])
    assert read(tmp_path / "ended", frames + b"\0\0" + after) == (frames, False)
    assert ("what follows is ignored" in caplog.text) == warned


@pytest.mark.parametrize("content", [b"", b"\0\0", gzip.compress(b"", mtime=0)])
def test_a_file_may_hold_no_message(tmp_path, content):
    assert read(tmp_path / "empty", content) == (b"", False)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"time,symbol,side\n", "is text.*noii run makes a feed"),
        (gzip.compress(b'{"time": 1}\n', mtime=0), "is text"),
        ("time,symbol".encode("utf-16"), "is text"),
        (b"BZh91AY&", "is a bzip2 archive"),
        (b"PAR1\x15\4", "is a Parquet file"),
        (b"\x89PNG\r\n\x1a\n", "is a picture"),
        ("Désolé,time\n".encode(), "is text"),
        (b"day.itch".ljust(257, b"\0") + b"ustar  \0", "is a tar archive"),
        (b"version https://git-lfs.github.com/spec/v1\n", "is a Git LFS pointer"),
        (b"snoop\0\0\0", "needs editcap"),
        (frame([b"T\0\0\x5d\xc0", b"S\0\0\0\1O"]), "is ITCH 4"),
        (frame([b"A" + b"DAY".rjust(10) + b"1".rjust(20), b"S" + cross()]), "is a SoupBinTCP stream"),
        (b"S" + bytes(10) + b"O" + cross(), "is ITCH with no length"),
        (bytes(600) + frame([cross()]), "begins with zeros"),
        (b"\0\0\0\x18ftypmp42", "is not ITCH"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_file_of_another_kind_is_named(tmp_path, content, named):
    with pytest.raises(InputError, match=named):
        read(tmp_path / "other.itch", content)


def test_packets_byte_for_byte():
    start = b"NOII      \0\0\0\0\0\0\0"
    packets = mold.build_packets(b"NOII", 7, frame([b"ab", b"c", b"d"]), 27)
    assert packets == [start + b"\7\0\2\0\2ab\0\1c", start + b"\x09\0\1\0\1d"]
    assert mold.heartbeat(b"NOII", 7) == start + b"\7\0\0"
    assert mold.end_marker(b"NOII", 7) == start + b"\7\xff\xff"
    assert mold.parse_packet(start + b"\7\xff\xff") == (b"NOII      ", 7, 0, b"", True)


@seeded
@given(st.lists(st.binary(min_size=1, max_size=50)), st.integers(72, 400))
def test_packets_are_full_and_hold_every_message_in_sequence(messages, size):
    sent = 0
    for packet in mold.build_packets(b"S", 1, frame(messages), size):
        parsed = mold.parse_packet(packet)
        assert parsed.sequence == sent + 1
        assert parsed.block().frames() == frame(messages[sent : sent + parsed.message_count])
        sent += parsed.message_count
        assert len(packet) <= size
        assert sent == len(messages) or len(packet) + 2 + len(messages[sent]) > size
    assert sent == len(messages)


def test_a_huge_packet_never_counts_as_an_end_marker():
    packets = map(mold.parse_packet, mold.build_packets(b"S", 1, b"\0\1x" * 70_000, 1 << 20))
    assert [packet.message_count for packet in packets] == [65_534, 4_466]


def test_a_message_too_long_for_a_packet_is_refused():
    with pytest.raises(InputError, match="message 2 "):
        mold.build_packets(b"S", 1, frame([cross(), indicator()]), 70)


@pytest.mark.parametrize("body", [b"", b"\0\1a\0\1b", b"\0\2a", b"\0\0"])
def test_a_packet_must_hold_what_it_counts(body):
    with pytest.raises(InputError):
        mold.parse_packet(mold.header(b"S", 1, 1) + body).block()


@seeded
@given(st.lists(st.sampled_from(b"\0\0\1\2\3I\xff")).map(bytes))
def test_any_bytes_are_indexed_exactly_or_refused(data):
    with suppress(InputError):
        assert index_frames(data).frames() == data
