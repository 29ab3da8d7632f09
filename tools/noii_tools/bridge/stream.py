"""The JetStream stream: creating it, checking that it fits, and finding what it holds."""

import logging
from typing import NamedTuple

from nats.js import JetStreamManager
from nats.js.api import DiscardPolicy, RetentionPolicy, StorageType, StreamConfig
from nats.js.errors import APIError, NotFoundError

from noii_codecs.errors import NoiiError
from noii_tools.bridge.connection import ANSWER_SECONDS, Connection
from noii_tools.bridge.errors import NO_LEADER, Setback
from noii_tools.bridge.records import ID_HEADER, Place, Record, place_after
from noii_tools.bridge.subjects import Subjects

log = logging.getLogger("noii")

CLUSTER_REPLICAS = 3
DEFAULT_MAX_MIB = 4096
MAX_AGE_DAYS = 7
DUPLICATE_SECONDS = 10  # short, as every replica keeps the ids in memory and nothing depends on it
MAX_STRAYS = 100  # messages at the stream's end that no bridge wrote
MIN_MESSAGE_BYTES = 256

# JetStream's error codes. It has none for a server without JetStream, where nobody answers.
_NO_JETSTREAM = None, 10039, 10076
_UNAVAILABLE = 10008
_NO_MESSAGE = 10037
_NAME_IN_USE = 10058
_NOT_CLUSTERED = 10074


class Tail(NamedTuple):
    position: int  # JetStream's own sequence, of the last message
    place: Place | None  # None in an empty stream


class Stream:
    def __init__(self, connection: Connection, name: str) -> None:
        self.connection = connection
        self.name = name
        self.subjects = Subjects(name)

    async def prepare(self, replicas: int | None, max_mib: int | None) -> None:
        """Create it if need be. One that exists is never changed."""
        with self.connection.asking():
            try:
                config = await self._find() or await self._create(replicas, max_mib or DEFAULT_MAX_MIB)
            except APIError as error:
                if error.err_code in (_UNAVAILABLE, _NAME_IN_USE):
                    raise
                if error.err_code in _NO_JETSTREAM:
                    raise NoiiError(f"{self.connection.name} has no JetStream for this account") from None
                raise NoiiError(f"cannot create stream {self.name}: {error.description}") from None
        if faults := self._faults(config, replicas, max_mib):
            raise NoiiError(
                f"stream {self.name} does not fit: {'; '.join(faults)}. Name another with --stream"
            )

    async def tail(self) -> Tail:
        with self.connection.asking():
            info = await self._manager().stream_info(self.name)
        if info.cluster and not info.cluster.leader:  # then any replica answers, however far behind
            raise Setback(NO_LEADER)
        state = info.state
        if not state.messages:
            return Tail(state.last_seq, None)
        for position in range(state.last_seq, max(state.first_seq - 1, state.last_seq - MAX_STRAYS - 1), -1):
            if place := await self.place_at(position):
                return Tail(state.last_seq, place)
        raise NoiiError(f"stream {self.name} does not fit: its last messages are not from a bridge")

    async def place_at(self, position: int) -> Place | None:
        return await self._place(position, None)

    async def end_of(self, session: str) -> Place | None:
        return await self._place(None, self.subjects.end(session))

    async def _place(self, position: int | None, subject: str | None) -> Place | None:
        """From the leader: a direct get might be answered by a replica that is behind."""
        with self.connection.asking():
            try:
                found = await self._manager().get_msg(self.name, position, subject)
            except NotFoundError as error:
                if error.err_code != _NO_MESSAGE:
                    raise
                return None
        name = (found.headers or {}).get(ID_HEADER, "")
        return place_after(Record(found.subject or "", name, found.data or b""))

    def _manager(self) -> JetStreamManager:
        return self.connection.client.jsm(timeout=ANSWER_SECONDS)

    async def _find(self) -> StreamConfig | None:
        try:
            return (await self._manager().stream_info(self.name)).config
        except NotFoundError:
            return None

    async def _create(self, replicas: int | None, max_mib: int) -> StreamConfig:
        config = StreamConfig(
            self.name, subjects=[self.subjects.all], num_replicas=replicas or CLUSTER_REPLICAS,
            storage=StorageType.FILE, retention=RetentionPolicy.LIMITS, discard=DiscardPolicy.OLD,
            max_bytes=max_mib << 20, max_age=MAX_AGE_DAYS * 24 * 3600, duplicate_window=DUPLICATE_SECONDS,
        )  # fmt: skip
        try:
            await self._manager().add_stream(config)
        except APIError as error:
            if error.err_code == _NOT_CLUSTERED and replicas is None:
                return await self._create(1, max_mib)
            if error.err_code in (_UNAVAILABLE, _NAME_IN_USE):
                raise
            asked = f"--replicas {config.num_replicas} and --max-mib {max_mib}"
            raise NoiiError(f"cannot create stream {self.name} with {asked}: {error.description}") from None
        copies = "1 replica" if config.num_replicas == 1 else f"{config.num_replicas} replicas"
        log.info(
            "created stream %s: %s, at most %s MiB and %s days", self.name, copies, max_mib, MAX_AGE_DAYS
        )
        return config

    def _faults(self, config: StreamConfig, replicas: int | None, max_mib: int | None) -> list[str]:
        faults = {
            f"its subjects are not just {self.subjects.all}": config.subjects != [self.subjects.all],
            "it takes messages from other streams": config.mirror or config.sources,
            "its retention is not by limits": config.retention != RetentionPolicy.LIMITS,
            "it sends no acknowledgements": config.no_ack,
            "it is sealed": config.sealed,
            f"it takes no message of {MIN_MESSAGE_BYTES} bytes": (
                0 < (config.max_msg_size or 0) < MIN_MESSAGE_BYTES
            ),
            f"its replicas are {config.num_replicas}, not {replicas}": (
                replicas and config.num_replicas != replicas
            ),
            f"its limit is not {max_mib} MiB": max_mib and config.max_bytes != max_mib << 20,
        }
        return [fault for fault, found in faults.items() if found]
