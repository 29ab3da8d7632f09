"""`noii demo` as a process, and its board."""

import io
import os
import re
import signal

import pytest
from rich.console import Console

from noii.output import Collector
from noii.rules.day import plan_day
from noii.session import Session
from noii_codecs.events import Action
from noii_codecs.symbols import unpack_symbol
from noii_tools.demo.board import Board
from noii_tools.demo.words import dollars
from noii_tools.simulator.market import simulate


@pytest.fixture
def own_tmpdir(tmp_path):
    yield os.environ | {"TMPDIR": str(tmp_path)}
    assert not list(tmp_path.iterdir())


def test_a_pipe_gets_plain_lines(run_noii, own_tmpdir):
    done = run_noii("demo", "--speed", 2_000, env=own_tmpdir)
    _, *lines, last = done.stdout.splitlines()
    assert all(re.fullmatch(r"1[56]:\d\d:\d\d [A-Z]+ [ -~]+", line) for line in lines)
    kinds = [line.split()[1] for line in lines]
    assert list(dict.fromkeys(kinds)) == ["EOII", "LULD", "NOII", "CROSS"]
    assert last.startswith("Received 6,000 EOIIs, 60,000 NOIIs and 200 crosses")


def test_ctrl_c(start_noii, own_tmpdir):
    demo = start_noii("demo", "--speed", 1, env=own_tmpdir)
    demo.stdout.readline()
    demo.send_signal(signal.SIGINT)
    assert "Traceback" not in demo.communicate()[1]
    assert demo.returncode == 130


def test_a_closed_pipe(start_noii, own_tmpdir):
    demo = start_noii("demo", env=own_tmpdir)
    demo.stdout.readline()
    demo.stdout.close()
    assert demo.wait() == 0
    assert "Traceback" not in demo.stderr.read()


def test_the_board_fits_a_small_terminal():
    day, collector = plan_day(), Collector()
    batch = simulate(day, 12, paused=1)
    listed = batch.events["symbol"][batch.events["action"] == Action.PREV_CLOSE]
    symbols = [unpack_symbol(symbol) for symbol in listed.tolist()]
    session = Session(day, collector, symbols=symbols)
    session.submit(batch)
    session.finish()
    messages = collector.take().messages

    board = Board(day, "Title", symbols)
    for message in messages:
        board.take(message)
    Console(file=(screen := io.StringIO()), width=80).print(board)
    lines = screen.getvalue().splitlines()
    assert len(lines) < 24 and "…" not in screen.getvalue()
    assert sum("paused" in line for line in lines) == 1
    for cross in (message for message in messages if message.type == "cross"):
        assert any(line.startswith(cross.symbol) and line.endswith(dollars(cross.price)) for line in lines)
