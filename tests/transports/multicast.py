"""Run by `test_commands` inside a network namespace of its own, where loopback is the only interface."""

import socket
import subprocess
import sys
import tempfile

import noii
from noii.net.places import Place
from noii.net.publishing.publisher import Publisher
from noii.net.transports.plan import MoldPlan, Plan
from tests.net.feeds import send, unpack
from tests.transports.peers import HOST, MESSAGES

GROUP = Place("239.192.0.1", 26400)
IP_RECVTTL = 12


def main(folder):
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    subprocess.run(["ip", "link", "set", "lo", "up", "mtu", "1400"], check=True)
    try:
        Publisher(f"ipc://{folder}/feed", plan=Plan(MoldPlan(GROUP)))
    except noii.NoiiError as error:
        print(error)
    try:
        noii.Subscriber(f"mold://{GROUP}")
    except noii.NoiiError as error:
        print(error)
    plain = socket.socket(type=socket.SOCK_DGRAM)
    plain.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    plain.setsockopt(socket.IPPROTO_IP, IP_RECVTTL, 1)
    plain.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, GROUP.ip.packed + socket.inet_aton(HOST))
    plain.bind(GROUP)
    feeds = [
        noii.Subscriber(f"mold://{GROUP}?requests=26401&interface={each}", types="all")
        for each in ("lo", HOST)
    ]
    plan = Plan(MoldPlan(GROUP, Place(HOST, 26401), "lo", ttl=3))
    with Publisher(f"ipc://{folder}/feed", plan=plan) as publisher:
        publisher.start()
        send(publisher, MESSAGES)
        publisher.end(0, lambda: False)
        assert [[bytes(message) for message in feed] for feed in feeds] == [MESSAGES] * 2
    while len((heard := plain.recvmsg(9000, 100))[0]) == 20:
        pass
    assert unpack(heard[0])[2] == MESSAGES[:33] and 1400 - 41 < len(heard[0]) + 28 <= 1400
    print("TTL", int.from_bytes(heard[1][0][2], sys.byteorder))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
