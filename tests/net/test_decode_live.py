import json
import signal

import zmq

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


def test_ctrl_c_keeps_what_was_received(start_noii, publisher, address, tmp_path):
    send(publisher, sweep(1))
    process = start_noii("decode", address, "--output", tmp_path / "feed.csv")
    until(lambda: any(draft.stat().st_size for draft in tmp_path.iterdir()))
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    assert len((tmp_path / "feed.csv").read_text().splitlines()) == 4
