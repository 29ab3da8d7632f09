"""`noii watch` on a real pseudo-terminal, and `noii plot`, as processes."""

import fcntl
import gzip
import os
import pty
import subprocess
import termios
from pathlib import Path

import pytest

from tests.looking.feeds import CLOSE, save
from tests.wire.captures import noiview, packet, pcapng

ORDERS = Path(__file__).parents[2] / "configs/orders.csv"


@pytest.fixture
def terminal(start_noii):
    """Start the board on a terminal of its own. Gives the process, and ways to wait for text and to type."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))

    def wait_for(text):
        shown = b""
        while text.encode() not in shown:
            shown += os.read(ours, 1 << 16)

    def start(*arguments, stdin=theirs):
        process = start_noii(
            "watch",
            *arguments,
            stdin=stdin,
            stdout=theirs,
            env=os.environ | {"TERM": "xterm-256color"},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(1, termios.TIOCSCTTY, 0),
        )
        return process, wait_for, lambda keys: os.write(ours, keys)

    yield start
    os.close(ours)
    os.close(theirs)


def test_a_live_close_to_its_end(terminal, start_noii, tmp_path):
    address = f"ipc://{tmp_path}/feed"
    start_noii("publish", ORDERS, "--bind", address, "--speed", "max", "--wait-for", 1)
    process, wait_for, press = terminal(address)
    wait_for(" ENDED ")
    press(b"/aapl\r")
    wait_for("/AAPL")
    press(b"q")
    wait_for("\x1b[?1049l")  # the terminal is given back
    assert (process.wait(), process.stderr.read()) == (0, "")


def test_ctrl_c_leaves_a_pipe_that_is_still_open(terminal, tmp_path):
    process, wait_for, press = terminal("-", "--speed", "max", stdin=subprocess.PIPE)
    process.stdin.buffer.write(save(tmp_path, CLOSE + CLOSE[-1:] * 400).read_bytes())
    process.stdin.flush()
    wait_for("200.20")
    press(b"\x03")
    wait_for("\x1b[?1049l")
    assert (process.wait(), process.stderr.read()) == (130, "")


def test_a_file_of_the_wrong_kind_closes_the_board(terminal):
    process, wait_for, _ = terminal(ORDERS)
    wait_for("\x1b[?1049l")
    assert process.wait() == 1
    assert process.stderr.read().count("\n") == 1


def test_without_a_terminal(run_noii, tmp_path):
    lines = run_noii("watch", save(tmp_path), "--start", "15:55", "--by", "shares").stdout.splitlines()
    assert lines[0].startswith(" 15:55:00  NOII")
    assert [line.split()[:2] for line in lines[3:5]] == [["PENNY", "-90,000"], ["AAPL", "+4,000"]]
    assert "needs a terminal" in run_noii("watch", f"ipc://{tmp_path}/feed", status=1).stderr


def test_a_cut_file_is_drawn_and_then_told(run_noii, tmp_path):
    picture = tmp_path / "a.PNG"
    cut = save(tmp_path).read_bytes()[:-1]
    done = run_noii("plot", "-", "--symbol", "AAPL", "-o", picture, input=cut, text=False, status=1)
    assert b"cut short" in done.stderr
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_cut_before_the_auction_is_given_as_the_cause(run_noii, tmp_path):
    cut = save(tmp_path).read_bytes()[:100]
    done = run_noii("plot", "-", "-s", "AAPL", "-o", tmp_path / "a.png", input=cut, text=False, status=1)
    assert b"cut short" in done.stderr


def test_a_zipped_capture_of_noiview_on_standard_input(run_noii):
    capture = gzip.compress(pcapng([packet(1, *map(noiview, CLOSE[:7]))]))
    lines = run_noii("watch", "-", input=capture, text=False).stdout.splitlines()
    assert lines[3].split()[:2] == [b"AAPL", b"+6,000"]


def test_a_failed_plot_keeps_the_old_one(run_noii, tmp_path):
    feed, picture = save(tmp_path), tmp_path / "a.pdf"
    run_noii("plot", feed, "--symbol", "AAPL", "-o", picture)
    assert "did you mean AAPL" in run_noii("plot", feed, "--symbol", "APPL", "-o", picture, status=1).stderr
    assert picture.read_bytes().startswith(b"%PDF")
    run_noii("plot", feed, "--symbol", "AAPL", "-o", "a.gif", status=2)
