"""The Python side of the engine: it calls the kernels, empties their output and grows their tables."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from noii.book.market import MAX_SYMBOLS
from noii.book.room import make_room, new_market
from noii.book.wire import FIRST_STAMP_NS
from noii.core.inputs import UNFINISHED, apply_inputs, list_symbols
from noii.core.itch import list_itch_symbols
from noii.core.sources import Source, event_source, itch_source
from noii.core.tasks import Task, perform
from noii.output import Sink
from noii.rules.day import Day
from noii.rules.reasons import wordings
from noii.rules.values import NEVER
from noii_codecs.binaryfile import Block, frame
from noii_codecs.errors import InputError
from noii_codecs.layouts import SYSTEM
from noii_codecs.messages import encode
from noii_codecs.reports import ReportBatch
from noii_codecs.symbols import pack_symbol


class Driver:
    def __init__(self, day: Day, sink: Sink, reports_all: bool) -> None:
        self.market = new_market(day, reports_all)
        self.sink = sink
        self.reasons = wordings(day)
        self._held: list[tuple[bytes, int]] | None = []
        # Load every kernel now, and not in the middle of a tick.
        self.apply(event_source(), itch_source(), 0)
        self.perform(Task.SETTLE)

    @property
    def next_timer_ns(self) -> int:
        return int(self.market.array("timers")["rank"][0]) if self.market.timer_count else NEVER

    def release(self) -> None:
        """Messages are held back from the sink until this is first called."""
        held, self._held = self._held or [], None
        for frames, count in held:
            self.sink.messages(frames, count)

    def send_system_event(self, event: str) -> None:
        self._send(frame([encode(SYSTEM, time=max(self.market.now_ns, FIRST_STAMP_NS), event=event)]), 1)

    def list_symbols(self, symbols: Sequence[str]) -> None:
        if len(set(symbols)) > MAX_SYMBOLS:
            raise InputError(f"there are {len(set(symbols)):,} symbols, and ITCH can number {MAX_SYMBOLS:,}")
        self._run_over(list_symbols, np.array([pack_symbol(symbol) for symbol in symbols], np.int64))

    def list_itch_symbols(self, block: Block) -> None:
        self._run_over(list_itch_symbols, block.data, block.starts)

    def apply(self, events: Source, itch: Source, until_ns: int) -> int:
        """Apply the input before `until_ns` and before the next timer. Returns the time of the next."""
        next_ns = UNFINISHED
        while next_ns == UNFINISHED:
            events_used, messages_used, next_ns = apply_inputs(
                self.market,
                until_ns,
                *self._arguments(events),
                *self._arguments(itch),
            )
            self._drain(next_ns != UNFINISHED)
            events.take(events_used)
            itch.take(messages_used)
        return next_ns

    def perform(self, task: Task) -> None:
        done = 0
        while done >= 0:
            done = perform(self.market, task.value, done)
            self._drain(done < 0)

    @staticmethod
    def _arguments(source: Source) -> tuple[Any, Any, int]:
        return source.rows, source.data, source.after_ns

    def _run_over(self, kernel: Callable[..., int], *arrays: Any) -> None:
        done = 0
        while done < len(arrays[-1]):
            done = kernel(self.market, *arrays, done)
            self._drain(done == len(arrays[-1]))

    def _send(self, frames: bytes, count: int) -> None:
        if self._held is None:
            self.sink.messages(frames, count)
        else:
            self._held.append((frames, count))

    def _drain(self, finished: bool) -> None:
        """Empty the output after a kernel. One that did not finish may have run out of room."""
        market = self.market
        if count := market.message_count:
            frames = market.array("output")[: market.output_used].tobytes()
            market.message_count = market.output_used = 0
            self._send(frames, count)
        if count := market.report_count:
            text = market.array("report_text")[: market.report_text_used]
            market.report_count = market.report_text_used = 0
            self.sink.reports(ReportBatch(market.array("reports")[:count], text, self.reasons))
        if not finished:
            make_room(market)
