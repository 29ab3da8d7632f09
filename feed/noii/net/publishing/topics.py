"""The topics that a by-symbol socket has been asked for, and how many subscribers have asked.

A relay is one connection. It tells how many subscribers it has by subscribing to as many placeholders:
topics that match nothing. ZeroMQ then sends them again after a reconnection, and cancels them if it dies.
"""

from collections import Counter

from noii.net.publishing.subscriptions import Change, Subscriptions
from noii_codecs.units import SECOND

SETTLING_NS = SECOND // 4  # a subscriber is counted once it has sent no subscription for so long
RELAY_NAME_BYTES = 7  # so that a placeholder is short enough to count as one subscription
_PLACEHOLDER = b"\xffrelay"
_NUMBER_BYTES = 2
_SUBSCRIPTIONS_A_TURN = 256


def placeholder(relay: bytes, number: int) -> bytes:
    """Subscribers are numbered from 1. Number 0 only says that the connection is a relay's."""
    return _PLACEHOLDER + relay + number.to_bytes(_NUMBER_BYTES)


class Topics:
    def __init__(self, subscriptions: Subscriptions, most: int) -> None:
        self.wanted: dict[bytes, int | None] = {}  # and the connection that brought each
        self._subscriptions, self._most = subscriptions, most
        self._placeholders: dict[bytes, int | None] = {}  # likewise
        self._relays: dict[bytes, int | None] = {}  # likewise, for those with the number 0
        self._brought: Counter[int | None] = Counter()
        self._peers: dict[int, int] = {}  # when each connection last subscribed

    def subscribers(self, now_ns: int) -> int:
        """Those that have subscribed. ZeroMQ does not say whose subscriptions lapse, until all have."""
        settled = sum(now_ns - since_ns >= SETTLING_NS for since_ns in list(self._peers.values()))
        return settled + len(self._placeholders)

    def take(self, now_ns: int) -> list[tuple[Change, bool]]:
        """Changes, and whether each added or removed a topic.

        Only a topic's last change in a turn is given, so that repeating one costs us nothing.
        """
        changes = self._subscriptions.take(now_ns, _SUBSCRIPTIONS_A_TURN)
        taken = []
        for change in {change.topic: change for change in changes}.values():
            if not change.topic.startswith(_PLACEHOLDER):
                taken.append((change, self._note(change, self.wanted)))
            else:
                self._note(change, self._placeholders if any(change.topic[-_NUMBER_BYTES:]) else self._relays)
        if peers := {peer for subscribed, _, peer in changes if subscribed and peer is not None}:
            relays = peers.intersection(self._relays.values())
            self._peers |= dict.fromkeys(peers - relays, now_ns)
            for peer in relays:
                self._peers.pop(peer, None)
        if not self.wanted:
            self._peers.clear()
        too_many = len(self.wanted) + len(self._placeholders) + len(self._relays) > self._most
        if too_many and (greediest := self._brought.most_common(1)[0][0]) is not None:
            self._subscriptions.hang_up(greediest, now_ns, "it has the most of too many topics")
        return taken

    def _note(self, change: Change, owners: dict[bytes, int | None]) -> bool:
        """libzmq tells only of the last to cancel a topic."""
        subscribed, topic, peer = change
        known = topic in owners
        if known and (not subscribed or owners is self._relays):  # a relay may be back on a new connection
            self._brought[owners.pop(topic)] -= 1
        if subscribed and topic not in owners:
            owners[topic] = peer
            self._brought[peer] += 1
        return subscribed != known
