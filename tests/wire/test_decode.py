import gzip
import json
import signal
import subprocess

import pytest
from pyarrow import parquet

from noii_codecs.binaryfile import frame
from noii_tools.main import COMMANDS
from tests.wire.samples import cross, indicator


def test_filters_and_limit_on_gzipped_standard_input(run_noii):
    zipped = gzip.compress(frame([cross(symbol="A"), *(indicator(symbol=symbol) for symbol in "ABCAC")]))
    options = "--format", "jsonl", "--symbol", "A", "--symbol", "C", "--type", "noii", "--limit", 3
    done = run_noii("decode", "-", *options, input=zipped, text=False)
    assert [json.loads(line)["symbol"] for line in done.stdout.splitlines()] == ["A", "C", "A"]


def test_a_cut_file_is_written_and_then_fails(run_noii, recorded, tmp_path):
    path, output = recorded([indicator(paired=2**40), b"z", cross()]), tmp_path / "out.parquet"
    path.write_bytes(path.read_bytes()[:-1])
    done = run_noii("decode", path, "-o", output, status=1)
    assert parquet.read_table(output)["paired"].to_pylist() == [2**40]
    assert "unknown type" in done.stderr and "cut short" in done.stderr


def test_bad_input_is_one_line_and_spoils_no_output(run_noii, tmp_path):
    orders, output = tmp_path / "orders\x1b.csv", tmp_path / "out.csv"
    orders.write_text("time,symbol\n")
    output.write_text("precious")
    done = run_noii("decode", orders, "-o", output, status=1)
    assert done.stderr.startswith(f"noii: {tmp_path}/orders\\x1b.csv is text, not ITCH 5.0")
    assert done.stderr.count("\n") == 1
    assert output.read_text() == "precious"


def test_the_input_is_never_the_output(run_noii, recorded):
    path = recorded([cross()])
    run_noii("decode", path, "-o", path, "--format", "csv", status=1)
    assert path.read_bytes() == frame([cross()])


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["-t", "cros"], "did you mean cross"),
        (["-s", ""], "empty"),
        (["-o", "a.csv.zst"], "cannot write .zst"),
    ],
)
def test_bad_usage(run_noii, recorded, tmp_path, options, told):
    assert told in run_noii("decode", recorded([]), *options, status=2, cwd=tmp_path).stderr


@pytest.mark.parametrize("form", ["table", "parquet"])
def test_a_closed_pipe_ends_quietly(start_noii, recorded, form):
    process = start_noii("decode", recorded([indicator()] * 50_000), "--format", form)
    process.stdout.close()
    assert process.wait() == 0
    assert all("compiling" in line for line in process.stderr)


def test_a_pipe_is_printed_as_it_fills_until_ctrl_c(start_noii):
    process = start_noii("decode", "-", "--format", "jsonl", stdin=subprocess.PIPE, text=False)
    process.stdin.write(frame([cross()]))
    process.stdin.flush()
    assert json.loads(process.stdout.readline())["price"] == 20.01
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    assert all(b"compiling" in line for line in process.stderr)


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=str)
def test_every_help_has_an_example(run_noii, command):
    assert " ".join(["noii", *command]) in run_noii(*command, "--help").stdout.partition("Example:")[2]


def test_version(run_noii):
    assert run_noii("--version").stdout.startswith("noii 0.")
