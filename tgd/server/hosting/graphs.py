"""All the graphs of a daemon, by name, and which of them stay in memory."""

from __future__ import annotations

import asyncio
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Iterator
from time import monotonic
from typing import NoReturn, TypeVar, TypeVarTuple

from tgd.server.events.hub import Hub
from tgd.server.hosting.alarms import Alarms
from tgd.server.hosting.catalog import Catalog, Summary
from tgd.server.hosting.clock import wake
from tgd.server.hosting.host import Host, Job, Shared
from tgd.server.hosting.lease import Lease
from tgd.server.hosting.searches import Searches
from tgd.server.hosting.shutdown import Shutdown
from tgd.server.hosting.wake import Wake
from tgd.server.runtime.headroom import headroom
from tgd.server.settings import Settings
from tgd.store import Head, Store

T = TypeVar("T")
Args = TypeVarTuple("Args")

_LAST_SNAPSHOTS_SECONDS = 5.0  # a stopping daemon begins none after this long
_LONGEST_SWEEP_SECONDS = 5.0  # between two looks for graphs to evict
_FOR_GOOD = Lease()


class Graphs:
    """A graph has a host while it is in memory or has jobs."""

    def __init__(self, settings: Settings, store: Store, heads: list[Head]) -> None:
        self.limits = settings.limits
        self.store = store
        self.hub = Hub(store.position)
        self._settings = settings
        self._catalog = Catalog((), settings.max_graphs)
        self.searches = Searches(self, settings.max_searches)
        self.alarms = Alarms(self._wake)
        self._shared = Shared(
            limits=self.limits,
            store=store,
            hub=self.hub,
            catalog=self._catalog,
            alarms=self.alarms,
            on_idle=self._on_idle,
            on_revision=self.searches.note,
            max_budget=settings.max_budget,
            shutdown=Shutdown(settings.drain_seconds),
        )
        self._hosts: dict[str, Host] = {}
        # The hosts that have no jobs, and since when; least recently used first.
        self._idle: OrderedDict[str, float] = OrderedDict()
        self._evicting: set[str] = set()  # hosts that have something to save before they are evicted
        self._sweeper = asyncio.create_task(self._evict_idle())
        self._take_up(heads)

    @staticmethod
    async def open(settings: Settings, store: Store) -> Graphs:
        return Graphs(settings, store, await store.heads())

    def __len__(self) -> int:
        """How many graphs exist."""
        return self._catalog.existing

    @property
    def loaded_count(self) -> int:
        """How many graphs are in memory, or on their way in or out."""
        return len(self._hosts)

    def owns(self, name: str) -> bool:
        """A single daemon owns every graph. A cluster's member overrides this and `lease_of`."""
        return True

    def lease_of(self, name: str) -> Lease:
        return _FOR_GOOD

    def submit(self, name: str, job: Job, *, relief: bool = False) -> None:
        """Long work gives way to a `relief`: a drop or a retraction."""
        host = self._hosts.get(name)
        if host is None:
            host = self._hosts[name] = Host(name, self._shared, self.lease_of(name))
        self._idle.pop(name, None)
        self._evicting.discard(name)
        if relief:
            host.submit_relief(job)
        else:
            host.submit(job)

    async def run(self, name: str, work: Callable[[Host, *Args], Awaitable[T]], *args: *Args) -> T:
        """Submit `work(host, *args)` and await it. It runs to its end even if the caller is cancelled."""
        outcome: asyncio.Future[T] = asyncio.get_running_loop().create_future()

        async def job(host: Host) -> None:
            try:
                outcome.set_result(await work(host, *args))
            except Exception as error:
                outcome.set_exception(error)

        self.submit(name, job)
        return await asyncio.shield(outcome)

    def matching(self, prefix: str, after: str = "") -> Iterator[Summary]:
        return self._catalog.matching(prefix, after)

    def on_search_stopped(self, name: str, *, preempted: bool) -> None:
        """A preempted graph is evicted at once, to free the memory that its search holds."""
        host = self._hosts.get(name)
        if host is None or host.tasks:
            return
        self._on_idle(host)
        if preempted and name in self._idle:
            self._idle.move_to_end(name, last=False)
            self._evict_oldest()

    def stop(self) -> None:
        """Begin to stop. Alarms and searches end now; `Shutdown` says when other work does."""
        self.searches.stop()
        self.alarms.stop()
        self._shared.shutdown.begin()

    async def finish(self) -> None:
        """Stop, wait for the jobs submitted so far, and save snapshots to shorten the next start."""
        self.stop()
        self._sweeper.cancel()
        await asyncio.gather(
            *self.searches.running.values(), *self.alarms.ringing.values(), return_exceptions=True
        )
        while tasks := [task for host in self._hosts.values() for task in host.tasks]:
            await asyncio.gather(*tasks)
        deadline = monotonic() + _LAST_SNAPSHOTS_SECONDS
        while self.store.durable and self._idle and monotonic() < deadline:
            if (host := self._evict_oldest()).tasks:
                await asyncio.gather(*host.tasks)

    def _take_up(self, heads: list[Head]) -> None:
        """Add stored graphs to the catalog, and resume their alarms and searches."""
        self._catalog.add(heads)
        for head in heads:
            if head.wake_at is not None:
                due, undecided = Wake.from_stored(head.wake_at)
                self.alarms.set(head.graph, due)
                self.searches.note(head.graph, undecided)

    async def _wake(self, name: str) -> None:
        if self.owns(name):
            await self.run(name, wake)

    def _on_idle(self, host: Host) -> None:
        self._catalog.withdraw(host.summary)
        self._evicting.discard(host.name)
        if not (host.loaded and host.summary.revision):
            self._release(host)
        elif host.name not in self.searches.running:
            self._idle[host.name] = monotonic()
        while self._idle and len(self._hosts) - len(self._evicting) > self._settings.loaded_graphs:
            self._evict_oldest()
        self._make_room()

    def _make_room(self) -> None:
        """If memory is short even without the work that ran out of it, the idle graphs have filled it."""
        if not headroom.has_run_out:
            return
        headroom.has_run_out = False
        if not headroom.is_ample():
            for _ in range(len(self._idle) // 2):
                self._evict_oldest()

    async def _evict_idle(self) -> NoReturn:
        idle_seconds = self._settings.idle_seconds
        while True:
            await asyncio.sleep(min(max(idle_seconds / 4, 0.01), _LONGEST_SWEEP_SECONDS))
            self._make_room()  # memory may have run out in a request that reached no graph
            while self._idle and next(iter(self._idle.values())) <= monotonic() - idle_seconds:
                if (host := self._evict_oldest()).tasks:
                    await asyncio.wait(host.tasks)  # one snapshot at a time
                await asyncio.sleep(0)

    def _evict_oldest(self) -> Host:
        host = self._hosts[self._idle.popitem(last=False)[0]]
        if host.has_more_to_save:
            self._evicting.add(host.name)
            host.submit(Host.unload)
        else:
            self._release(host)
        return host

    def _release(self, host: Host) -> None:
        del self._hosts[host.name]
        self._catalog.leave(host.summary)
