"""The journal's bytes: every cut, every flipped byte, and each refusal."""

import errno
import os
from contextlib import ExitStack
from pathlib import Path

import pytest
import zmq

from noii.net.entry.requests import request_from
from noii.net.journal import writer
from noii.net.journal.entries import Client, Orders, Watermark
from noii.net.journal.history import History, read_history
from noii.net.journal.terms import terms_of
from noii.net.journal.writer import Journal, JournalFailed
from noii.net.publishing.publisher import Publisher
from noii.rules.day import plan_day
from noii_codecs import mold
from noii_codecs.errors import InputError, NoiiError
from noii_tools.running.outputs import _File
from tests.entry.venues import NOW_NS, ORDERS, Venue, moc

SESSION = b"0123456789"
FIRST_VERSION = Path(__file__).with_name("version-1")
ENTRIES = [
    Client(b"name desk", [b"desk"]),
    Orders(NOW_NS, [(1, request_from(moc(1), 7))]),
    Watermark(NOW_NS + 5),
    Orders(NOW_NS + 1, [(1, request_from(moc("é", type="loc", price="20.00001", flags="reject ioc")))]),
]


@pytest.fixture
def written(tmp_path):
    """A journal's bytes, and where each of its records ends."""
    with Journal(str(tmp_path), {}) as journal:
        journal.begin(SESSION)
        ends = [(tmp_path / "journal").stat().st_size]
        for entry in ENTRIES:
            journal.commit(entry)
            ends.append((tmp_path / "journal").stat().st_size)
    return (tmp_path / "journal").read_bytes(), ends


def test_a_cut_at_any_byte_leaves_the_whole_records(written):
    data, ends = written
    for length in range(ends[0], len(data) + 1):
        whole = sum(end <= length for end in ends[1:])
        history = History(data[:length])
        assert list(history)[1:] == ENTRIES[:whole] and history.torn_bytes == length - ends[whole]


def test_any_changed_byte_is_refused_even_in_the_last_record(written):
    data, _ = written
    for at in range(len(data)):
        with pytest.raises(InputError):
            History(data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :])


def test_a_missing_record_is_refused(written):
    data, ends = written
    with pytest.raises(InputError, match="corrupt"):
        History(data[: ends[2]] + data[ends[3] :])


@pytest.mark.parametrize("tail", [b"\xc1RE", bytes(4096), bytes(range(200))], ids=["cut", "zeros", "noise"])
def test_a_torn_tail_is_cut_off_and_the_journal_goes_on(written, tmp_path, tail):
    (tmp_path / "journal").write_bytes(written[0] + tail)
    with Journal(str(tmp_path), {}) as journal:
        assert journal.history.torn_bytes == len(tail)
        journal.begin(SESSION)
        journal.commit(Watermark(NOW_NS + 9))
    history = read_history(str(tmp_path), {})
    assert list(history)[1:] == [*ENTRIES, Watermark(NOW_NS + 9)] and not history.torn_bytes


def test_a_later_version_is_refused_by_name(written):
    with pytest.raises(InputError, match="version 2"):
        History(written[0][:11] + b"\2" + written[0][12:])


def test_inputs_are_known_by_content_and_rules_by_value(tmp_path):
    (copy := tmp_path / "copy.csv").write_bytes(ORDERS.read_bytes())
    (rules := tmp_path / "mine.toml").write_text('extends = "2021"\n')
    with Journal(
        folder := str(tmp_path / "day"), terms_of(plan_day(), str(ORDERS), None), "2026-03-02"
    ) as new:
        new.begin(SESSION)
        with pytest.raises(NoiiError, match="another publisher"):
            Journal(folder, {})
    assert read_history(folder, terms_of(plan_day(rules), str(copy), None)).header.session == SESSION
    copy.write_bytes(ORDERS.read_bytes().replace(b"80000", b"80001"))
    for day, orders, date, cause in [
        (plan_day(), str(copy), None, "a different order file"),
        (plan_day(), None, None, "an order file"),
        (plan_day("2018"), str(ORDERS), None, "other rules"),
        (plan_day(close="13:00"), str(ORDERS), None, "close was '16:00:00'"),
        (plan_day(), str(ORDERS), "2026-03-03", "session of 2026-03-02"),
    ]:
        with pytest.raises(InputError, match=cause):
            Journal(folder, terms_of(day, orders, None), date)


def test_the_watermark_stays_ahead_and_is_renewed_by_another_thread(tmp_path, monkeypatch):
    with Journal(str(tmp_path), {}) as journal:
        journal.begin(SESSION)
        journal.cover(0, 100)
        monkeypatch.setattr(journal, "commit", None)  # the only way that it waits for a sync of its own
        for time_ns in range(0, 1000, 10):
            journal.cover(time_ns, 100)
            assert time_ns <= read_history(str(tmp_path), {}).time_ns <= time_ns + 100


def test_an_order_that_cannot_be_synced_is_refused_and_never_entered(tmp_path, address, connect, monkeypatch):
    def full(_):
        assert not venue.take().reports and not client.poll(0)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with Journal(str(tmp_path), {}) as journal, Venue(address, journal) as venue:
        journal.begin(SESSION)
        venue.ask(client := venue.dealer(connect), moc(1))
        venue.take()
        before = (tmp_path / "journal").read_bytes()
        monkeypatch.setattr(writer, "_sync", full)
        with pytest.raises(JournalFailed, match="No space left"):
            venue.ask(client, moc(2))
        assert venue.hear(client)["reason"] == "journal_failed"
        assert not venue.take().reports and (tmp_path / "journal").read_bytes() == before


def test_a_journal_of_version_1_still_runs(run_noii):
    orders = FIRST_VERSION / "orders.csv"
    done = run_noii("run", orders, "--journal", FIRST_VERSION, "-o", os.devnull, "--reports", "-")
    live = [line for line in done.stdout.splitlines() if '"id": "live' in line]
    assert [line.split('"')[7] for line in live] == ["accepted", "modified", "rejected", "filled"]


def test_a_long_replay_answers_subscribers(address, connect, monkeypatch):
    monkeypatch.setattr("noii.net.publishing.publisher.QUIET_REPLAY_NS", 0)
    with Publisher(address, SESSION) as publisher, publisher.replaying():
        (asker := connect(zmq.DEALER, publisher.addresses.recovery)).send(mold.header(SESSION, 0, 0))
        assert asker.recv() == mold.heartbeat(SESSION, 1)


def test_a_replay_gives_a_client_the_reports_that_it_had(tmp_path, address, connect):
    trade = {"action": "trade", "symbol": "AAPL", "price": 20, "request": 1}
    requests = moc("a"), trade, moc("longer"), moc("a", shares=1), trade | {"request": 2}, moc("é")
    with Journal(str(tmp_path), {}) as journal, Venue(address, journal) as venue:
        journal.begin(SESSION)
        client = venue.dealer(connect, b"desk")
        venue.ask(client, {"action": "reports"})
        answers = [venue.ask(client, request) for request in requests]
        client.close()
    with Venue(address) as venue:
        venue.desk.ledger.replay(read_history(str(tmp_path), {}))
        client = venue.dealer(connect, b"desk")
        assert [venue.ask(client, request) for request in requests] == answers


def test_a_recording_that_fills_the_disk_is_named(tmp_path):
    with pytest.raises(NoiiError, match="feed: No space"), ExitStack() as stack:
        (file := _File(stack, str(tmp_path / "feed"), [])).appear()
        os.dup2(stack.enter_context(open("/dev/full", "wb")).fileno(), file._file.fileno())
        file.write(b"x")
