"""`noii publish` and `noii run` as real processes."""

import json
import signal
from collections import Counter
from itertools import islice
from pathlib import Path

import pytest

import noii
from noii_codecs.binaryfile import frame
from tests.net.feeds import subscribe, unframe, unpack

CONFIGS = Path(__file__).parents[2] / "configs"
ORDERS = CONFIGS / "orders.csv"


@pytest.fixture(scope="module")
def offline(run_noii, tmp_path_factory):
    """The feed, the reports and the log of `noii run`."""
    folder = tmp_path_factory.mktemp("offline")
    done = run_noii("run", ORDERS, "-o", folder / "feed", "--reports", folder / "reports")
    return (folder / "feed").read_bytes(), (folder / "reports").read_bytes(), done.stderr


def test_run_writes_a_whole_session_and_a_summary(offline):
    feed, reports, log = offline
    assert Counter(chr(message[0]) for message in unframe(feed)) == {"S": 3, "R": 2, "I": 660, "Q": 2}
    assert [json.loads(line)["event"] for line in reports.splitlines()].count("close") == 2
    assert "accepted" in log


@pytest.mark.parametrize(
    "pace", [("--speed", "max"), ("--speed", 200, "--start", "15:58"), ("--start", "17:00")]
)
def test_publish_sends_and_records_the_bytes_of_run(offline, start_noii, connect, address, tmp_path, pace):
    files = "--record", tmp_path / "feed", "--reports", tmp_path / "reports"
    process = start_noii(
        "publish", ORDERS, "--bind", address, "--wait-for", 1, "--linger", 0.1, *pace, *files
    )
    feed, received = subscribe(connect, address), []
    while (packet := unpack(feed.recv()))[1] != 0xFFFF:
        assert packet[0] == len(received) + 1
        received += packet[2]
    assert frame(received) == (tmp_path / "feed").read_bytes() == offline[0]
    assert (tmp_path / "reports").read_bytes() == offline[1]
    assert process.wait() == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_a_whole_recording_and_tells_subscribers(
    offline, start_noii, address, tmp_path, number
):
    process = start_noii(
        "publish", ORDERS, "--bind", address, "--start", "15:55", "--record", tmp_path / "feed"
    )
    with noii.Subscriber(address, types="all") as feed:
        received = list(islice(feed, 65))
        process.send_signal(number)
        received += feed
    log = process.communicate()[1]
    assert process.returncode == 128 + number and "stopped at 15:55" in log and "Traceback" not in log
    assert not feed.complete
    assert frame(map(bytes, received)) == (recorded := (tmp_path / "feed").read_bytes())
    assert offline[0].startswith(recorded)


def test_a_frozen_subscriber_gets_the_whole_market_once_it_thaws(shared_data, start_noii, address):
    itch = shared_data / "20191230-start-of-day.itch.gz"
    pace = "--speed", "max", "--wait-for", 1, "--linger", 60
    process = start_noii("publish", ORDERS, "--itch", itch, "--bind", address, *pace)
    reader = start_noii("decode", address, "--type", "noii,eoii", "--format", "csv", "--symbol", "AAPL")
    assert reader.stdout.readline()
    reader.send_signal(signal.SIGSTOP)
    with noii.Subscriber(address) as feed:
        assert sum(map(len, feed.batches())) == 8906 * 330
    reader.send_signal(signal.SIGCONT)
    assert len(reader.stdout.readlines()) == 330
    assert feed.complete and feed.counters.recovered > 0
    process.terminate()  # the session is complete, so this only cuts the lingering short
    assert process.wait() == reader.wait() == 0


@pytest.mark.parametrize("fault", ["missing", "row", "itch", "address", "input"])
def test_bad_input_gets_one_line_and_clobbers_nothing(run_noii, address, tmp_path, request, fault):
    (kept := tmp_path / "kept").write_text(text := ORDERS.read_text())
    (bad := tmp_path / "bad.csv").write_text(text.replace("80000", "lots"))
    if fault == "address":
        request.getfixturevalue("publisher")
    arguments, complaint = {
        "missing": ([tmp_path / "absent.csv"], "absent.csv"),
        "row": ([bad], "line 8"),
        "itch": (["--itch", bad], "bad.csv"),
        "address": ([ORDERS], "already in use"),
        "input": ([kept], "also an input"),
    }[fault]
    done = run_noii("publish", *arguments, "--bind", address, "--record", kept, status=1)
    assert complaint in done.stderr and done.stderr.count("\n") == 1
    assert kept.read_text() == text and set(tmp_path.iterdir()) == {kept, bad}


def test_a_bad_flag_is_bad_usage(run_noii):
    assert "--speed" in run_noii("publish", ORDERS, "--speed", "0", status=2).stderr


def test_run_takes_a_publishers_config(run_noii):
    feed = run_noii("run", "--config", CONFIGS / "auxiliary.toml", "-o", "-", text=False).stdout
    assert sum(message[:1] == b"I" for message in unframe(feed)) == 2 * (60 + 600)
