"""The commands as real processes: the bytes of `noii run`, a restart, keys, and multicast."""

import shutil
import socket
import subprocess
import sys
from itertools import islice
from pathlib import Path

import pytest

import noii
from noii.net.transports.logins import digest
from noii_tools.running.options import settings_from
from noii_tools.running.transports import announce, plan_transports
from tests.net.feeds import LAST, opening, send, sweep, unframe
from tests.net.test_metrics import scrape
from tests.transports.peers import HOST, free_port, login, mold_session, port_of

ROOT = Path(__file__).parents[2]
ORDERS = ROOT / "configs/orders.csv"


@pytest.fixture(scope="module")
def recording(run_noii, tmp_path_factory):
    run_noii("run", ORDERS, "-o", path := tmp_path_factory.mktemp("run") / "feed.itch")
    return path


@pytest.fixture
def flags(address, listener, requests_port, soup_port):
    return (
        "--bind",
        address,
        "--mold",
        port_of(listener),
        "--mold-requests",
        requests_port,
        "--soup",
        soup_port,
    )


def test_replay_gives_plain_clients_the_recording_and_counts_them(
    start_noii, recording, flags, listener, requests_port, call, tmp_path
):
    (config := tmp_path / "replay.toml").write_text('mold_mtu = 576\nreports = "kept"\nspeed = "max"')
    (tmp_path / "kept").write_text("old")
    port, messages = free_port(), unframe(recording.read_bytes())
    start_noii(
        "replay", recording, *flags, "--config", config, "--wait-for", 1, "--linger", 60, "--metrics", port
    )
    assert listener.recv(100)[10:] == (1).to_bytes(8) + b"\0\0"
    assert [body[1:] for body in call(login()).rest()[1:-1]] == messages
    while len(dropped := listener.recv(9000)) == 20:
        pass
    assert mold_session(listener, requests_port) == messages and len(dropped) <= 576 - 28
    seen = scrape(port)
    assert seen["noii_mold_retransmissions_total",] >= len(unframe(dropped[20:]))
    assert (seen["noii_soup_clients",], seen["noii_refusals_total", "login"]) == (1, 0)
    assert (tmp_path / "kept").read_text() == "old"


def test_readers_get_the_bytes_of_run_across_a_crash_of_the_publisher(
    start_noii, recording, address, requests_port, soup_port, stack, tmp_path
):
    port = free_port(socket.SOCK_DGRAM)
    sources = f"mold://{port}?requests={requests_port}", f"soup://{soup_port}"
    feeds = [stack.enter_context(noii.Subscriber(source, types="all", timeout=120)) for source in sources]
    command = "publish", ORDERS, "--bind", address, "--journal", tmp_path / "journal", "--wait-for", 1
    command += "--mold", port, "--mold-requests", requests_port, "--soup", soup_port
    first = start_noii(*command, "--start", "15:56:00")
    early = [list(islice(feed, 50)) for feed in feeds]
    first.kill()
    first.wait()
    second = start_noii(*command, "--speed", "max", "--linger", 0.5)
    for feed, seen in zip(feeds, early, strict=True):
        assert [bytes(message) for message in (*seen, *feed)] == unframe(recording.read_bytes())
    assert second.wait() == 0 and "resuming session" in second.stderr.read()


def test_decode_reads_with_a_password_and_no_command_shows_it(publish, soup_port, run_noii, tmp_path):
    publisher = publish(logins=frozenset([digest(b"desk", b"hunter2")]))
    send(publisher, [*opening(), *sweep(5), LAST])
    publisher.end(0, lambda: True)
    source = f"soup://desk:hunter2@{HOST}:{soup_port}"
    assert run_noii("decode", source, "-f", "jsonl").stdout.count('"paired": 5') == 3
    said = run_noii("plot", source, "--symbol", "NONE", "-o", tmp_path / "x.png", status=1).stderr
    assert "has no symbol" in said and "hunter2" not in said


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ({"key": "k", "soup": "*:26402"}, "in the clear on 0.0.0.0:26402"),
        ({"key": "k", "mold": "26400", "mold_requests": "*:26401"}, "in the clear on 0.0.0.0:26401"),
        ({"key": "k", "mold": "239.192.0.1:26400"}, "in the clear on 239.192.0.1:26400"),
        ({"mold_requests": "26401"}, "--mold-requests needs --mold"),
        ({"soup_logins": "logins"}, "--soup-logins needs --soup"),
        ({"mold": "*:26400"}, "where the packets go"),
        ({"mold": "26400", "mold_requests": "26400"}, "apart from"),
        ({"mold": "26400", "mold_requests": "*:26400"}, "apart from"),
        ({"soup": "239.192.0.1:26402"}, "is a multicast group"),
        ({"mold": "26400", "mold_interface": "lo"}, "for a multicast group"),
    ],
)
def test_a_plan_that_would_surprise_is_refused_before_any_socket_is_made(given, why):
    with pytest.raises(noii.InputError, match=why):
        plan_transports(settings_from(None, **given))


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({}, ""),
        ({"soup": "26402"}, ""),
        ({"soup": "26402", "key": "k"}, "this machine's users"),
        ({"soup": "*:26402"}, "other machines"),
        ({"soup": "*:26402", "key": "k", "insecure": True}, "other machines"),
    ],
)
def test_what_is_exposed_is_said(given, warning, caplog):
    announce(plan_transports(settings_from(None, **given)), keyed="key" in given)
    assert [warning in each.message for each in caplog.records if each.levelname == "WARNING"] == [
        True
    ] * bool(warning)


def test_a_port_in_use_is_named(publish, soup_port, stack):
    stack.enter_context(socket.create_server((HOST, soup_port)))
    with pytest.raises(noii.NoiiError, match=r"cannot serve SoupBinTCP on .*already in use"):
        publish()


def test_multicast_reaches_every_listener_within_the_routes_mtu():
    apart = ["unshare", "--map-root-user", "--net"]
    if not (shutil.which("unshare") and shutil.which("ip")):
        pytest.skip("multicast is sent only in a network namespace, which needs unshare and ip")
    if subprocess.run([*apart, "true"], capture_output=True, check=False).returncode:
        pytest.skip("multicast is sent only in a network namespace, and this user may not make one")
    command = [*apart, sys.executable, "-m", "tests.transports.multicast"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False, timeout=120)
    unroutable = "cannot send MoldUDP64 to 239.192.0.1:26400: Network is unreachable"
    unjoined = "cannot join 239.192.0.1:26400: no route leads to it, so add interface=NAME"
    assert done.stdout.splitlines() == [unroutable, unjoined, "TTL 3"], done.stderr
