"""A publisher and a crowd of subscribers, each a process, released at one moment. Then a latecomer.

They are forked from this one, which has loaded the kernels and has no threads. Each subscriber prints a line.
"""

import hashlib
import json
import os
import signal
import sys
import traceback

import noii
from noii.net.publishing.publisher import Publisher
from noii.rules.day import plan_day
from noii.session import Session
from noii_codecs.binaryfile import frame
from noii_codecs.orders import OrderFile
from noii_tools.main import main


def publish(address, orders):
    sys.argv = ["noii", "publish", orders, "--bind", address, "--speed", "max", "--linger", "600"]
    main()


def subscribe(address):
    with noii.Subscriber(address, types="all") as feed:
        digest = hashlib.sha256(frame(map(bytes, feed))).hexdigest()
    line = {"pid": os.getpid(), "digest": digest, "complete": feed.complete, **vars(feed.counters)}
    os.write(1, json.dumps(line).encode() + b"\n")


def load_kernels(address, orders):
    with Publisher(address) as publisher, noii.Subscriber(address) as feed:
        publisher.start()
        publisher.reports = lambda _: None
        Session(plan_day(), publisher, orders=OrderFile(orders)).finish()
        next(feed)


def fork(gun, job, *arguments):
    if child := os.fork():
        return child
    try:
        os.close(gun[1])
        os.read(gun[0], 1)
        job(*arguments)
    except SystemExit:
        pass
    except BaseException:
        traceback.print_exc()
    os._exit(0)


if __name__ == "__main__":
    address, orders, size = sys.argv[1:]
    load_kernels(address, orders)
    gun = os.pipe()
    publisher = fork(gun, publish, address, orders)
    crowd = [fork(gun, subscribe, address) for _ in range(int(size))]
    os.close(gun[1])
    for child in crowd:
        os.waitpid(child, 0)
    gun = os.pipe()
    latecomer = fork(gun, subscribe, address)
    os.close(gun[1])
    os.waitpid(latecomer, 0)
    os.kill(publisher, signal.SIGTERM)
    os.waitpid(publisher, 0)
