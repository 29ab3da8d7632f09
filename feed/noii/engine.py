"""The engine for use in a program: events and a time in, messages and reports out."""

import datetime
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from noii.output import Collector, Output
from noii.rules.day import plan_day
from noii.rules.loader import DEFAULT_RULES
from noii.session import Session
from noii_codecs.orders import events_from_maps
from noii_codecs.orders.fields import READERS
from noii_codecs.symbols import unpack_symbol
from noii_codecs.units import parse_time


class Engine:
    """One trading day, driven in-process with no sockets and no clock.

        engine = noii.Engine()
        engine.submit({"time": "15:00:00", "symbol": "AAPL", "id": "1", "side": "buy", "type": "moc",
                       "shares": 500})
        for message in engine.advance("15:55:00").messages:
            print(message)

    The arguments are those of `noii run`. `symbols` open the directory; any other joins it when first used.
    """

    def __init__(
        self,
        rules: str | Path = DEFAULT_RULES,
        *,
        date: datetime.date | str | None = None,
        close: str | None = None,
        crosses: str = "close",
        symbols: Iterable[str] = (),
    ) -> None:
        day = plan_day(rules, date, close, crosses)
        names = [symbols] if isinstance(symbols, str) else symbols
        names = [unpack_symbol(READERS["symbol"](name)) for name in names]
        self._collector = Collector()
        self._session = Session(day, self._collector, symbols=names, reporting=True)

    def submit(self, events: Mapping[str, Any] | Iterable[Mapping[str, Any]]) -> Output:
        """Apply one event, or many in time order, with whatever is scheduled up to the last of them.

        An event that cannot be read, or that is earlier than the engine's time, raises `InputError`, and
        then none is applied. One that the rules refuse gives a `rejected` report.
        """
        self._session.submit(events_from_maps([events] if isinstance(events, Mapping) else events))
        return self._collector.take()

    def advance(self, time: str | int) -> Output:
        """Do all that is scheduled up to and including a time: `15:55:00`, or nanoseconds since midnight."""
        self._session.advance(parse_time(time) if isinstance(time, str) else time)
        return self._collector.take()

    def finish(self) -> Output:
        """Run the rest of the day, and end the session."""
        self._session.finish()
        return self._collector.take()
