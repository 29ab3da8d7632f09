"""`noii publish --accept-orders` as a real process, with `noii send`, `OrderClient` and the example."""

import json
import signal
import subprocess
import sys
from decimal import Decimal

import pytest

import noii
from noii.net.access.keys import write_key_pair
from tests.entry.venues import ORDERS, ROOT, moc


def test_the_example_moves_the_next_indicator(start_noii, address):
    pace = "--speed", 200, "--wait-for", 1, "--linger", 0.2
    publisher = start_noii("publish", ORDERS, "--accept-orders", "--bind", address, *pace)
    example = [sys.executable, ROOT / "examples" / "offset_imbalance.py", address]
    before, answer, after, fill = map(str.split, subprocess.check_output(example, text=True).splitlines())
    assert answer[1] == "accepted" and fill[1] == "filled"
    assert int(after[2]) == int(before[2]) - int(answer[2]) == int(fill[2]) > 0
    assert publisher.wait() == 0


def test_send_and_fills_at_full_speed_with_no_order_file(start_noii, run_noii, address, tmp_path):
    flags = "--speed", "max", "--wait-for", 1, "--linger", 0, "--reports", tmp_path / "reports"
    publisher = start_noii("publish", "--accept-orders", "--bind", address, *flags)
    (file := tmp_path / "orders.csv").write_text(
        "symbol,id,side,type,shares,price\nAAPL,s,sell,limit,9000,20\n"
    )
    sent = run_noii("send", file, "--to", address).stdout
    assert json.loads(sent)["event"] == "accepted" and run_noii("send", file, "--to", address).stdout == sent
    modified = run_noii("send", "action=modify", "id=s", "shares=8000", "--to", address).stdout
    follower = start_noii("send", "--to", address, "--follow")
    assert follower.stdout.readline() + follower.stdout.readline() == sent + modified
    with noii.OrderClient(address) as client:
        client.send(moc("bid", type="limit", price=Decimal("19.99"), flags={"hidden"}))
        assert client.cancel("bid")["price"] == 19.99
        answers = client.send_all(moc(n, shares=2) for n in range(3000))
        assert list(client.reports(wait=False))[2:] == answers
        start_noii("decode", address, stdout=subprocess.DEVNULL)
        assert publisher.wait() == 0
        fills = list(client.reports())  # they were sent before it left
        with pytest.raises(noii.PublisherSilent, match="ended"):
            client.send(moc("late"))
    reports = list(map(json.loads, (tmp_path / "reports").read_text().splitlines()))
    assert len(fills) == 3000 and fills == [r for r in reports if r["event"] == "filled" and r["id"] != "s"]
    assert json.loads(follower.stdout.read())["shares"] == 6000 and follower.wait() == 0


def test_only_a_client_with_a_key_is_heard(start_noii, run_noii, address, tmp_path):
    server, trader, stranger = (write_key_pair(tmp_path / name) for name in ("server", "trader", "stranger"))
    keys = "--key", server[1], "--allow", trader[0]
    publisher = start_noii("publish", "--accept-orders", "--bind", address, *keys)
    with noii.OrderClient(address, key=trader[1], server_key=server[0]) as client:
        assert client.send(moc(1))["event"] == "accepted"
        assert client.send(action="halt", symbol="AAPL")["reason"] == "not_operator"
        for files in {}, {"key": stranger[1], "server_key": server[0]}:
            with noii.OrderClient(address, **files) as other, pytest.raises(noii.AccessRefused):
                other.send(moc(2))
        publisher.send_signal(signal.SIGTERM)
        with pytest.raises(noii.FeedError, match="stopped"):
            list(client.reports())


def test_open_order_entry_needs_keys_or_a_say_so(run_noii):
    bind = "--bind", "tcp://no-such-interface:5555"
    assert "--insecure" in run_noii("publish", "--accept-orders", *bind, status=1).stderr
    assert "cannot bind" in run_noii("publish", "--accept-orders", "--insecure", *bind, status=1).stderr


def test_mistakes_get_one_line(run_noii, address):
    assert "side" in run_noii("send", "id=1", "side=up", "--to", address, status=1).stderr
    assert "--accept-orders" in run_noii("send", "--to", address, "--timeout", 0.1, status=1).stderr
    assert "--speed" in run_noii("publish", "--live", "--speed", 2, "--bind", address, status=2).stderr
