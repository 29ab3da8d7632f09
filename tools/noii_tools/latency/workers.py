"""Jobs in processes of their own. Each ends when its standard input does, so none outlives the harness."""

import logging
import os
import pickle
import select
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

from noii_codecs.errors import NoiiError
from noii_tools.logs import start_logging

_GRACE_SECONDS = 5


class Worker:
    """Runs `job(parent, *arguments)`. It has a session of its own, so Ctrl-C reaches the harness alone."""

    def __init__(self, name: str, job: Callable[..., Any], *arguments: Any) -> None:
        self._name = name
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import work; work()"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        assert self._process.stdin and self._process.stdout
        self._input, self._output = self._process.stdin, self._process.stdout
        self.tell((job, arguments))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._output.close()
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_GRACE_SECONDS)
        finally:
            self._process.kill()
            self._process.wait()

    def tell(self, value: Any) -> None:
        with suppress(BrokenPipeError):  # `hear` will say why
            _write(self._input.fileno(), value)

    def hear(self) -> Any:
        """What it says next. The last thing is its job's result."""
        try:
            value = _read(self._output.fileno())
        except EOFError:
            raise NoiiError(f"the {self._name} ended early, with status {self._process.wait()}") from None
        if isinstance(value, NoiiError):
            raise NoiiError(f"the {self._name} failed: {value}")
        return value

    def check(self) -> None:
        """Raise its failure, if it has failed. It must have nothing else to say."""
        if self._process.poll():
            self.hear()

    def stop(self) -> None:
        self._input.close()


class Parent:
    """The harness, as a job sees it."""

    def __init__(self) -> None:
        self._output = os.dup(sys.stdout.fileno())
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def tell(self, value: Any) -> None:
        _write(self._output, value)

    def hear(self) -> Any:
        return _read(sys.stdin.fileno())

    def has_spoken(self) -> bool:
        return bool(select.select([sys.stdin], [], [], 0)[0])

    def die_on_stop(self) -> None:
        """For a job that has no more to hear."""

        def wait() -> None:
            with suppress(EOFError):
                self.hear()
            os._exit(0)

        threading.Thread(target=wait, daemon=True).start()


def work() -> None:
    """Of a job's log, only warnings are shown, and the notice that explains a slow first start."""
    start_logging()
    logging.getLogger("noii").addFilter(
        lambda record: record.levelno > logging.INFO or record.module == "jitcache"
    )
    parent = Parent()
    with suppress(EOFError, BrokenPipeError):
        job, arguments = parent.hear()
        try:
            parent.tell(job(parent, *arguments))
        except NoiiError as error:
            parent.tell(NoiiError(str(error)))
            sys.exit(1)


def _write(pipe: int, value: Any) -> None:
    body = pickle.dumps(value)
    data = memoryview(len(body).to_bytes(8) + body)
    while data:
        data = data[os.write(pipe, data) :]


def _read(pipe: int) -> Any:
    return pickle.loads(_read_exactly(pipe, int.from_bytes(_read_exactly(pipe, 8))))


def _read_exactly(pipe: int, size: int) -> bytearray:
    data = bytearray()
    while len(data) < size:
        if not (chunk := os.read(pipe, size - len(data))):
            raise EOFError
        data += chunk
    return data
