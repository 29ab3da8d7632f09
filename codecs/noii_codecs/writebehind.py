"""Writing on the second core, while the caller makes what comes next."""

import threading
from collections.abc import Callable


class WriteBehind:
    """One write at a time, in order. A write's error is raised by the next call, or as the block ends."""

    def __init__(self) -> None:
        self._thread: threading.Thread | None = None
        self._error: BaseException | None = None

    def __enter__(self) -> "WriteBehind":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._wait(quietly=failure is not None)

    def start(self, write: Callable[..., object], *args: object) -> None:
        def run() -> None:
            try:
                write(*args)
            except BaseException as error:
                self._error = error

        self._wait()
        thread = threading.Thread(target=run, name="noii-write-behind")
        thread.start()
        self._thread = thread

    def _wait(self, quietly: bool = False) -> None:
        if self._thread:
            self._thread.join()
        if self._error and not quietly:
            raise self._error
