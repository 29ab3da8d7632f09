"""From made-up timings to the table, the JSON and the thresholds."""

import pytest
from hdrh.histogram import HdrHistogram

from noii.net.publishing.ticks import Tick
from noii_codecs.errors import InputError, NoiiError
from noii_codecs.extras import require_extra
from noii_tools.latency import arrivals, report
from noii_tools.latency.baseline import Echo
from noii_tools.latency.listener import Heard
from noii_tools.latency.observing import Observation
from noii_tools.latency.samples import Run
from noii_tools.latency.thresholds import breaches, read_threshold
from noii_tools.latency.trader import Traded

US, SECOND = 1000, 10**9
SETTINGS = {"subscribers": 1, "rate": 0}


@pytest.fixture
def observed(monkeypatch):
    """100 ticks of 10 messages, a second apart. The 51st is begun 2.5 s late, which delays two more."""

    def observed(gaps=(), heard_ticks=100):
        heard, ticks, echoes = Heard(arrivals.Arrivals(), arrivals.Arrivals(), {}, list(gaps), 0), [], []
        for n in range(100):
            due_ns, first = n * SECOND, 1 + 10 * n
            began_ns = 52_500_000 * US if 50 <= n <= 52 else due_ns - 2000 * US
            left_ns = max(due_ns, began_ns + 500 * US)
            ticks.append(
                Tick(0, due_ns, began_ns, began_ns + 500 * US, left_ns, left_ns + 50 * US, first, 10)
            )
            echoes.append(Echo(due_ns, [first + 10]))
            heard.bare[first + 10] = due_ns + 200 * US
            for where, count, us in (
                (heard.packets, 6, 100),
                (heard.packets, 10, 400),
                (heard.decoded, 10, 900),
            ):
                with monkeypatch.context() as patch:
                    patch.setattr(arrivals.time, "monotonic_ns", (left_ns + us * US).__int__)
                    if n < heard_ticks:
                        where.note(first + count)
        (run := Run("ipc")).add_feed(Observation(ticks, echoes, [heard], None), "ack")
        return run

    return observed


def test_the_time_is_split_and_a_stall_counts_against_every_tick_that_it_delays(observed):
    (run,) = report.as_json([observed()], SETTINGS, [])["runs"]
    medians = {name: round(measure["p50_us"]) for name, measure in run["measures"].items()}
    assert medians == {
        "first_packet": 100, "last_packet": 400, "decoded": 900,
        "bare_first_packet": 200, "bare_last_packet": 200,
        "waking": 0, "computing": 0, "sending": 50, "transport": 350, "computing_ahead": 500,
    }  # fmt: skip
    last = run["measures"]["last_packet"]
    assert (last["p99_us"], last["max_us"]) == pytest.approx((1_500_900, 2_500_900), rel=1e-3)
    assert (last["samples"], last["lost"], last["too_few_samples_for"]) == (100, 0, ["p99.9"])
    assert HdrHistogram.decode(last["histogram"]).get_total_count() == 100
    assert run["ratios"]["p50_to_bare_p50"] == 2
    assert report.as_table([observed()], SETTINGS).splitlines()[3].count("*") == 1


def test_what_is_lost_is_counted_gives_no_sample_and_fails_any_threshold(observed):
    run = observed(gaps=[range(18, 23)], heard_ticks=99)
    assert (run.measures["last_packet"].samples, run.measures["last_packet"].lost) == (97, 15)
    run.add_orders(Traded([0, SECOND, 2 * SECOND], {0: 5, 1: SECOND + 700}, set()), "ack")
    assert (run.figure("ack", "max"), run.measures["ack"].samples) == (700, 1)
    assert breaches([read_threshold("9s")], [run]) == [
        "ipc: 15 messages were lost",
        "ipc: 1 orders were lost",
    ]
    assert breaches([], [run]) == []


def test_thresholds(observed):
    run = observed()
    for text in "2s", "1600", "p50=401us", "p50=2.1x", "decoded.p50=1ms", "sending.p99.9=.06ms":
        assert breaches([read_threshold(text)], [run]) == []
    for text in "1s", "p50=399us", "p50=1.9x", "max=2s", "ack.p50=1s":
        assert len(breaches([read_threshold(text)], [run])) == 1
    for text in "", "soon", "p98=1ms", "lag.p99=1ms", "-1ms", "5h":
        with pytest.raises(InputError):
            read_threshold(text)


def test_a_missing_extra_is_named():
    with pytest.raises(NoiiError, match=r"--plot needs .* noii-feed\[plot\]: .* pip install '\.\[plot\]'"):
        require_extra("plot", "not_a_module", "--plot")
