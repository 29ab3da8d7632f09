"""`kill -9` under order load, and the same command again."""

import json
import random
import resource
import threading
from concurrent.futures import ThreadPoolExecutor

import msgpack
import pytest
import zmq

import noii
from noii_codecs.binaryfile import frame
from tests.entry.venues import ORDERS, moc
from tests.net.feeds import until


def trade(client, seed, answers, enough):
    """Orders, modifies and cancels without a break. Entering any of them twice would show in the reports."""
    draw = random.Random(seed)
    while not enough.is_set():
        events = []
        for number in range(len(answers), len(answers) + draw.randint(1, 8)):
            name, side = f"live-{seed}-{number}", draw.choice(["buy", "sell"])
            order = moc(name, side, type=draw.choice(["io", "limit"]), price=draw.randint(1995, 2005) / 100)
            change = {"action": draw.choice(["modify", "cancel"]), "id": name, "shares": draw.randint(1, 99)}
            events += order, change
        answers += client.send_all(events)
    return list(client.reports())


@pytest.mark.parametrize("seed", [1, 2])
def test_nothing_is_lost_or_doubled(start_noii, run_noii, address, tmp_path, seed):
    folder, draw, enough = tmp_path / "journal", random.Random(seed), threading.Event()
    files = "--record", tmp_path / "feed", "--reports", tmp_path / "reports", "--journal", folder
    pace = "--start", "15:58", "--speed", 10, "--wait-for", 1, "--linger", 0.5
    command = "publish", ORDERS, "--accept-orders", "--bind", address, *pace, *files
    answers = [], []
    with (
        ThreadPoolExecutor() as pool,
        noii.Subscriber(address, types="all") as feed,
        noii.OrderClient(address) as one,
        noii.OrderClient(address) as two,
    ):
        publisher = start_noii(*command)
        received = pool.submit(list, feed)
        traders = [
            pool.submit(trade, each, 2 * seed + n, answers[n], enough) for n, each in enumerate((one, two))
        ]
        try:
            for faster in [], ["--speed", 50]:
                orders, sequence = len(answers[0]) + draw.randint(1, 300), feed.next_sequence
                until(lambda: len(answers[0]) >= orders and feed.next_sequence > sequence)  # noqa: B023
                publisher.kill()
                assert publisher.wait() == -9 and not received.done()
                publisher = start_noii(*command, *faster)
                assert "resuming" in next(line for line in publisher.stderr if "session" in line)
        finally:
            enough.set()
        reports = [trader.result() for trader in traders]
        stream = frame(map(bytes, received.result()))
    assert publisher.wait() == 0 and feed.complete
    assert feed.counters.recovered > 0

    kept = (folder / "journal").read_bytes()
    run_noii("run", ORDERS, "--journal", folder, "-o", tmp_path / "again", "--reports", tmp_path / "told")
    assert stream == (tmp_path / "again").read_bytes() == (tmp_path / "feed").read_bytes()
    told = (tmp_path / "told").read_text()
    assert told == (tmp_path / "reports").read_text()
    assert (folder / "journal").read_bytes() == kept
    for n in 0, 1:
        prefix = f"live-{2 * seed + n}-"
        own = [each for each in map(json.loads, told.splitlines()) if each.get("id", "").startswith(prefix)]
        assert reports[n] == own
        unasked = [
            each
            for each in own
            if each["event"] in ("executed", "filled") or each.get("reason") == "unfilled"
        ]
        assert answers[n] == [each for each in own if each not in unasked]


def test_plain_clients_resend_across_a_restart_and_a_finished_journal_says_so(
    start_noii, address, connect, tmp_path
):
    flags = "--accept-orders", "--bind", address, "--journal", tmp_path, "--speed", "max", "--linger", 0.3
    command = "publish", ORDERS, *flags, "--wait-for", 1
    clients = [connect(zmq.DEALER, f"{address}.orders", **name) for name in ({}, {"routing_id": b"desk"})]

    def ask():
        for client in clients:
            client.send(msgpack.packb(moc("same")))
        return [msgpack.unpackb(client.recv()) for client in clients]

    publisher = start_noii(*command)
    answers = ask()
    publisher.kill()
    publisher.wait()
    with open(tmp_path / "journal", "ab") as file:
        file.write(b"\xc1REC\0")
    publisher = start_noii(*command)
    assert "torn tail" in publisher.stderr.readline()
    assert ask() == answers
    streams = []
    for finished in False, True:
        publisher = start_noii(*command) if finished else publisher
        with noii.Subscriber(address, types="all") as feed:
            streams.append((list(feed), feed.session))
        log = publisher.communicate()[1]
        assert (
            publisher.returncode == 0 and ("already finished" in log) == finished and "accepted: 13;" in log
        )
    assert streams[0] == streams[1]
    assert [msgpack.unpackb(client.recv())["event"] for client in clients] == ["filled"] * 2


def test_a_full_disk_stops_the_publisher_and_keeps_what_was_acknowledged(
    start_noii, run_noii, address, tmp_path
):
    command = "publish", "--accept-orders", "--bind", address, "--journal", tmp_path, "--wait-for", 1
    publisher = start_noii(*command)
    with noii.OrderClient(address) as client:
        answers = [client.send(moc(number)) for number in range(5)]
    assert "another publisher" in run_noii(*command, status=1).stderr
    room = (tmp_path / "journal").stat().st_size + 30  # for part of a record
    resource.prlimit(publisher.pid, resource.RLIMIT_FSIZE, (room, room))
    refused = run_noii("send", "action=cancel", "id=0", "--to", address, status=1)
    assert json.loads(refused.stdout)["reason"] == "journal_failed"
    log = publisher.communicate()[1]
    assert publisher.returncode == 1 and "cannot write the journal" in log and "Traceback" not in log
    done = run_noii("run", "--journal", tmp_path, "-o", tmp_path / "feed", "--reports", "-")
    assert list(map(json.loads, done.stdout.splitlines()))[: len(answers)] == answers
    assert f"accepted: {len(answers)};" in done.stderr and "torn" not in done.stderr

    damaged = (tmp_path / "journal").read_bytes().replace(b"AAPL", b"MSFT", 1)
    (tmp_path / "journal").write_bytes(damaged)
    assert "corrupt" in run_noii(*command, "--record", tmp_path / "feed", status=1).stderr
    assert (tmp_path / "journal").read_bytes() == damaged and (tmp_path / "feed").stat().st_size
