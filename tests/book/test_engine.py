"""`noii.Engine` as a program sees it."""

import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest

import noii
from noii.book.market import Market
from noii.core import settling
from noii.output import Discard
from noii.rules.day import plan_day
from noii.session import Session
from noii_tools.simulator.market import simulate
from tests.rules.play import event


def test_output_does_not_depend_on_how_the_day_is_divided():
    lines = [
        "15:00 a buy moc 500",
        "15:01 q sell limit 100 10",
        "15:55 b sell loc 300 9",
        "16:30 c buy limit 1 1",
    ]
    whole, stepped = noii.Engine(), noii.Engine()
    expected = [whole.submit(map(event, lines)), whole.finish()]
    outputs = []
    for line in lines:
        outputs += [stepped.advance(line.split()[0]), stepped.submit(event(line))]
    outputs.append(stepped.finish())
    assert b"".join(output.data for output in outputs) == b"".join(output.data for output in expected)
    assert [r for output in outputs for r in output.reports] == [
        r for output in expected for r in output.reports
    ]


def test_a_symbol_joins_the_directory_when_first_used():
    engine = noii.Engine(symbols=["B", "A"])
    assert [m.symbol for m in engine.advance("15:50").messages if m.type == "eoii"] == ["B", "A"]
    assert [(m.type, m.locate) for m in engine.submit(event("15:50 a buy moc 1")).messages] == [
        ("directory", 3)
    ]


def test_a_bad_call_changes_nothing():
    engine = noii.Engine()
    engine.advance("12:00")
    with pytest.raises(noii.InputError, match="too late"):
        engine.submit(event("11:00 a buy moc 1"))
    with pytest.raises(noii.InputError, match="event 2: side"):
        engine.submit([event("13:00 a buy moc 1"), event("13:00 b bye moc 1")])
    assert engine.finish().reports == []
    with pytest.raises(noii.InputError, match="ended"):
        engine.finish()


def test_the_directory_has_a_limit():
    engine = noii.Engine(symbols=map(str, range(65_535)))
    assert engine.submit(event("12:00 a buy moc 1")).reports[0]["reason"] == "directory_full"
    with pytest.raises(noii.InputError, match="65,535"):
        noii.Engine(symbols=map(str, range(65_536)))


def test_many_orders_outgrow_the_tables_and_all_fill():
    engine, count = noii.Engine(), 40_000
    engine.submit(event(f"12:00 order-{n} {'buy' if n % 2 else 'sell'} loc 10 10") for n in range(count))
    filled = [report["id"] for report in engine.finish().reports if report["event"] == "filled"]
    assert sorted(filled) == sorted(f"order-{n}" for n in range(count))


def test_the_cache_notices_an_edit_to_a_callee_and_only_a_miss_is_announced(tmp_path):
    (tmp_path / "noii_caller.py").write_text(
        "from noii_codecs.jit import large_entry_point\nfrom noii_callee import answer\n"
        "@large_entry_point\ndef ask(): return answer()\n"
    )
    script = "import logging, noii_caller; logging.basicConfig(level='INFO'); print(noii_caller.ask())"
    environment = os.environ | {"NOII_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    seen = []
    for answer in 1, 1, 2:
        callee = f"from noii_codecs.jit import kernel\n@kernel\ndef answer(): return {answer}\n"
        (tmp_path / "noii_callee.py").write_text(callee)
        done = subprocess.run(
            [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True
        )
        seen.append((int(done.stdout), b"compiling" in done.stderr))
    assert seen == [(1, True), (1, False), (2, True)]


def test_pricing_in_two_threads_changes_no_byte(monkeypatch):
    def play():
        session = Session(day := plan_day(), sink := Recorder())
        batch = simulate(day, symbols=300, seed=2)
        for events in np.array_split(batch.events, 200):
            session.submit(batch._replace(events=events))
            session.settle()
        session.finish()
        return sink.sent

    class Recorder(Discard):
        sent = b""

        def messages(self, frames, count):
            self.sent += hashlib.sha256(frames).digest()

    alone, twins = play(), []
    twin = Market.twin
    monkeypatch.setattr(settling, "FROM_CHANGED", 1)
    monkeypatch.setattr(Market, "twin", lambda market, own: twins.append(own) or twin(market, own))
    assert play() == alone and len(twins) > 100
