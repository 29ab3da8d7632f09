"""An order file for an early close does not pass in silence for a quiet full day."""

import pytest

from noii.output import Discard
from noii.rules.day import plan_day
from noii.session import Session
from noii_codecs.orders import OrderFile, write_events
from noii_codecs.orders.orderfile import SCAN_FROM_BYTES
from noii_tools.simulator.market import simulate


@pytest.mark.parametrize(
    ("last", "day", "advice"),
    [
        ("12:55:00", {}, "--close 13:00"),
        ("12:59:59.999999999", {}, "--close 13:00"),
        ("2024-11-29T10:00:00", {}, "--date 2024-11-29"),
        ("10:00:00", {}, None),
        ("12:54:59", {}, None),
        ("13:00:00", {}, None),
        ("2024-11-27T10:00:00", {}, None),
        ("2024-11-30T10:00:00", {}, None),
        ("12:59:00", {"close": "13:00"}, None),
        ("12:59:00", {"close": "16:00"}, None),
        ("12:59:00", {"date": "2024-11-27"}, None),
    ],
)
def test_only_an_assumed_close_is_doubted(tmp_path, caplog, last, day, advice):
    (path := tmp_path / "orders.csv").write_text(f"time,symbol,id,side,type,shares\n{last},X,a,buy,moc,100\n")
    Session(plan_day(**day), Discard(), orders=OrderFile(path))
    assert [line.rpartition("give ")[2] for line in caplog.messages if "16:00" in line] == (
        [advice] if advice else []
    )


def test_a_large_simulated_early_close(tmp_path, caplog):
    write_events(path := tmp_path / "orders.csv", [simulate(plan_day(close="13:00"), 100, 0)])
    assert path.stat().st_size > SCAN_FROM_BYTES
    Session(plan_day(), Discard(), orders=OrderFile(path))
    assert "--close 13:00" in caplog.text
