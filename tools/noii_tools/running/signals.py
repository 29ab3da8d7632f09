"""Ctrl-C and SIGTERM."""

import signal
import sys
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import NoReturn, TypeVar

Item = TypeVar("Item")

_SIGNALS = signal.SIGINT, signal.SIGTERM


def exit_by(number: int, _frame: object = None) -> NoReturn:
    """Leave through every `finally`, with the status that a shell gives a command killed by this signal."""
    sys.exit(128 + number)


def unwind_on_sigterm() -> None:
    signal.signal(signal.SIGTERM, exit_by)


@contextmanager
def deferred_signals() -> Iterator[list[int]]:
    """Only note the signals that come, so that no sweep is left half sent or half recorded."""
    received: list[int] = []
    before = [signal.signal(each, lambda number, _: received.append(number)) for each in _SIGNALS]
    try:
        yield received
    finally:
        for number, handler in zip(_SIGNALS, before, strict=True):
            signal.signal(number, handler)


def signals_between(items: Iterator[Item]) -> Generator[Item]:
    """A signal that comes while an item is in use ends the iteration, when the next is asked for."""
    unwind_on_sigterm()
    for item in items:
        with deferred_signals() as received:
            yield item
        if received:
            exit_by(received[0])
