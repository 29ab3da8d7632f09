"""`noii relay` as a process: among processes that die, with keys, and misused."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

import noii
from noii.net.addresses import free_address
from noii.net.publishing.publisher import Publisher
from noii.net.relaying.relay import Relay
from noii_codecs.binaryfile import frame
from tests.net.feeds import LAST, SESSION, opening, send, subscribe, sweep, unpack, until
from tests.net.test_commands import ORDERS


def says(process, words):
    return any(words in line for line in process.stderr)


def test_nothing_is_lost_when_a_relay_and_then_the_publisher_are_killed(
    start_noii, connect, address, tmp_path
):
    middle, last = free_address(), f"{address}-last"
    near, far = ("relay", "--from", address, "--bind", middle), ("relay", "--from", middle, "--bind", last)
    files = "--journal", tmp_path / "journal", "--record", tmp_path / "feed"
    publish = "publish", ORDERS, "--bind", address, "--start", "15:55", "--wait-for", 2, *files
    relays = [start_noii(*near), start_noii(*far)]
    assert says(relays[1], "connected to")
    apple = subscribe(connect, f"{last}.symbols", b"AAPL    ")
    with ThreadPoolExecutor() as pool, noii.Subscriber(last, types="all") as feed:
        received = pool.submit(list, feed)
        publisher = start_noii(*publish, "--speed", 5)
        until(lambda: feed.next_sequence and (tmp_path / "feed").exists())
        recovered = feed.counters.recovered
        relays[0].kill()
        relays[0].wait()
        size = (tmp_path / "feed").stat().st_size
        until(lambda: (tmp_path / "feed").stat().st_size > size + 500)
        relays[0] = start_noii(*near)
        until(lambda: feed.counters.recovered > recovered)
        publisher.kill()
        assert publisher.wait() == -9 and not received.done()
        publisher = start_noii(*publish, "--speed", 500, "--linger", 0.5)
        stream = frame(map(bytes, received.result()))
    while apple.recv()[8:9] != b"Q":
        pass
    assert publisher.wait() == 0 and feed.complete and stream == (tmp_path / "feed").read_bytes()
    for relay, number in zip(relays, (signal.SIGINT, signal.SIGTERM), strict=True):
        relay.send_signal(number)
        assert "Traceback" not in relay.communicate()[1] and relay.returncode == 128 + number
    assert not os.path.exists(last.removeprefix("ipc://"))


def test_what_a_publisher_sent_before_it_left_is_passed_on(start_noii, connect, address):
    relay = start_noii("relay", "--from", address, "--bind", f"{address}-0")
    reader = subscribe(connect, f"{address}-0", rcvtimeo=30_000)
    with Publisher(address, SESSION) as publisher:
        publisher.start()
        until(lambda: publisher.subscribers)
        relay.send_signal(signal.SIGSTOP)
        os.waitpid(relay.pid, os.WUNTRACED)
        sent = [send(publisher, sweep(paired)) for paired in range(100)]  # fit in a socket's buffer
    relay.send_signal(signal.SIGCONT)
    received = []
    while len(received) < len(sent):
        received += filter(None, [unpack(reader.recv())[2]])
    assert received == sent


def test_keys_on_both_sides(start_noii, run_noii, address, keys):
    """The relay is the publisher's desk, and its own one client is a stranger to the publisher."""
    ours = f"{address}-0"
    flags = "relay", "--from", address, "--server-key", keys.public["server"], "--bind"
    with Publisher(address, SESSION, access=keys.access) as publisher:
        publisher.start()
        sent = send(publisher, opening())
        start_noii(*flags, ours, "--key", keys.secret["desk"], "--allow", keys.public["stranger"])
        refused = run_noii(*flags, f"{address}-1", "--key", keys.secret["stranger"], status=1)
        assert "refused our key: it is not on the allow-list" in refused.stderr
        server = {"server_key": keys.public["desk"], "types": "all"}
        with noii.Subscriber(ours, key=keys.secret["stranger"], **server) as feed:
            until(lambda: publisher.subscribers)
            sent += send(publisher, [*sweep(1), LAST])
            publisher.end(0, lambda: False)
            assert list(map(bytes, feed)) == sent and feed.counters.recovered == 4
        with (
            pytest.raises(noii.AccessRefused),
            noii.Subscriber(ours, key=keys.secret["operator"], **server) as feed,
        ):
            next(feed)


@pytest.mark.parametrize(
    ("flags", "status", "complaint"),
    [
        ("--bind tcp://localhost:{next}", 1, "would connect to itself"),
        ("--bind tcp://*:{port} --key {secret} --server-key {public}", 1, "give --allow"),
        ("--bind ipc://feed --key {secret}", 1, "--key needs"),
        ("--bind ipc://feed --allow {public}", 1, "give --key too"),
        ("--bind 5555", 2, "--bind"),
        ("--bind soup://desk:hunter2@5555", 2, "'soup://...@5555'"),
    ],
)
def test_a_wrong_set_up_is_refused_before_binding(run_noii, keys, flags, status, complaint):
    port = int((source := free_address()).rpartition(":")[2])
    flags = flags.format(port=port, next=port + 1, secret=keys.secret["desk"], public=keys.public["server"])
    assert complaint in run_noii("relay", "--from", source, *flags.split(), status=status).stderr


@pytest.mark.parametrize("start", [noii.Subscriber, lambda source: Relay(source, free_address())])
def test_a_host_that_cannot_be_found_is_named(start, monkeypatch, caplog):
    monkeypatch.setattr("noii.net.addresses._resolve", lambda host: set())
    with start(source := free_address()):
        assert f"cannot find the host of {source}" in caplog.text
