"""Keys: who gets in, and what the others are told."""

import stat
from types import SimpleNamespace

import pytest
import zmq
import zmq.auth

import noii
from noii.net.access.gate import Sender, read_access, sender_of
from noii.net.access.keys import read_credentials, read_key_pair, read_public_keys, write_key_pair
from noii.net.publishing.publisher import Publisher
from noii.net.sockets import Sockets
from tests.net.feeds import LAST, SESSION, opening, send, sweep, until
from tests.net.test_commands import ORDERS


@pytest.fixture
def keys(tmp_path):
    """Pairs for a server, an allowed desk, an operator and a stranger."""
    (tmp_path / "clients").mkdir()
    names = {"server": "server", "desk": "clients/desk", "operator": "operator", "stranger": "stranger"}
    pairs = {who: write_key_pair(tmp_path / name) for who, name in names.items()}
    return SimpleNamespace(
        public={who: pair[0] for who, pair in pairs.items()},
        secret={who: pair[1] for who, pair in pairs.items()},
        access=read_access(pairs["server"][1], tmp_path / "clients", pairs["operator"][0]),
    )


@pytest.fixture
def guarded(address, keys):
    with Publisher(address, SESSION, access=keys.access) as publisher:
        publisher.start()
        yield publisher


def test_keygen_writes_zeromq_certificates_and_overwrites_nothing(run_noii, tmp_path):
    run_noii("keygen", tmp_path / "keys/desk")
    public, secret = tmp_path / "keys/desk.key", tmp_path / "keys/desk.key_secret"
    pair = read_key_pair(secret)
    assert zmq.auth.load_certificate(secret) == (pair.public.encode(), pair.secret.encode())
    assert read_public_keys(public) == {pair.public}
    assert pair.secret not in public.read_text() + repr(pair)
    assert stat.S_IMODE(secret.stat().st_mode) == 0o600
    public.unlink()
    assert "never overwritten" in run_noii("keygen", tmp_path / "keys/desk", status=1).stderr
    assert read_key_pair(secret) == pair and not public.exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_allow_list_is_public_key_files_joined_by_any_editor(tmp_path, encoding):
    zmq.auth.create_certificates(tmp_path, "theirs", {"name": "A desk"})
    write_key_pair(tmp_path / "ours")
    text = "".join(path.read_text() for path in sorted(tmp_path.glob("*.key"), reverse=True))
    (tmp_path / "list").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert len(listed := read_public_keys(tmp_path / "list")) == 2
    assert listed == read_public_keys(tmp_path)


@pytest.mark.parametrize(
    ("key", "allow", "complaint"),
    [
        ("server.key_secret", None, "give --allow"),
        (None, "clients", "give --key"),
        ("server.key_secret", "absent", "cannot read"),
        ("server.key_secret", "empty", "no public key"),
        ("server.key_secret", "blank", "no public key"),
        ("server.key_secret", "star", "line 1"),
        ("server.key", "clients", "one secret key"),
    ],
)
def test_half_a_set_up_never_means_allow_all(keys, tmp_path, key, allow, complaint):
    (tmp_path / "empty").mkdir()
    (tmp_path / "blank").write_text("# nobody\n")
    (tmp_path / "star").write_text("*\n")
    with pytest.raises(noii.InputError, match=complaint):
        read_access(key and tmp_path / key, allow and tmp_path / allow, None)


@pytest.mark.parametrize("who", ["desk", "operator"])
def test_an_allowed_key_gets_the_feed_and_its_retransmissions(guarded, address, keys, who):
    early = send(guarded, opening())
    with noii.Subscriber(
        address, types="all", key=keys.secret[who], server_key=keys.public["server"]
    ) as feed:
        until(lambda: guarded.subscribers and feed.counters.recovered)
        later = send(guarded, [*sweep(1), LAST])
        guarded.end(0, lambda: False)
        assert list(map(bytes, feed)) == early + later


@pytest.mark.parametrize(
    ("who", "server", "complaint"),
    [
        (None, None, "requires a key"),
        ("stranger", "server", "not on the allow-list"),
        ("desk", "stranger", "server key"),
    ],
)
def test_a_client_that_is_turned_away_is_told_why(guarded, address, keys, who, server, complaint):
    send(guarded, sweep(1))
    feed = noii.Subscriber(address, key=keys.secret.get(who), server_key=keys.public.get(server))
    with feed, pytest.raises(noii.AccessRefused, match=complaint):
        next(feed)
    if who:  # one without a key may hang up before the publisher has seen that
        until(lambda: guarded.refusals["key"])


def test_keys_for_a_publisher_that_has_none_are_an_error_too(publisher, address, keys):
    feed = noii.Subscriber(address, key=keys.secret["desk"], server_key=keys.public["server"])
    with feed, pytest.raises(noii.AccessRefused, match="uses no keys"):
        next(feed)


@pytest.mark.parametrize(("name", "kind"), [("feed", zmq.SUB), ("recovery", zmq.REQ), ("symbols", zmq.SUB)])
def test_every_socket_refuses_strangers_and_logs_one_line_for_many(guarded, keys, caplog, name, kind):
    sockets = Sockets(credentials=read_credentials(keys.secret["stranger"], keys.public["server"]))
    for _ in range(20):
        sockets.connect(kind, getattr(guarded.addresses, name), {})
    until(lambda: guarded.refusals["key"] >= 20)
    sockets.close()
    assert len(caplog.messages) == 1 and read_key_pair(keys.secret["stranger"]).public in caplog.text


@pytest.mark.parametrize("who", ["desk", "operator"])
def test_a_frame_tells_who_sent_it(address, keys, who):
    server = Sockets(keys.access)
    client = Sockets(credentials=read_credentials(keys.secret[who], keys.public["server"]))
    router = server.bind(zmq.ROUTER, address, {})
    client.connect(zmq.DEALER, address, {zmq.ROUTING_ID: b"operator"}).send(b"order")
    sender = sender_of(router.recv_multipart(copy=False)[-1], server.access)
    assert sender == Sender(read_key_pair(keys.secret[who]).public, operator=who == "operator")
    client.close()
    server.close()


def test_the_commands_take_keys_and_refuse_a_client_without(start_noii, run_noii, address, keys, tmp_path):
    guards = "--key", keys.secret["server"], "--allow", tmp_path / "clients"
    process = start_noii("publish", ORDERS, "--bind", address, "--speed", "max", "--wait-for", 1, *guards)
    refused = run_noii("decode", address, status=1)
    assert "requires a key" in refused.stderr and not refused.stdout
    own = "--key", keys.secret["desk"], "--server-key", keys.public["server"]
    assert run_noii("decode", address, "--format", "jsonl", *own).stdout.count("\n") == 662
    process.terminate()
    assert process.wait() == 0
