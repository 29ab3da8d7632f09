"""Sending orders to a publisher that runs with --accept-orders, and reading what became of them."""

import math
import secrets
import time
import weakref
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

import msgpack

from noii.net.access.keys import read_credentials
from noii.net.access.limits import Allowance
from noii.net.addresses import DEFAULT_ADDRESS
from noii.net.entry.line import Line, Report
from noii.net.entry.protocol import BURST, RATE, TOKEN, State, unpack_request
from noii.net.errors import FeedError
from noii_codecs.errors import InputError
from noii_codecs.files import FilePath

MAX_NAME_BYTES = 255
_WINDOW = 256  # requests sent and not yet answered


class OrderClient:
    """Orders for the publisher whose feed is at `address`. Use it from one thread at a time.

        with noii.OrderClient("tcp://127.0.0.1:5555", name="desk") as client:
            answer = client.send(symbol="AAPL", id="1", side="buy", type="moc", shares=500)
            for report in client.reports():
                print(report)

    Orders belong to the client's key or, without keys, to its `name`; left out, the name is a new one. What
    has no answer is sent again after a lost connection or a restart, and is never entered twice. `timeout` is
    the seconds of silence that raise `PublisherSilent`. `key` and `server_key` are as for a `Subscriber`.
    """

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        name: str | None = None,
        timeout: float = 30,
        key: FilePath | None = None,
        server_key: FilePath | None = None,
    ) -> None:
        self.name = secrets.token_hex(16) if name is None else name
        if not self.name.isprintable() or not 0 < len(self.name.encode()) <= MAX_NAME_BYTES:
            raise InputError(f"the name is {name!r}; expected 1 to {MAX_NAME_BYTES} bytes of printable text")
        if not timeout > 0:
            raise InputError(f"the timeout is {timeout!r}; expected seconds above 0")
        self._line = Line(address, self.name, timeout, read_credentials(key, server_key))
        self._release = weakref.finalize(self, self._line.close)
        self._allowance = Allowance(RATE * 9 // 10, BURST // 2)  # well inside the publisher's own
        self._token = secrets.randbits(62)  # so that no earlier client of this name has used it
        self._read = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Disconnect. Orders stay in the book."""
        self._release()

    def send(self, event: Mapping[str, Any] | None = None, /, **fields: Any) -> Report:
        """Send one event, as a dict or as keywords, and wait for its answer. A rejection is an answer."""
        return self.send_all([{**(event or {}), **fields}])[0]

    def cancel(self, id: str, **fields: Any) -> Report:
        return self.send(fields, action="cancel", id=id)

    def modify(self, id: str, **fields: Any) -> Report:
        return self.send(fields, action="modify", id=id)

    def send_all(self, events: Iterable[Mapping[str, Any]]) -> list[Report]:
        """Send events in their order, with many in flight at once, and give their answers."""
        requests = dict(map(self._pack, events))
        line = self._line
        with line.call():
            for token, frame in requests.items():
                while len(line.unanswered) >= _WINDOW:
                    line.listen()
                while not self._allowance.spend(None, time.monotonic_ns()):
                    time.sleep(_WINDOW / RATE)
                line.request(token, frame)
            while line.unanswered:
                line.listen()
            return [line.answers[token] for token in requests]

    def reports(self, *, wait: bool = True) -> Iterator[Report]:
        """This client's reports, each once and in order from the session's first: answers, fills and all.

        It ends with the session, or without `wait` once it is up to date. The next call goes on from there.
        """
        line = self._line
        count = math.inf if wait else line.count_reports()
        while self._read < count:
            if self._read == len(line.reports):
                with line.call():
                    while self._read == len(line.reports) and not line.exhausted:
                        line.listen()
            if self._read == len(line.reports):
                if line.state == State.STOPPED:
                    line.state = State.OPEN  # a journal may bring it back
                    raise FeedError("the publisher was stopped before the end of the session")
                return
            self._read += 1
            yield line.reports[self._read - 1]

    def _pack(self, event: Mapping[str, Any]) -> tuple[int, bytes]:
        self._token += 1
        try:
            frame = msgpack.packb({**event, TOKEN: self._token}, default=_plain)
        except (TypeError, ValueError) as error:
            raise InputError(f"expected a map of field names to values: {error}") from None
        unpack_request(frame)  # the publisher could not say which request such a frame was
        return self._token, frame


def _plain(value: Any) -> Any:
    """What msgpack has no form for: a set of flags as a list, and a Decimal or a NumPy number as text."""
    return list(value) if isinstance(value, set | frozenset) else str(value)
