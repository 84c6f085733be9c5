"""Reading a graph back from the store, and knowing when a new snapshot would pay.

A stored snapshot is the engine's own parts, preceded by one that holds their number and the graph's `Troubles`.
"""

from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from typing import TypeVar, TypeVarTuple

import msgpack

from tgd.graph import Engine, Restorer
from tgd.server.hosting.catalog import Troubles
from tgd.server.runtime.slices import Interrupted, Overdue, sliced
from tgd.store import Entry, Record, Store
from tgd_protocol.errors import Unavailable, excerpt
from tgd_protocol.limits import Limits

T = TypeVar("T")
Args = TypeVarTuple("Args")

_PARTS_A_READ = 16
_ENTRIES_A_READ = 1000
_REVISION_COST = 20  # replaying a revision takes about as long as replaying this many changes
_SMALL_COST = 100_000  # a busy graph is not paused for a snapshot that would save less than this
_PATIENCE = 4  # how many times longer the log may grow while snapshots give way to deadlines
_TRIVIAL_COST = 5000  # the same for a graph that is being evicted


@dataclass(slots=True)
class ReplayCost:
    """What it would take to load a graph from its snapshot and the log since, counted in facts to read."""

    snapshot_cost: int = 0
    log_cost: int = 0
    revisions: int = 0  # since the snapshot

    def add(self, record: Record) -> None:
        self.log_cost += record.weight + _REVISION_COST
        self.revisions += 1

    def needs_snapshot(self, facts: int, history: int) -> bool:
        """Whether a new snapshot would halve the time to load, or would let the log be compacted.

        A graph that only grows replays about as fast as it would load, so it is seldom stopped for this.
        """
        wasteful = self.snapshot_cost + self.log_cost > 2 * facts + _SMALL_COST
        return wasteful or (self.revisions >= max(history, 1) and 4 * self.log_cost >= facts)

    def can_wait(self, facts: int, history: int) -> bool:
        """Whether a snapshot that is needed may still be put off."""
        fraction = ReplayCost(self.snapshot_cost, self.log_cost // _PATIENCE, self.revisions // _PATIENCE)
        return not fraction.needs_snapshot(facts, history)

    def merits_snapshot(self, facts: int) -> bool:
        """Whether to save one on eviction. The bar is lower, since no request waits for it."""
        return self.log_cost >= max(_TRIVIAL_COST, facts // 8)


class Loader:
    """Reads one graph as of `revision`, which is its last. Nothing may write the graph meanwhile."""

    def __init__(self, store: Store, graph: str, revision: int, give_up: Callable[[], bool]) -> None:
        self.troubles = Troubles({}, [])
        self.replay_cost = ReplayCost()
        self._store = store
        self._graph = graph
        self._revision = revision
        self._give_up = give_up
        self._parts = 0  # of the engine, in the snapshot
        self._overdue: Overdue = lambda: False  # that of the step under way

    async def read_troubles(self) -> Troubles:
        await self._replay(await self._read_header(), None)
        return self.troubles

    async def read_engine(self, limits: Limits) -> Engine:
        if self._revision == 0:
            return Engine(limits)
        restorer = Restorer(limits, lambda: self._overdue())
        snapshot, number = await self._read_header(), 1
        while number <= self._parts:
            _, parts = await self._store.read_snapshot(self._graph, number, _PARTS_A_READ)
            if not parts:
                raise self._damage()
            await self._step(self._load, restorer, parts)
            number += len(parts)
        await self._replay(snapshot, restorer)
        engine = await self._step(restorer.finish)
        assert engine.revision == self._revision
        self.replay_cost.snapshot_cost = engine.fact_count if snapshot else 0  # near enough
        return engine

    async def _read_header(self) -> int:
        """Read the snapshot's first part, and return its revision: 0 if there is no snapshot."""
        snapshot, parts = await self._store.read_snapshot(self._graph, 0, 1)
        if parts:
            self._parts, troubles = msgpack.unpackb(parts[0])
            self.troubles = Troubles.unpack(troubles)
        elif snapshot:
            raise self._damage()
        return snapshot

    def _damage(self) -> Unavailable:
        return Unavailable(f"the store is damaged: the snapshot of {excerpt(self._graph)} is not whole")

    async def _replay(self, after: int, restorer: Restorer | None) -> None:
        async for entries in entries_between(self._store, self._graph, after, self._revision):
            await self._step(self._fold, restorer, entries)

    def _load(self, restorer: Restorer, parts: list[bytes]) -> None:
        for part in parts:
            restorer.load(part)
            self._overdue()

    def _fold(self, restorer: Restorer | None, entries: list[Entry]) -> None:
        for entry in entries:
            record = Record.unpack(entry.record, self._overdue, () if restorer else ("asserted", "undo"))
            self.troubles.fold(record)
            self.replay_cost.add(record)
            if restorer is not None:
                restorer.replay(record)
            self._overdue()

    async def _step(self, work: Callable[[*Args], T], *args: *Args) -> T:
        """Run `work` in slices. A `Restorer` keeps one `overdue` for life, so each step's is passed on to it."""

        def paced(overdue: Overdue) -> T:
            self._overdue = overdue
            return work(*args)

        if self._give_up():
            raise Interrupted("the daemon is stopping")
        return await sliced(paced, give_up=self._give_up)


def stored_snapshot(troubles: Troubles, parts: list[bytes]) -> list[bytes]:
    return [msgpack.packb([len(parts), troubles.pack()]), *parts]


async def entries_between(store: Store, graph: str, after: int, last: int) -> AsyncIterator[list[Entry]]:
    """A graph's entries after revision `after` and up to `last`, a read at a time."""
    while after < last:
        entries = await store.read_graph(graph, after, min(last - after, _ENTRIES_A_READ))
        after = entries[-1].revision
        yield entries
