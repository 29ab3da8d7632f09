"""Real NATS servers on loopback, for the bridge's benchmark and its tests."""

import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self
from urllib.request import ProxyHandler, build_opener

from noii_codecs.errors import NoiiError

NATS_SERVER = shutil.which("nats-server", path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))

_HOST = "127.0.0.1"
_START_SECONDS = 60


class Servers:
    """One server or a cluster, with JetStream. `settings` are added to each one's configuration."""

    def __init__(self, folder: Path, count: int, **settings: Any) -> None:
        ports = _free_ports(3 * count)
        clients, routes, self._monitors = ports[::3], ports[1::3], ports[2::3]
        self.urls = [f"nats://{_HOST}:{port}" for port in clients]
        self.processes: dict[int, subprocess.Popen[bytes]] = {}
        self._folders = [folder / f"nats-{number}" for number in range(count)]
        for number, home in enumerate(self._folders):
            config: dict[str, Any] = {
                "server_name": str(number),
                "listen": f"{_HOST}:{clients[number]}",
                "http": f"{_HOST}:{self._monitors[number]}",
                "log_file": str(home / "log"),
                "jetstream": {"store_dir": str(home), "max_file_store": 1 << 40},
            }
            if count > 1:
                peers = [f"nats://{_HOST}:{port}" for port in routes if port != routes[number]]
                config["cluster"] = {"name": "noii", "listen": f"{_HOST}:{routes[number]}", "routes": peers}
            home.mkdir()
            (home / "config").write_text(json.dumps(config | settings, indent=1, ensure_ascii=False))

    def __enter__(self) -> Self:
        with ExitStack() as undo:
            undo.push(self)
            self.start(*range(len(self.urls)))
            undo.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        for number in self.processes:
            self.kill(number)

    def start(self, *numbers: int) -> None:
        """Returns once each is healthy, which in a cluster means that it knows a leader."""
        assert NATS_SERVER
        for number in numbers:
            self.processes[number] = subprocess.Popen([NATS_SERVER, "-c", self._folders[number] / "config"])
        deadline = time.monotonic() + _START_SECONDS
        for number in numbers:
            while not self.report(number, "healthz"):
                if self.processes[number].poll() is not None or time.monotonic() > deadline:
                    raise NoiiError(f"nats-server did not start: see {self._folders[number] / 'log'}")
                time.sleep(0.02)

    def kill(self, number: int) -> None:
        self.processes[number].kill()
        self.processes[number].wait()

    def report(self, number: int, page: str) -> Any:
        """A page of one server's own monitoring, or None."""
        try:
            url = f"http://{_HOST}:{self._monitors[number]}/{page}"
            with build_opener(ProxyHandler({})).open(url, timeout=_START_SECONDS) as answer:
                return json.load(answer)
        except OSError:
            return None


def _free_ports(count: int) -> list[int]:
    with ExitStack() as held:
        return [held.enter_context(socket.create_server((_HOST, 0))).getsockname()[1] for _ in range(count)]
