"""The relay's own by-symbol subscriptions: what its clients want, asked for within the publisher's limits.

Each subscription is answered with the latest values that it matches, and the publisher hangs up on a
connection that matches too many. We cannot tell how many a short topic matches. But topics of one length
share no symbol, so any number of them, sent together, match at most the whole market once.
"""

from collections import Counter

from noii.net.access.limits import Allowance
from noii.net.protocol import NEWSWIRE_TOPIC
from noii.net.publishing.subscriptions import Change
from noii.net.relaying.turns import Turns
from noii.net.sockets import Socket
from noii_codecs.symbols import SYMBOL_LENGTH

TOPIC_RATE, TOPIC_BURST = 10_000, 50_000  # subscriptions and cancellations
MARKET_RATE, MARKET_BURST = 2, 30  # whole markets of latest values, which may have up to 20,000 symbols
_TOPICS_A_TURN = 512


class Interest:
    def __init__(self, upstream: Socket) -> None:
        self._upstream = upstream
        self._wanted: Counter[bytes] = Counter()  # how many of the clients' topics begin with each
        self._held: set[bytes] = set()
        self._queue: Turns[bytes] = Turns()  # to ask for, or to cancel
        self._queued: set[bytes] = set()
        self._wide: dict[int, set[bytes]] = {}  # by length, those that wait for the allowance of markets
        self._topics = Allowance(TOPIC_RATE, TOPIC_BURST)
        self._markets = Allowance(MARKET_RATE, MARKET_BURST)

    @property
    def settled(self) -> bool:
        """Has all that is wanted been asked for?"""
        return not self._queue and not self._wide

    def note(self, change: Change, is_news: bool) -> None:
        """What follows the symbol in a topic is left for our own socket to match."""
        topic = change.topic[:SYMBOL_LENGTH]
        if is_news:
            self._wanted[topic] += 1 if change.subscribed else -1
            if not self._wanted[topic]:
                del self._wanted[topic]
        if topic not in self._queued and (topic in self._wanted or topic in self._held):
            self._queued.add(topic)
            self._queue.add(change.peer, topic)

    def send_some(self, now_ns: int) -> None:
        for _ in range(min(len(self._queue), _TOPICS_A_TURN)):
            if not self._topics.spend(None, now_ns):
                break
            self._queued.remove(topic := self._queue.pop())
            if topic not in self._wanted:
                self._cancel(topic)
            elif len(topic) < SYMBOL_LENGTH or topic == NEWSWIRE_TOPIC:
                self._wide.setdefault(len(topic), set()).add(topic)
            else:
                self._ask(topic)
        for length, topics in list(self._wide.items()):
            markets = (length < SYMBOL_LENGTH) + (NEWSWIRE_TOPIC[:length] in topics)
            if topics and not self._markets.spend(None, now_ns, markets):
                return
            for topic in self._wide.pop(length):
                self._ask(topic)

    def _ask(self, topic: bytes) -> None:
        """A SUB sends a repeated subscription, which fetches the latest values, but only the last cancel."""
        self._upstream.subscribe(topic)
        if topic in self._held:
            self._upstream.unsubscribe(topic)
        self._held.add(topic)

    def _cancel(self, topic: bytes) -> None:
        self._wide.get(len(topic), set()).discard(topic)
        if topic in self._held:
            self._held.remove(topic)
            self._upstream.unsubscribe(topic)
