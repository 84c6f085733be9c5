"""One member's leases, and what it can be sure of between heartbeats."""

import asyncio
import secrets
import time
from collections.abc import Callable, Iterable

import asyncpg
import structlog

from tgd.store.cluster import SHARDS, View, shard_of
from tgd.store.format import FORMAT
from tgd.store.postgres.dialing import Connection
from tgd.store.postgres.session import Server, Session
from tgd_protocol.errors import Unavailable

log = structlog.get_logger()

_TRUSTED = 0.9  # of a lease; the rest allows for clocks that run at different rates


def _clock() -> float:
    """Linux's monotonic clock stops while the machine is suspended, and a lease does not."""
    return time.clock_gettime(time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.monotonic()


class Leases:
    """See `SharedStore` for the public methods."""

    def __init__(self, server: Server) -> None:
        self.healthy = True
        self._session = Session(server, self._listen)  # a heartbeat reconnects it, which listens anew
        self._id: str | None = None
        self._address = ""
        self._seconds = 0.0
        self._epochs: dict[int, int] = {}
        self._sure_until = 0.0  # by `_clock`: no other member can claim these shards before then
        # Shards dropped since the last heartbeat was sent. Its answer may still list them.
        self._forfeited: set[int] = set()
        self._lock = asyncio.Lock()
        self._on_wake: list[Callable[[], object]] = []
        self._on_change: list[Callable[[], object]] = []

    async def join(self, address: str, lease_seconds: float) -> None:
        self._id, self._address, self._seconds = secrets.token_hex(8), address, lease_seconds
        await self.heartbeat(0)

    async def heartbeat(self, want: int | None = None) -> View:
        async with self._lock:
            if self._id is None:
                raise Unavailable("this daemon is not a member of the cluster")
            self._forfeited.clear()
            sent = _clock()
            members, owners, epochs, share = await self._call(
                "SELECT * FROM tgd.heartbeat($1, $2, $3, $4, $5, $6)",
                *(self._id, self._address, self._seconds, _by_shard(self._epochs), want, FORMAT),
            )
            self._epochs = {
                shard: epoch for shard, epoch in enumerate(epochs) if epoch and shard not in self._forfeited
            }
            self._sure_until = sent + self._seconds * _TRUSTED
            if not self.healthy:
                log.info("the store can be written again")
                self.healthy = True
            return View(members, owners, dict(self._epochs), list(self._epochs)[share:])

    async def release(self, shards: Iterable[int]) -> None:
        if released := self._drop(shards):
            async with self._lock:
                await self._call("SELECT tgd.release($1, $2)", self._id, _by_shard(released))

    async def leave(self) -> None:
        self._drop(range(SHARDS))
        async with self._lock:
            member, self._id = self._id, None
            self._epochs.clear()
            if member is not None:
                await self._call("SELECT tgd.release($1, NULL)", member)

    def holds(self, graph: str) -> bool:
        return shard_of(graph) in self._epochs and _clock() < self._sure_until

    def on_wake(self, callback: Callable[[], object]) -> None:
        self._on_wake.append(callback)

    def on_change(self, callback: Callable[[], object]) -> None:
        self._on_change.append(callback)

    def _lease_on(self, graph: str) -> tuple[int, int]:
        """The shard and epoch to write under. The database is the judge of whether they still hold."""
        shard = shard_of(graph)
        if shard not in self._epochs:
            raise Unavailable("this daemon does not own the graph")
        return shard, self._epochs[shard]

    def _forfeit(self, leases: Iterable[tuple[int, int]], error: Exception) -> None:
        """A write that failed may yet commit. So stop answering for its shard until that has a new epoch."""
        self._note_failure(error)
        if self._drop([shard for shard, epoch in leases if self._epochs.get(shard) == epoch]):
            self._announce_change()

    def _drop(self, shards: Iterable[int]) -> dict[int, int]:
        dropped = set(shards)
        self._forfeited |= dropped
        return {shard: self._epochs.pop(shard) for shard in dropped if shard in self._epochs}

    async def _call(self, query: str, *arguments: object) -> asyncpg.Record:
        try:
            return (await self._session.fetch(query, *arguments, seconds=max(self._seconds, 2)))[0]
        except Unavailable as error:
            self._note_failure(error)
            raise

    def _note_failure(self, error: Exception) -> None:
        if self.healthy:
            log.error("the store cannot be written", cause=str(error))
            self.healthy = False

    async def _listen(self, connection: Connection) -> None:
        await connection.add_listener("tgd_log", lambda *_: _call_soon(self._on_wake))
        await connection.add_listener("tgd_owners", self._hear_of_owners)
        self._announce_change()

    def _hear_of_owners(self, connection: object, process: int, channel: str, member: object) -> None:
        if member != self._id:
            self._announce_change()

    def _announce_change(self) -> None:
        _call_soon(self._on_wake + self._on_change)


def _by_shard(epochs: dict[int, int]) -> list[int | None]:
    return [epochs.get(shard) for shard in range(SHARDS)]


def _call_soon(callbacks: list[Callable[[], object]]) -> None:
    for callback in callbacks:
        asyncio.get_running_loop().call_soon(callback)
