"""Sending to clients. Each takes its turn, and one that does not read is passed over."""

from collections import OrderedDict
from itertools import islice

import zmq

from noii.net.entry.accounts import NAMED, Link
from noii.net.sockets import Socket

_FRAMES_A_TURN = 256
_FRAMES_A_LINK = 64
_RETRIES_A_TURN = 32
_FIRST = int(zmq.SNDMORE | zmq.NOBLOCK)


class Dispatch:
    def __init__(self, socket: Socket) -> None:
        self._socket = socket
        self._ready: OrderedDict[Link, None] = OrderedDict()
        self._stalled: OrderedDict[Link, None] = OrderedDict()
        self._sent = self.reports_sent = 0

    @property
    def busy(self) -> bool:
        return bool(self._ready)

    @property
    def stalled(self) -> bool:
        return bool(self._stalled)

    def wake(self, link: Link) -> None:
        self._stalled.pop(link, None)
        if link.dropped:
            link.queue.clear()
        else:
            self._ready[link] = None

    def retry(self) -> None:
        """Give some of those that were full or away another chance."""
        for link in list(islice(self._stalled, _RETRIES_A_TURN)):
            self.wake(link)

    def send_some(self) -> None:
        tries = 0
        while self._ready and tries < _FRAMES_A_TURN:
            link, _ = self._ready.popitem(last=False)
            before = self._sent
            flowing = self._send(link)
            tries += max(self._sent - before, 1)
            if link.queue:
                (self._ready if flowing else self._stalled)[link] = None

    def drop(self, link: Link) -> None:
        link.dropped = True
        link.queue.clear()
        self._stalled.pop(link, None)
        if link.account.links.get(link.envelope[0]) is link:
            del link.account.links[link.envelope[0]]

    def _send(self, link: Link) -> bool:
        for _ in range(_FRAMES_A_LINK):
            if not link.queue:
                break
            try:
                for part in link.envelope:
                    self._socket.send(part, _FIRST)
            except zmq.ZMQError as error:
                if error.errno == zmq.EHOSTUNREACH:
                    self._note_absence(link)
                elif error.errno != zmq.EAGAIN:
                    raise
                return False
            self._socket.send(link.peek())
            self.reports_sent += isinstance(link.queue[0], range)
            self._sent += 1
            link.pop()
        return True

    def _note_absence(self, link: Link) -> None:
        """Only a name is the same client's when it connects again, so only a name's reports wait for it."""
        if link.account.identity.startswith(NAMED) and link.account.owner and not link.lockstep:
            starts = [each.start for each in link.queue if isinstance(each, range)]
            link.queue.clear()  # one run is kept, or every retry would walk all that it had asked for
            if starts:
                link.add_reports(min(starts), link.account.report_count)
        else:
            self.drop(link)
