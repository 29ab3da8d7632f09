import json
import signal

import pytest
import zmq

from noii_tools.running import signals
from tests.net.feeds import HEADER, LAST, SESSION, packet, send, sweep, until


def test_a_late_joiner_prints_from_the_beginning_and_ends_with_the_session(start_noii, publisher, address):
    send(publisher, sweep(1))
    process = start_noii("decode", address, "--format", "jsonl", "--symbol", "AA")
    assert json.loads(process.stdout.readline())["paired"] == 1
    send(publisher, [*sweep(2), LAST])
    publisher.end(0, lambda: True)
    assert [json.loads(line)["paired"] for line in process.stdout] == [2]
    assert process.wait() == 0


def test_a_gap_is_reported_and_fails_the_run(start_noii, connect, address):
    source = connect(zmq.XPUB, address, bind=True)
    process = start_noii("decode", address, "--format", "jsonl")
    source.recv()
    for data in packet(1, sweep(1)), packet(7, [*sweep(3), LAST]), HEADER.pack(SESSION, 11, 0xFFFF):
        source.send(data)
    printed, errors = process.communicate()
    assert [json.loads(line)["paired"] for line in printed.splitlines()] == [1, 1, 1, 3, 3, 3]
    assert "sequences 4 to 6" in errors and process.returncode == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_what_was_received(start_noii, publisher, address, tmp_path, number):
    send(publisher, sweep(1))
    process = start_noii("decode", address, "--output", tmp_path / "feed.csv")
    until(lambda: any(draft.stat().st_size for draft in tmp_path.iterdir()))
    process.send_signal(number)
    assert process.wait() == 128 + number
    assert len((tmp_path / "feed.csv").read_text().splitlines()) == 4


def test_a_signal_waits_for_the_batch_that_is_being_written(monkeypatch):
    monkeypatch.setattr(signals, "unwind_on_sigterm", lambda: None)
    written = []
    with pytest.raises(SystemExit, match="130"):
        for batch in signals.signals_between(iter("ab")):
            signal.raise_signal(signal.SIGINT)
            written.append(batch)
    assert written == ["a"]
