"""Reports stay off the tick's path."""

import json

import numpy as np

from noii_codecs.reports import REPORT, ReportBatch, Wording
from noii_tools.running import outputs as module
from noii_tools.running.outputs import open_outputs
from noii_tools.running.settings import Settings


def give_reports(outputs, first, count):
    """As the engine does: from a buffer that is used again."""
    reports = np.zeros(count, REPORT)
    reports["shares"] = np.arange(first, first + count)
    outputs.reports(ReportBatch(reports, np.zeros(1, np.uint8), [Wording("", "")]))
    reports["shares"] = 0


def shares_in(path):
    return [json.loads(line)["shares"] for line in path.read_text().splitlines()]


def test_reports_wait_for_idle_time_up_to_their_limit(publisher, tmp_path, monkeypatch):
    monkeypatch.setattr(module, "MAX_PENDING_BYTES", 10_000 * REPORT.itemsize)
    with open_outputs(Settings(reports=str(path := tmp_path / "reports")), publisher) as outputs:
        outputs.appear()
        give_reports(outputs, 1, 9000)
        assert shares_in(path) == []
        assert outputs.write_some_reports() and len(shares_in(path)) == 4096
        give_reports(outputs, 9001, 2000)
        assert len(shares_in(path)) == 9000
    assert shares_in(path) == list(range(1, 11_001))


def test_a_closed_pipe_ends_only_its_own_output(start_noii, tmp_path):
    rows = "".join(f"12:00:00,X,{number},buy,moc,1\n" for number in range(5000))
    (tmp_path / "orders.csv").write_text("time,symbol,id,side,type,shares\n" + rows)
    process = start_noii("run", tmp_path / "orders.csv", "-o", tmp_path / "feed.itch", "--reports", "-")
    assert "accepted" in process.stdout.readline()
    process.stdout.close()
    assert process.wait() == 0
    assert (tmp_path / "feed.itch").stat().st_size > 330 * 50
