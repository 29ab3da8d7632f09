"""A queue in which clients take turns, so that one with much to ask holds up nobody else."""

from collections import OrderedDict, deque
from collections.abc import Hashable, Sequence
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Turns(Generic[Item]):
    def __init__(self) -> None:
        self._queues: OrderedDict[Hashable, deque[Item]] = OrderedDict()
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def of(self, client: Hashable) -> Sequence[Item]:
        return self._queues.get(client, ())

    def add(self, client: Hashable, item: Item) -> None:
        self._queues.setdefault(client, deque()).append(item)
        self._length += 1

    def peek(self) -> Item:
        return next(iter(self._queues.values()))[0]

    def pop(self) -> Item:
        client, queue = self._queues.popitem(last=False)
        item = queue.popleft()
        if queue:
            self._queues[client] = queue
        self._length -= 1
        return item
