"""A simulated close through the real command, while a server or the bridge itself is killed."""

import subprocess
import sys
from pathlib import Path

import pytest

from noii_codecs.units import HOUR, MINUTE
from tests.bridge.streams import ask, contents, copy, end, expected, wait_until_holds
from tests.net.feeds import send, unframe, until

EXAMPLE = Path(__file__).parents[2] / "examples/nats_consumer.py"


@pytest.fixture(scope="module")
def close(run_noii, tmp_path_factory):
    folder = tmp_path_factory.mktemp("close")
    run_noii("simulate", "--symbols", 40, "--seed", 1, "-o", folder / "orders.csv")
    run_noii("run", folder / "orders.csv", "-o", folder / "close.itch")
    return unframe((folder / "close.itch").read_bytes())


def is_mid_close(message):
    return message[:1] == b"I" and 16 * HOUR - 5 * MINUTE < int.from_bytes(message[5:11]) < 16 * HOUR


def test_the_leader_is_killed_during_the_close(close, start_servers, start_publisher, start_noii):
    servers, publisher, part = start_servers(3), start_publisher(), len(close) * 9 // 10
    bridge = start_noii("bridge", "--from", publisher.addresses.feed, "--to", ",".join(servers.urls))
    until(lambda: publisher.subscribers or bridge.poll() is not None)
    send(publisher, close[:part])
    before = wait_until_holds(servers.urls[0], "noii", len(close) // 5)
    servers.kill(leader := int(before.cluster.leader))
    end(publisher, close[part:])
    log = bridge.communicate()[1]

    assert bridge.returncode == 0, log
    resumed = int(log.rpartition("writing session TESTSESSIO from sequence ")[2].split()[0])
    assert before.state.messages < resumed <= part + 1 and "trying again" in log
    assert is_mid_close(close[before.state.messages - 1]) and is_mid_close(close[resumed - 1])
    survivor = servers.urls[leader - 1]
    after = ask(survivor, lambda jetstream: jetstream.stream_info("noii"))
    assert after.config.num_replicas == 3 and int(after.cluster.leader) != leader
    assert contents(survivor, "noii") == expected(close)


def test_the_bridge_is_killed_and_started_again(close, url, stream, start_publisher, start_noii, run_noii):
    publisher, part = start_publisher(), len(close) * 9 // 10
    command = "bridge", "--from", publisher.addresses.feed, "--to", url, "--stream", stream
    bridge = start_noii(*command)
    until(lambda: publisher.subscribers or bridge.poll() is not None)
    send(publisher, close[:part])
    wait_until_holds(url, stream, len(close) // 5)
    bridge.kill()
    bridge.wait()
    end(publisher, close[part:])
    log = run_noii(*command).stderr

    resumed = int(log.rpartition("from sequence ")[2].split()[0])
    assert is_mid_close(close[resumed - 1])
    assert f"this bridge stored {len(close) - resumed + 1:,}" in log
    assert contents(url, stream) == expected(close)


def test_the_example_follows_a_symbol_to_the_end(close, start_servers, start_publisher):
    url = start_servers().urls[0]
    messages = [*close[:200], *close[-100:]]
    copy(end(start_publisher(), messages), url, "noii")
    symbol = next(each[28:36] for each in reversed(messages) if each[:1] == b"I")
    command = [sys.executable, EXAMPLE, symbol.decode().strip(), url]
    *lines, last = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    wanted = [n for n, each in enumerate(messages, 1) if each[:1] == b"I" and each[28:36] == symbol]
    assert [line.split()[0] for line in lines] == [f"TESTSESSIO.{sequence}" for sequence in wanted]
    assert last == 'TESTSESSIO.301.end {"reason": "complete"}'
