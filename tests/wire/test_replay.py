import io
import json
from pathlib import Path

import noii
from noii_codecs.binaryfile import frame, index_frames
from noii_codecs.layouts import ADD, SYSTEM
from noii_codecs.messages import encode
from noii_codecs.units import HOUR, SECOND
from noii_tools.replay.tape import Player, Tape
from tests.wire.captures import packet, pcap
from tests.wire.samples import NOII_NS, cross, indicator

ORDERS = Path(__file__).parents[2] / "configs/orders.csv"


def test_our_recording_is_published_byte_for_byte(run_noii, start_noii, tmp_path):
    first, again, address = tmp_path / "first.itch", tmp_path / "again.itch", f"ipc://{tmp_path}/f"
    run_noii("run", ORDERS, "-o", first)
    options = "--bind", address, "--speed", "max", "--wait-for", 1, "--linger", 0.3, "--record", again
    replay = start_noii("replay", first, *options)
    with noii.Subscriber(address, types="all", timeout=60) as feed:
        assert frame(map(bytes, feed)) == first.read_bytes()
    assert replay.wait() == 0 and again.read_bytes() == first.read_bytes()


def test_a_capture_starts_at_its_close_and_ends_normally(run_noii, start_noii, tmp_path):
    messages = [indicator(time=9 * HOUR, cross="O"), encode(ADD, time=10 * HOUR), indicator(), cross()]
    (tmp_path / "day").write_bytes(pcap([packet(1, *messages)]))
    address = f"ipc://{tmp_path}/f"
    options = "--bind", address, "--speed", 1000, "--wait-for", 1, "--linger", 0.3
    replay = start_noii("replay", tmp_path / "day", *options)
    lines = run_noii("decode", address, "-t", "all", "-f", "jsonl", "--timeout", 60).stdout.splitlines()
    assert [json.loads(line)["type"] for line in lines] == ["noii", "noii", "cross", "system"]
    assert "from 15:54:59" in replay.communicate()[1] and replay.returncode == 0


def test_read_takes_the_address_of_a_replay(start_noii, recorded, tmp_path):
    messages = [indicator(imbalance=5), indicator(symbol="B", locate=2), indicator(), cross()]
    address = f"ipc://{tmp_path}/f"
    start_noii("replay", recorded(messages), "--bind", address, "--speed", "max", "--wait-for", 1)
    assert list(map(bytes, noii.read(address, symbols="AAPL", min_imbalance=6))) == [indicator()]


def test_a_second_day_is_told_of_once(caplog):
    Tape([index_frames(frame([indicator(), cross()]))] * 3, io.BytesIO())
    assert caplog.text.count("goes back to 15:55:00") == 1


def test_messages_keep_their_order_and_spacing_and_the_evening_is_not_waited_for():
    stamps = [5, 900_000, 3, 2_000_000, SECOND]
    messages = [
        *(indicator(time=NOII_NS + stamp) for stamp in stamps),
        encode(SYSTEM, time=20 * HOUR, event="C"),
    ]
    tape = Tape([index_frames(frame(messages))], io.BytesIO())
    sent, ticks = [], []
    player = Player(tape, 1, lambda frames, count: sent.append(frames))
    while (due_ns := player.next_due_ns) is not None:
        player.advance(due_ns - 1)
        assert len(sent) == len(ticks)
        player.advance(due_ns)
        ticks.append(due_ns - NOII_NS)
    player.finish()
    assert ticks == [1_000_000, 2_000_000, SECOND]
    assert sent == [frame(messages[:3]), *(frame([message]) for message in messages[3:])]
