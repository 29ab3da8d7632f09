"""A simulated day with an open, pauses and LULD closes, from the order file to another reader."""

import pytest
from itch.parser import MessageParser

import noii
from tests.wire.test_nasdaq import assert_same

DAY = "--crosses", "open,close"


@pytest.fixture(scope="module")
def folder(run_noii, tmp_path_factory):
    """The orders, and the feed and reports that `noii run` makes of them."""
    folder = tmp_path_factory.mktemp("hard-day")
    run_noii("simulate", "-o", "orders", "--symbols", 12, "--paused", 3, *DAY, cwd=folder)
    run_noii("run", "orders", *DAY, "-o", "feed", "--reports", "reports", cwd=folder)
    return folder


def test_itchfeed_reads_the_recording_with_the_same_values_and_count(folder):
    ours = list(noii.read(folder / "feed", types="all"))
    assert {bytes(message)[:1] for message in ours} == {b"S", b"R", b"H", b"J", b"I", b"Q"}
    theirs = MessageParser().parse_stream((folder / "feed").read_bytes())
    for message, other in zip(ours, theirs, strict=True):
        assert_same(message, other)


def test_time_never_runs_backwards(folder):
    times = [message.time_ns for message in noii.read(folder / "feed", types="all")]
    assert times == sorted(times)


def test_publish_from_within_a_pause_gives_the_bytes_of_run(folder, run_noii):
    pace = "--start", "15:54:30", "--speed", 1000, "--linger", 0
    files = "--record", "live-feed", "--reports", "live-reports"
    run_noii("publish", "orders", *DAY, "--bind", "ipc://socket", *pace, *files, cwd=folder)
    for name in "feed", "reports":
        assert (folder / f"live-{name}").read_bytes() == (folder / name).read_bytes()
