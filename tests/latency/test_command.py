"""`noii latency`, with its real processes. Nothing here depends on how long anything takes."""

import json
import os
import signal
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

from noii.net.addresses import free_address
from tests.net.feeds import until
from tests.net.test_commands import ORDERS


@pytest.fixture
def scratch():
    """A folder for temporary files, shallow enough for a socket's path."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def processes_in(scratch):
    found = []
    for path in Path("/proc").glob("[0-9]*/environ"):
        with suppress(OSError):
            found += [path] * (f"TMPDIR={scratch}\0".encode() in path.read_bytes())
    return found


def test_every_measure_is_taken_and_drawn(run_noii, tmp_path, scratch):
    flags = "--symbols", 1500, "--ticks", 30, "--warm-up", 3, "--subscribers", 2, "--transport", "ipc"
    done = run_noii(
        "latency", *flags, "--json", "--plot", tmp_path / "plot.svg", "--threshold", "60s",
        env=os.environ | {"TMPDIR": str(scratch)},
    )  # fmt: skip
    (run,) = json.loads(done.stdout)["runs"]
    assert (run["messages"], run["bytes"], run["rejected_orders"]) == (30 * 1500, 30 * 1500 * 52, 0)
    measures = run["measures"]
    assert len(measures) == 13 and all(each["samples"] and not each["lost"] for each in measures.values())
    assert measures["decoded"]["samples"] == 60
    assert 0 < measures["first_packet"]["p50_us"] <= measures["last_packet"]["p50_us"]
    assert measures["last_packet"]["p50_us"] <= measures["decoded"]["p50_us"]
    assert "With the journal" in (tmp_path / "plot.svg").read_text()
    assert not list(scratch.iterdir()) and not processes_in(scratch)


def test_subscribers_behind_a_relay_get_every_tick(run_noii):
    flags = "--symbols", 50, "--ticks", 10, "--warm-up", 2, "--subscribers", 2, "--rate", 0
    (run,) = json.loads(run_noii("latency", *flags, "--transport", "tcp", "--relay", "--json").stdout)["runs"]
    assert (run["measures"]["last_packet"]["samples"], run["lost_messages"]) == (20, 0)


def test_a_running_publisher_is_measured_and_a_threshold_sets_the_status(run_noii, start_noii):
    address = free_address()
    start_noii("publish", ORDERS, "--bind", address, "--speed", 20, "--start", "15:55", "--wait-for", 1)
    done = run_noii("latency", "--attach", address, "--ticks", 5, "--threshold", "p50=1ns", status=1)
    assert done.stdout.startswith("tcp: 5 ticks") and "Order" not in done.stdout
    assert "is over last_packet.p50=1ns" in done.stderr


@pytest.mark.skipif(not Path("/proc/self/environ").exists(), reason="processes are found through /proc")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_the_harness(start_noii, scratch, number):
    harness = start_noii("latency", "--symbols", 5, "--speed", 1, env=os.environ | {"TMPDIR": str(scratch)})
    until(lambda: len(processes_in(scratch)) == 4)
    harness.send_signal(number)
    assert "Traceback" not in harness.communicate()[1]
    until(lambda: not processes_in(scratch))
    assert number == signal.SIGKILL or (harness.returncode == 130 and not list(scratch.iterdir()))


@pytest.mark.parametrize(
    "flags", ["--threshold soon", "--plot plot.txt", "--attach ipc://feed --symbols 5", "--speed nan"]
)
def test_bad_usage_is_refused_before_any_work(run_noii, flags):
    assert flags.split()[0] in run_noii("latency", *flags.split(), status=2).stderr
