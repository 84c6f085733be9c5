"""The graphs that this daemon has on lease, and forgetting them when it no longer does."""

import asyncio
import secrets
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from time import monotonic

from tgd.server.events.frames import Announcement
from tgd.server.events.hub import Hub
from tgd.server.hosting.alarms import Alarms
from tgd.server.hosting.catalog import Catalog
from tgd.server.hosting.graphs import Graphs
from tgd.server.hosting.host import Job
from tgd.server.hosting.lease import Lease
from tgd.server.hosting.shutdown import Shutdown
from tgd.server.settings import Settings
from tgd.store import Head, SharedStore, shard_of
from tgd_protocol.errors import Unavailable

_MOVING = "the graph is changing hands; try again"


class Phase(Enum):
    SERVING = auto()  # takes new requests
    DRAINING = auto()  # is being handed over: takes no new requests, and finishes those that it has
    HANDED_OVER = auto()  # ended after draining
    LOST = auto()  # ended without warning: the lease ran out, or a write failed


@dataclass(slots=True)
class Ownership:
    """An unbroken stretch of owning one shard. It never returns to an earlier phase."""

    epoch: int  # the lease's fencing token
    id: int = field(default_factory=lambda: secrets.randbits(62) + 1)  # random, and never 0
    phase: Phase = Phase.SERVING

    @property
    def is_valid(self) -> bool:
        """Whether the graphs in memory can be trusted to match the log."""
        return self.phase is Phase.SERVING or self.phase is Phase.DRAINING

    def drain(self) -> None:
        if self.phase is Phase.SERVING:
            self.phase = Phase.DRAINING

    def end(self) -> None:
        if self.is_valid:
            self.phase = Phase.LOST if self.phase is Phase.SERVING else Phase.HANDED_OVER


class GraphLease(Lease):
    """A host's share in the ownership under which it was made."""

    def __init__(self, name: str, ownership: Ownership, graphs: "OwnedGraphs") -> None:
        self._name = name
        self._ownership = ownership
        self._graphs = graphs
        self.appends = 0  # how many revisions the host has sent to the log, whatever became of them

    @property
    def is_valid(self) -> bool:
        return self._ownership.is_valid

    @property
    def is_handing_over(self) -> bool:
        return self._ownership.phase in (Phase.DRAINING, Phase.HANDED_OVER)

    def check(self) -> None:
        if not self._graphs.verify(self._ownership, self._name):
            raise Unavailable(_MOVING)

    def note_append(self) -> None:
        self.appends += 1

    def abandon(self) -> None:
        """End the ownership, and with it every job that is queued under it."""
        self._graphs.abandon(self._ownership)


class _TailWaker(Hub):
    """The hub that a cluster's hosts publish to. It has no subscribers, and only wakes the `LogTail`.

    Subscribers get even this daemon's revisions from the log, so that all come in the log's order.
    """

    def __init__(self, wake: Callable[[], None]) -> None:
        super().__init__(0)
        self._wake = wake

    def publish(self, news: Announcement) -> None:
        self._wake()


class OwnedGraphs(Graphs):
    """The graphs of the shards that this daemon owns."""

    def __init__(
        self,
        settings: Settings,
        store: SharedStore,
        on_commit: Callable[[], None],
        on_abandoned: Callable[[], None],
    ) -> None:
        super().__init__(settings, store, [])
        self.ownerships: dict[int, Ownership] = {}  # by shard
        self._holds = store.holds
        self._on_abandoned = on_abandoned
        self._shared.hub = _TailWaker(on_commit)
        # For detached hosts: whatever their last jobs report goes to a catalog and alarms that nobody reads.
        self._detached = replace(
            self._shared,
            catalog=Catalog((), settings.max_graphs),
            alarms=Alarms(self._wake),
            on_idle=lambda host: None,
            on_revision=lambda name, undecided: None,
            shutdown=Shutdown.finished(),
        )
        self._detached.alarms.stop()
        self._orphans: set[asyncio.Task[None]] = set()  # the tasks of detached hosts

    def ownership_id(self, graph: str) -> int:
        """The id of the ownership that would take a request for the graph now, or 0 if there is none."""
        ownership = self.ownerships.get(shard_of(graph))
        if ownership and ownership.phase is Phase.SERVING and self.verify(ownership, graph):
            return ownership.id
        return 0

    def verify(self, ownership: Ownership, graph: str) -> bool:
        """Whether an ownership is still valid. One whose lease may have run out is abandoned."""
        if ownership.is_valid and not self._holds(graph):
            self.abandon(ownership)
        return ownership.is_valid

    def abandon(self, ownership: Ownership) -> None:
        """End an ownership at once. The next heartbeat releases its lease."""
        ownership.end()
        self._on_abandoned()

    def owns(self, name: str) -> bool:
        return shard_of(name) in self.ownerships

    def lease_of(self, name: str) -> Lease:
        return GraphLease(name, self.ownerships[shard_of(name)], self)

    def submit(self, name: str, job: Job, *, relief: bool = False) -> None:
        if not self.owns(name):
            raise Unavailable(_MOVING)
        super().submit(name, job, relief=relief)

    def adopt(self, epochs: dict[int, int], heads: list[Head]) -> None:
        """Begin to serve shards, with their deadlines and searches."""
        self.ownerships.update({shard: Ownership(epoch) for shard, epoch in epochs.items()})
        self._take_up(heads)

    async def drain(self, shards: Collection[int], seconds: float) -> None:
        """Take no more requests for these shards, and give those that were taken a while to end."""
        for shard in shards:
            self.ownerships[shard].drain()
        for name in list(self.searches.running):
            if shard_of(name) in shards:
                self.searches.note(name, undecided=False)
        deadline = monotonic() + seconds
        hosts = [host for name, host in self._hosts.items() if shard_of(name) in shards]
        while (tasks := [task for host in hosts for task in host.tasks]) and monotonic() < deadline:
            await asyncio.wait(tasks, timeout=deadline - monotonic())

    def forget(self, shards: Collection[int]) -> None:
        """End the ownership of these shards, and drop their graphs from memory."""
        if not shards:
            return
        for shard in shards:
            self.ownerships.pop(shard).end()
        for name in self._catalog.remove(lambda name: shard_of(name) in shards):
            self.alarms.set(name, None)
            self.searches.note(name, undecided=False)
            self._idle.pop(name, None)
            self._evicting.discard(name)
            if (host := self._hosts.pop(name, None)) is not None:
                host.detach(self._detached)
                for task in host.tasks:
                    self._orphans.add(task)
                    task.add_done_callback(self._orphans.discard)

    async def finish(self) -> None:
        await super().finish()
        await asyncio.gather(*self._orphans, return_exceptions=True)
