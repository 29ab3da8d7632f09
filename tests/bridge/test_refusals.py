"""Servers, streams and options that will not do."""

import os
import shutil
import socket
import subprocess

import pytest

from noii import InputError, NoiiError
from noii_tools.bridge.urls import parse_urls, shown
from tests.bridge.streams import ask, contents, copy, end, expected, session_of

MESSAGES = session_of(2)


@pytest.fixture
def feed(start_publisher):
    return end(start_publisher(), MESSAGES)


@pytest.fixture
def closed_url():
    with socket.socket() as held:  # bound, so that nobody else listens there
        held.bind(("127.0.0.1", 0))
        yield f"nats://127.0.0.1:{held.getsockname()[1]}"


def signed_in(url, user):
    return url.replace("://", f"://{user}@")


def test_urls_are_split_and_shown_without_their_secrets():
    urls = parse_urls(["nats://me:sec,ret@a:1, tls://secret@[::1]", "nats://c"])
    assert urls[0] == "nats://me:sec,ret@a:1"
    assert shown(urls) == "nats://a:1, tls://[::1], nats://c"


@pytest.mark.parametrize(
    "url",
    ["me:secret@a", "http://me:secret@a", "nats://me:12/secret@a", "nats://me:secret", "nats://a,b", ""],
)
def test_a_bad_url_is_not_repeated(url):
    with pytest.raises(InputError, match="URL 2 is not") as raised:
        parse_urls(["nats://a", url])
    assert "secret" not in str(raised.value)


def test_nats_unreachable(feed, closed_url, run_noii):
    environment = os.environ | {"NATS_URL": signed_in(closed_url, "me:secret")}
    done = run_noii("bridge", "--from", feed.addresses.feed, status=1, env=environment)
    assert done.stderr == f"noii: cannot reach NATS at {closed_url}: Connection refused\n"


def test_a_stream_name_must_be_one_token(feed, closed_url, run_noii):
    done = run_noii("bridge", "--from", feed.addresses.feed, "--to", closed_url, "--stream", "a.>", status=2)
    assert "--stream" in done.stderr


def test_the_feeds_address_is_checked_before_nats_is_touched(closed_url, run_noii):
    done = run_noii("bridge", "--from", "udp://127.0.0.1:26400", "--to", closed_url, status=2)
    assert "--from" in done.stderr and "mold://" in done.stderr


def test_no_jetstream(feed, start_servers):
    with pytest.raises(NoiiError, match="has no JetStream"):
        copy(feed, start_servers(jetstream=False).urls[0], "noii")


def test_passwords_and_permissions(feed, start_servers, caplog, monkeypatch):
    monkeypatch.setattr("noii_tools.bridge.pipeline.ANSWER_SECONDS", 0.2)
    caplog.set_level("INFO")
    reader = {"user": "reader", "password": "secret", "permissions": {"publish": {"deny": "noii.>"}}}
    url = start_servers(authorization={"users": [{"user": "me", "password": "secret"}, reader]}).urls[0]
    refusals = {
        url: "refused the credentials",
        signed_in(url, "me:secret2"): "refused the credentials",
        signed_in(url, "reader:secret"): "permissions violation for publish",
    }
    for each, words in refusals.items():
        with pytest.raises(NoiiError, match=words) as raised:
            copy(feed, each, "noii")
        assert "secret" not in str(raised.value)
    copy(feed, signed_in(url, "me:secret"), "noii")
    assert "is ready on" in caplog.text and "secret" not in caplog.text
    assert contents(signed_in(url, "me:secret"), "noii") == expected(MESSAGES)


def test_a_file_that_holds_no_credentials(feed, closed_url):
    with pytest.raises(InputError, match="not a NATS credentials file"):
        copy(feed, closed_url, "noii", credentials=os.devnull)


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_tls(feed, start_servers, tmp_path, monkeypatch):
    files = {"cert_file": str(tmp_path / "cert.pem"), "key_file": str(tmp_path / "key.pem")}
    request = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    outputs = "-out", files["cert_file"], "-keyout", files["key_file"]
    subprocess.run([*request.split(), *outputs], check=True, capture_output=True)
    url = start_servers(tls=files).urls[0].replace("nats:", "tls:")
    with pytest.raises(NoiiError, match="certificate is not trusted"):
        copy(feed, url, "noii")
    monkeypatch.setenv("SSL_CERT_FILE", files["cert_file"])
    copy(feed, url, "noii")
    assert contents(url, "noii") == expected(MESSAGES)


@pytest.mark.parametrize(
    ("settings", "options", "words"),
    [
        ({"subjects": ["elsewhere"]}, {}, "its subjects are not just"),
        ({"retention": "workqueue"}, {}, "its retention is not by limits"),
        ({"no_ack": True}, {}, "no acknowledgements"),
        ({"max_msg_size": 64}, {}, "no message of 256 bytes"),
        ({}, {"replicas": 3, "max_mib": 5}, "its replicas are 1, not 3; its limit is not 5 MiB"),
    ],
)
def test_a_stream_that_does_not_fit(feed, url, stream, settings, options, words):
    ask(url, lambda jetstream: jetstream.add_stream(name=stream, **{"subjects": [f"{stream}.>"]} | settings))
    with pytest.raises(NoiiError, match=f"does not fit: .*{words}"):
        copy(feed, url, stream, **options)


def test_a_stream_of_somebody_elses_messages(feed, url, stream):
    ask(url, lambda jetstream: jetstream.add_stream(name=stream, subjects=[f"{stream}.>"]))
    ask(url, lambda jetstream: jetstream.publish(f"{stream}.theirs", b"hello"))
    with pytest.raises(NoiiError, match="not from a bridge"):
        copy(feed, url, stream)


@pytest.mark.parametrize(
    ("options", "words"), [({"replicas": 3}, "non-clustered"), ({"max_mib": 1 << 30}, "insufficient storage")]
)
def test_a_stream_that_cannot_be_created(feed, url, stream, options, words):
    with pytest.raises(NoiiError, match=f"cannot create stream .*{words}"):
        copy(feed, url, stream, **options)


def test_a_full_stream_keeps_a_clean_start_and_is_resumed_once_it_has_room(feed, url, stream):
    settings = {"name": stream, "subjects": [f"{stream}.>"], "discard": "new"}
    ask(url, lambda jetstream: jetstream.add_stream(**settings, max_msgs=5))
    with pytest.raises(NoiiError, match="is full: maximum messages exceeded"):
        copy(feed, url, stream)
    assert contents(url, stream) == expected(MESSAGES[:5], None)
    ask(url, lambda jetstream: jetstream.update_stream(**settings, max_msgs=500))
    copy(feed, url, stream)
    assert contents(url, stream) == expected(MESSAGES)
