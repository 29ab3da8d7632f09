"""Subscribers as real processes: a crowd, a late joiner, a frozen reader, and Ctrl-C."""

import hashlib
import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from noii_codecs.binaryfile import frame
from tests.net.feeds import LAST, opening, send, sweep, until
from tests.net.test_commands import ORDERS

READER = """
import noii, sys
with noii.Subscriber(sys.argv[1]) as feed:
    print(flush=True)
    paired = feed.to_numpy()["paired"]
print(len(paired), (paired[1:] >= paired[:-1]).all(), feed.counters.recovered, feed.complete)
"""

WAITER = """
import asyncio, noii, sys
async def read(feed):
    print(flush=True)
    async for message in feed:
        pass
with noii.Subscriber(sys.argv[1]) as feed:
    if sys.argv[2] == "async":
        asyncio.run(read(feed))
    print(flush=True)
    list(feed)
"""


@contextmanager
def python(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *map(str, arguments)], process_group=0, **pipes) as process:
        try:
            yield process
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


def test_a_hundred_processes_that_start_with_the_publisher_lose_nothing(run_noii, address):
    expected = hashlib.sha256(run_noii("run", ORDERS, "-o", "-", text=False).stdout).hexdigest()
    with python(Path(__file__).with_name("crowd.py"), address, ORDERS, 100) as crowd:
        lines, log = crowd.communicate()
    results = [json.loads(line) for line in lines.splitlines()]
    assert len({each["pid"] for each in results}) == 101, log
    assert {(each["digest"], each["complete"], each["lost"]) for each in results} == {(expected, True, 0)}
    assert results[-1]["recovered"]  # how many of the crowd missed the start is up to the scheduler


@pytest.mark.parametrize("trouble", ["late", "frozen"])
def test_a_process_gets_back_what_the_feed_dropped(publisher, address, trouble):
    def publish():
        send(publisher, opening())
        for paired in range(3000):
            publisher.messages(frame(sweep(paired)) * 20, 60)
        send(publisher, [LAST])
        publisher.end(0, lambda: False)

    if trouble == "late":
        publish()
    with python("-c", READER, address) as reader:
        if trouble == "frozen":
            until(lambda: publisher.subscribers)
            reader.send_signal(signal.SIGSTOP)
            os.waitpid(reader.pid, os.WUNTRACED)
            publish()
            reader.send_signal(signal.SIGCONT)
        count, in_order, recovered, complete = reader.communicate()[0].split()
    assert (count, in_order, complete) == ("180000", "True", "True") and int(recovered) > 0


@pytest.mark.parametrize("form", ["plain", "async"])
def test_ctrl_c_ends_a_subscriber_that_waits(address, form):
    with python("-c", WAITER, address, form) as waiter:
        waiter.stdout.readline()
        waiter.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in waiter.communicate()[1]
