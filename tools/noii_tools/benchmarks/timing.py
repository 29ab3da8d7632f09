"""Timing rivals fairly, and what a benchmark reports."""

import gc
import statistics
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from noii_codecs.errors import NoiiError

ROUNDS = 5


class Result(NamedTuple):
    work: str
    ours: str
    other: str
    ratio: str
    target: str
    met: bool | None  # None where there is no target


def in_turns(rivals: Mapping[str, Callable[[], Any]], rounds: int = ROUNDS) -> dict[str, float]:
    """Each rival's median wall time in seconds. They take turns, so that a noisy minute hits all alike.

    A first round, which is not timed, warms the caches and checks that all return the same answer.
    """
    answers = {name: run() for name, run in rivals.items()}
    require_agreement(answers)
    times: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds):
        for name, run in rivals.items():
            gc.collect()
            times[name].append(seconds_for(run))
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def seconds_for(run: Callable[[], Any]) -> float:
    began = time.perf_counter()
    run()
    return time.perf_counter() - began


def require_agreement(answers: Mapping[str, Any]) -> None:
    (first, expected), *others = answers.items()
    for name, answer in others:
        if answer != expected:
            raise NoiiError(f"{name} and {first} disagree: {answer!r:.200} and {expected!r:.200}")


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def faster(work: str, ours: float, rival: str, theirs: float, target: float | None) -> Result:
    """A result whose ratio is our speed over theirs."""
    ratio = theirs / ours
    goal, met = ("", None) if target is None else (f"{target:g}x", ratio >= target)
    return Result(work, duration(ours), f"{rival} {duration(theirs)}", f"{ratio:.1f}x the speed", goal, met)
