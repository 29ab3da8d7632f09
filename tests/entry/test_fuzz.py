"""Arbitrary bytes for the order socket's handler and the journal's reader."""

from contextlib import suppress

import msgpack
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from noii.net.entry.accounts import Account, Link
from noii.net.entry.requests import request_from
from noii.net.journal.entries import Header, encode
from noii.net.journal.framing import PREAMBLE, seal
from noii.net.journal.history import History
from noii_codecs.errors import InputError
from noii_codecs.orders.fields import ACTIONS, FIELDS, FLAGS, SIDES, TYPES
from tests.entry.venues import NOW_NS, moc

fuzz = settings(max_examples=200, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))

numbers = st.integers(-(2**63), 2**64 - 1) | st.integers(0, 300) | st.floats() | st.decimals().map(str)
words = st.sampled_from([*ACTIONS, *SIDES, *TYPES, *FLAGS, "reports", "AAPL"])
extensions = st.builds(msgpack.ExtType, st.integers(0, 127), st.binary(max_size=4))
scalars = (
    st.none() | st.booleans() | numbers | words | st.text(max_size=9) | st.binary(max_size=9) | extensions
)
values = st.recursive(scalars, lambda each: st.lists(each) | st.dictionaries(words, each), max_leaves=4)
changes = st.dictionaries(st.sampled_from([*FIELDS, "request", "from", "Price", b"id"]), values, max_size=2)
events = st.fixed_dictionaries(
    {"action": st.sampled_from(["new"] * 5 + [*ACTIONS]), "type": st.sampled_from([*TYPES])},
    optional={"price": numbers, "shares": numbers, "lower": numbers, "id": st.text("12", max_size=2)},
).map(lambda fields: moc(1, price=20, upper=22, flags="limit_up") | fields)
maps = st.builds(dict.__or__, events, changes)
frames = st.binary(max_size=40) | (maps | events | values).map(msgpack.packb)


@fuzz
@given(bodies=st.lists(st.lists(frames, min_size=1, max_size=1) | st.lists(frames, max_size=3), max_size=6))
def test_every_request_gets_exactly_one_answer(venue, bodies):
    account = venue.desk.ledger.accounts.get(b"fuzz") or Account(b"fuzz")
    link = Link(account, [b"fuzz", b""], lockstep=True)
    for body in bodies:
        venue.desk.take(link, body, True, venue.publisher.clock.now_ns())
    venue.desk.ledger.enter(NOW_NS, None)
    venue.desk.ledger.file_all()
    answers = []
    while link.queue:
        answers.append(msgpack.unpackb(link.peek()))
        link.pop()
    assert len(answers) == len(bodies) and all("event" in answer for answer in answers)


@fuzz
@given(events | maps)
def test_a_journalled_event_means_what_the_client_sent(row):
    try:
        request = request_from(row)
    except InputError:
        return
    assert request_from(msgpack.unpackb(msgpack.packb(request.fields))) == request


names = st.sampled_from(["header", "client", "orders", "watermark", "finished"])
rows = st.lists(st.tuples(st.integers(0, 2), scalars, maps | values), max_size=2)
records = st.builds(lambda name, rest: [name, *rest], names, st.lists(values, max_size=4))
payloads = st.binary() | (records | st.tuples(st.just("orders"), numbers, rows | values)).map(msgpack.packb)


@fuzz
@given(st.lists(payloads, max_size=3), st.binary())
def test_a_journal_with_good_checksums_is_read_or_refused(payloads, tail):
    data, checksum = PREAMBLE, 0
    for payload in encode(Header(bytes(10), {}, None, "")), msgpack.packb(["client", b"", []]), *payloads:
        record, checksum = seal(payload, checksum)
        data += record
    with suppress(InputError):
        assert len(list(History(data + tail))) == 2 + len(payloads)
    for damaged in tail, PREAMBLE + tail:
        with suppress(InputError):
            raise AssertionError(History(damaged))
