"""What Prometheus sees."""

import socket
import urllib.request

import pytest
from prometheus_client.parser import text_string_to_metric_families

import noii
from noii.net.metrics import Metrics, serving
from noii.net.places import host_and_port
from noii.net.publishing.ticks import Tick
from tests.net.test_commands import ORDERS


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def scrape(port):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        f"http://127.0.0.1:{port}"
    ) as page:
        families = text_string_to_metric_families(page.read().decode())
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


def test_a_port_alone_is_on_loopback():
    assert host_and_port("9100") == host_and_port("localhost:9100") == ("127.0.0.1", 9100)
    assert host_and_port("[::1]:80") == ("::1", 80)
    for bad in "0", "65536", "host", ":9100", "http://host:1":
        with pytest.raises(noii.InputError, match="expected a port"):
            host_and_port(bad)


def test_ticks_fall_in_their_buckets_and_a_port_in_use_is_refused(publisher, port):
    metrics = Metrics(publisher)
    metrics.note_tick(Tick(0, 0, -3_000_000, -1_000_000, 15_000, 1_015_000))
    metrics.note_tick(Tick(0, 0, 500_000, 1_000_000, 1_000_000, 1_500_000))
    metrics.refusals["malformed"] += 2
    with serving(metrics, str(port)):
        seen = scrape(port)
        with pytest.raises(noii.NoiiError, match="already in use"), serving(metrics, str(port)):
            pass
    late = [seen["noii_tick_lateness_seconds_bucket", edge] for edge in ("1e-05", "2e-05", "0.001", "+Inf")]
    assert late == [0, 1, 2, 2]
    assert (seen["noii_sweep_seconds_sum",], seen["noii_rejections_total", "malformed"]) == (0.004, 2)


def test_a_publisher_counts_messages_orders_rejections_and_retransmissions(
    start_noii, address, port, tmp_path
):
    (orders := tmp_path / "orders.csv").write_text(ORDERS.read_text() + "15:58:00,AAPL,new,late,buy,moc,1,\n")
    start_noii("publish", orders, "--bind", address, "--speed", "max", "--linger", 60, "--metrics", port)
    with noii.Subscriber(address, start="now") as feed:
        list(feed)
    with noii.Subscriber(address, types="all") as feed:
        count = len(list(feed))
    seen = scrape(port)
    assert seen["noii_messages_total",] == count <= seen["noii_retransmissions_total",]
    assert (seen["noii_orders_total",], seen["noii_rejections_total", "moc_closed"]) == (11, 1)
    assert seen["noii_sweep_seconds_count",] >= 330
