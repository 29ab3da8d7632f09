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
