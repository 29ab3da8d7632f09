"""The order socket, as plain pyzmq clients see it."""

import msgpack
import pytest
import zmq

from noii.net.access.gate import read_access
from noii.net.access.keys import read_key_pair, write_key_pair
from noii.net.access.limits import Allowance
from noii.net.entry import protocol
from noii.net.entry.dispatch import Dispatch
from tests.entry.venues import Venue, moc

CANCEL = {"action": "cancel", "id": "1"}
TRADE = {"action": "trade", "symbol": "AAPL", "price": 20}
STATUS = {"action": "reports"}


def limit(order_id, side, price="20.00"):
    return moc(order_id, side, type="limit", price=price)


def test_clients_get_their_own_share_of_the_reports_of_a_file(venue, connect):
    buyer, seller = venue.dealer(connect), venue.dealer(connect, b"seller")
    bought = [venue.ask(buyer, limit(1, "buy") | {"time": "never"}), venue.ask(buyer, moc(2))]
    sold = [venue.ask(seller, limit(1, "sell")), venue.hear(seller), venue.ask(seller, limit(2, "sell"))]
    venue.session.finish()
    bought += venue.hear(buyer), venue.hear(buyer)
    sold.append(venue.hear(seller))
    reports = venue.take().reports
    assert bought == [each for each in reports if each.get("side") == "buy"]
    assert sold == [each for each in reports if each.get("side") == "sell"]
    assert [each["event"] for each in bought] == ["accepted", "accepted", "executed", "filled"]
    assert bought[0]["time"] == "15:00:00.000000000"


def test_a_client_cannot_touch_the_orders_of_another(venue, connect):
    owner, other = venue.dealer(connect), venue.dealer(connect)
    venue.ask(owner, moc(1))
    assert venue.ask(other, CANCEL)["reason"] == "unknown_order"
    assert venue.ask(other, {"action": "modify", "id": "1", "shares": 5})["reason"] == "unknown_order"
    assert venue.ask(owner, CANCEL)["shares"] == 100


def test_a_resent_order_gets_its_first_answer_over_a_new_connection(venue, connect):
    first = venue.ask(client := venue.dealer(connect, b"desk"), moc(1))
    assert venue.ask(client, moc(1, shares="100", time="15:01")) == first
    client.close()
    client = venue.dealer(connect, b"desk")
    assert venue.ask(client, moc(1)) == first
    assert venue.ask(client, moc(1, shares=200))["reason"] == "duplicate_id"
    assert [each["event"] for each in venue.take().reports] == ["accepted", "rejected"]


def test_clients_with_no_name_are_known_again_by_what_they_resend(venue, connect):
    clients = [venue.dealer(connect) for _ in range(2)]
    answers = [venue.ask(client, moc(1)) for client in clients]
    for client in clients:
        venue.hang_up(client)
    clients = [venue.dealer(connect) for _ in range(2)]
    assert [venue.ask(client, moc(1)) for client in clients] == answers
    assert [venue.ask(client, CANCEL)["event"] for client in clients] == ["cancelled"] * 2
    assert [each["event"] for each in venue.take().reports] == ["accepted"] * 2 + ["cancelled"] * 2


def test_a_message_of_many_frames_is_thrown_away_over_many_turns(venue, connect):
    client = venue.dealer(connect)
    for _ in range(2):
        client.send_multipart([b"x"] * 5000)
    venue.doorway.socket.poll()
    assert venue.doorway._read() and not venue.doorway._read() and venue.doorway.socket.rcvmore
    assert venue.hear(client)["reason"] == "unreadable"
    assert venue.ask(client, moc(1))["event"] == "accepted"


def test_what_an_absent_client_asked_for_shrinks_to_one_run(venue, connect):
    venue.ask(client := venue.dealer(connect, b"desk"), moc(1))
    link = venue.desk.ledger.accounts[b"name desk"].links[b"desk"]
    venue.hang_up(client)
    link.queue += [range(1, 2), b"status"] * 1000
    Dispatch(venue.doorway.socket)._send(link)
    assert list(link.queue) == [range(1, 2)]


def test_a_request_number_tells_a_resent_modify_from_a_new_one(venue, connect):
    venue.ask(client := venue.dealer(connect), moc(1))
    shrink, grow = ({"action": "modify", "id": "1", "shares": n, "request": n} for n in (50, 70))
    answers = [venue.ask(client, each) for each in (shrink, grow, shrink, CANCEL)]
    assert answers[0] == answers[2] and (answers[0]["request"], answers[0]["report"]) == (50, 2)
    assert answers[3]["shares"] == 70


def test_answers_keep_the_order_of_their_requests(venue, connect):
    client = venue.dealer(connect)
    for request in moc(1), moc(1), "nonsense", TRADE, moc(2), TRADE | {"price": 0}, CANCEL:
        client.send(msgpack.packb(request))
    heard = [venue.hear(client) for _ in range(6)]
    told = [each.get("reason") or each["id"] for each in heard]
    assert told == ["1", "1", "unreadable", "2", "bad_price", "requested"]
    assert len([each for each in venue.take().reports if each["event"] == "accepted"]) == 2


def test_a_market_event_is_acknowledged_only_on_request(venue, connect):
    (client := venue.dealer(connect)).send(msgpack.packb(TRADE))
    assert venue.ask(client, moc(1))["id"] == "1"
    assert venue.ask(client, TRADE | {"price": 0})["reason"] == "bad_price"
    assert (
        venue.ask(client, TRADE | {"request": "t"}).items() >= {"event": "accepted", "request": "t"}.items()
    )


def test_a_delimiter_comes_back(venue, connect):
    (client := venue.dealer(connect)).send_multipart([b"", msgpack.packb(moc(1))])
    while not client.poll(0):
        venue.serve()
    delimiter, report = client.recv_multipart()
    assert delimiter == b"" and msgpack.unpackb(report)["event"] == "accepted"


@pytest.mark.parametrize("correlate", [0, 1])
def test_a_req_socket_gets_one_answer_each_time_and_fetches_the_rest(venue, connect, correlate):
    client = connect(zmq.REQ, venue.address, req_correlate=correlate)
    requests = limit(1, "buy"), limit(2, "sell"), TRADE, b"junk", STATUS | {"from": 3}, STATUS | {"from": 6}
    events = [venue.ask(client, request)["event"] for request in requests]
    assert events == ["accepted", "accepted", "accepted", "rejected", "executed", "status"]


def test_missed_reports_can_be_fetched(venue, connect):
    client = venue.dealer(connect, b"desk")
    answers = [venue.ask(client, moc(n)) for n in range(3)]
    assert venue.ask(client, STATUS | {"from": 2}) == answers[1] | {"report": 2}
    assert venue.hear(client) == answers[2] | {"report": 3}
    assert venue.hear(client).items() >= {"event": "status", "state": "open", "reports": 3}.items()
    assert venue.ask(venue.dealer(connect), STATUS | {"from": 1})["reports"] == 0


@pytest.mark.parametrize(
    ("frame", "reason", "cause"),
    [
        (b"", "unreadable", "msgpack"),
        (b"\xdd\xff\xff\xff\xff", "unreadable", "msgpack"),
        (b"\x91" * 2000 + b"\0", "unreadable", "msgpack"),
        (b"\x81\xa2id" + b"\x91" * 500 + b"\0", "unreadable", "nesting"),
        (moc(1, side="up"), "unreadable", "side"),
        (moc(1, request=1.5), "unreadable", "request"),
        (STATUS | {"from": 0}, "unreadable", "from"),
        (moc(1, note="x" * 5000), "too_large", "4,096"),
    ],
    ids=range(8),
)
def test_a_bad_request_is_rejected_by_its_cause(venue, connect, frame, reason, cause):
    answer = venue.ask(client := venue.dealer(connect), frame)
    assert (answer["event"], answer["reason"]) == ("rejected", reason) and cause in answer["text"]
    assert venue.ask(client, moc(1))["event"] == "accepted" and venue.metrics.refusals == {reason: 1}


def test_an_oversized_frame_costs_its_sender_the_connection(venue, connect):
    client = venue.dealer(connect)
    with client.get_monitor_socket(zmq.EVENT_DISCONNECTED) as events:
        client.send(bytes(protocol.MAX_FRAME_BYTES + 1))
        while not events.poll(0):
            venue.serve()
        client.disable_monitor()
    assert venue.ask(venue.dealer(connect), moc(1))["event"] == "accepted" and venue.metrics.live_events == 1


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("MAX_CLIENT_SYMBOLS", "too_many_symbols"),
        ("MAX_CLIENT_EVENTS", "too_many_orders"),
        ("RATE", "too_fast"),
    ],
)
def test_one_clients_limit_is_not_anothers(venue, connect, monkeypatch, name, reason):
    monkeypatch.setattr(protocol, name, 2)
    if name == "RATE":
        monkeypatch.setattr(venue.desk, "_allowance", Allowance(1, 2))
        monkeypatch.setattr(venue.publisher.clock, "now_ns", lambda: 0)
    client = venue.dealer(connect)
    assert [venue.ask(client, moc(n, symbol=n)).get("reason") for n in "ABC"] == [None, None, reason]
    assert venue.ask(venue.dealer(connect), moc(1))["event"] == "accepted"


@pytest.mark.parametrize(
    ("name", "reason"), [("MAX_CLIENTS", "too_many_clients"), ("MAX_EVENTS", "too_many_orders")]
)
def test_the_sessions_limits(venue, connect, monkeypatch, name, reason):
    monkeypatch.setattr(protocol, name, 2)
    assert [venue.ask(venue.dealer(connect), moc(1)).get("reason") for _ in "abc"] == [None, None, reason]


def test_a_client_that_does_not_read_holds_up_nobody_and_loses_nothing(venue, connect):
    deaf, count = venue.dealer(connect, rcvhwm=1, sndhwm=0), 6000
    for n in range(count):
        deaf.send(msgpack.packb(moc(f"{n:0100}")))
    while venue.metrics.live_events < count:
        venue.serve()
    assert venue.ask(venue.dealer(connect), moc(1))["event"] == "accepted"
    (link,) = next(iter(venue.desk.ledger.accounts.values())).links.values()
    assert len(link.queue) == 1  # its socket is full, and the backlog takes no memory
    assert [int(venue.hear(deaf)["id"]) for _ in range(count)] == list(range(count))


def test_after_the_close_a_resend_is_answered_and_a_new_order_refused(venue, connect):
    first = venue.ask(client := venue.dealer(connect), moc(1))
    venue.session.finish()
    venue.desk.close(complete=True)
    assert venue.hear(client)["event"] == "cancelled"
    assert venue.ask(client, moc(1)) == first
    assert venue.ask(client, moc(2))["reason"] == "session_ended"


def test_with_keys_the_key_is_the_client_and_only_operators_move_the_market(address, connect, tmp_path):
    server, trader, operator = (write_key_pair(tmp_path / name) for name in ("server", "trader", "operator"))

    def dial(files, name):
        pair, server_key = read_key_pair(files[1]), read_key_pair(server[1]).public.encode()
        keys = {"curve_publickey": pair.public.encode(), "curve_secretkey": pair.secret.encode()}
        return venue.dealer(connect, name, curve_serverkey=server_key, **keys)

    with Venue(address, access=read_access(server[1], trader[0], operator[0])) as venue:
        venue.ask(client := dial(trader, b"one"), moc(1))
        assert venue.ask(client, TRADE)["reason"] == "not_operator"
        assert venue.ask(boss := dial(operator, b"boss"), TRADE | {"request": 1})["event"] == "accepted"
        assert venue.ask(boss, CANCEL)["reason"] == "unknown_order"
        assert venue.ask(second := dial(trader, b"two"), CANCEL) == venue.hear(client)

        venue.hang_up(client)
        venue.ask(heir := dial(operator, b"one"), STATUS)
        assert venue.ask(second, moc(2))["id"] == "2"
        assert venue.ask(heir, STATUS)["event"] == "status"  # and not the report of the id's last holder
