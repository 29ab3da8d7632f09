"""Reading on the second core, a little ahead of use."""

import sys
import threading
from collections.abc import Generator, Iterator
from contextlib import suppress
from itertools import islice
from queue import SimpleQueue
from typing import TypeVar

Item = TypeVar("Item")

DEPTH = 4
"""The most items that are read and not yet taken."""


def read_ahead(items: Iterator[Item]) -> Generator[Item]:
    """The same items, then the same error. No item may be awaited for long, as one from a pipe can be.

    The first few are read by the caller, so that a short input starts no thread and any compiling can be
    interrupted. The thread ends when the result is exhausted, closed or dropped.
    """
    for _ in range(DEPTH):
        if not (first := list(islice(items, 1))):
            return
        yield first.pop()
    ready: SimpleQueue[Item | BaseException] = SimpleQueue()
    wanted: SimpleQueue[bool] = SimpleQueue()
    dropped = False

    def read() -> None:
        try:
            while wanted.get() and not dropped:
                ready.put(next(items))
        except BaseException as end:
            ready.put(end)

    thread = threading.Thread(target=read, name="noii-read-ahead", daemon=True)
    try:
        thread.start()
        for _ in range(DEPTH):
            wanted.put(True)
        while not isinstance(item := ready.get(), BaseException):
            wanted.put(True)
            yield item
        if not isinstance(item, StopIteration):
            raise item
    finally:
        dropped = True
        wanted.put(True)
        if not sys.is_finalizing():
            with suppress(RuntimeError):  # the garbage collector may run this on the thread itself
                thread.join()
