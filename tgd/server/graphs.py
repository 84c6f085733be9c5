"""All the graphs of a daemon, by name."""

import asyncio
from bisect import bisect_left, bisect_right, insort
from collections.abc import Awaitable, Callable, Iterator
from typing import TypeVar

from tgd.server.host import Host, Job
from tgd.server.hub import Hub
from tgd.store import Store
from tgd_protocol.limits import Limits

T = TypeVar("T")


class Graphs:
    """A graph that was never written has a host only while there are jobs for it."""

    def __init__(self, limits: Limits, store: Store) -> None:
        self.limits = limits
        self.store = store
        self.hub = Hub()
        self._hosts: dict[str, Host] = {}
        self._names: list[str] = []  # the keys of `_hosts`, sorted

    def submit(self, name: str, job: Job) -> None:
        host = self._hosts.get(name)
        if host is None:
            host = self._hosts[name] = Host(name, self.limits, self.store, self.hub, self._release)
            insort(self._names, name)
        host.submit(job)

    async def run(self, name: str, work: Callable[[Host], Awaitable[T]]) -> T:
        """Submit `work` and wait for its outcome. It runs to its end even if the caller is cancelled."""
        outcome: asyncio.Future[T] = asyncio.get_running_loop().create_future()

        async def job(host: Host) -> None:
            try:
                outcome.set_result(await work(host))
            except Exception as error:
                outcome.set_exception(error)

        self.submit(name, job)
        return await asyncio.shield(outcome)

    def matching(self, prefix: str, after: str = "") -> Iterator[Host]:
        """The hosts under `prefix` whose names sort after `after`, in order. Do not wait between them."""
        first = max(bisect_left(self._names, prefix), bisect_right(self._names, after))
        for index in range(first, len(self._names)):
            if not self._names[index].startswith(prefix):
                return
            yield self._hosts[self._names[index]]

    async def finish(self) -> None:
        """Wait for the jobs submitted so far."""
        await asyncio.gather(*(host.worker for host in self._hosts.values() if host.worker))

    def _release(self, host: Host) -> None:
        if host.summary.revision == 0:
            del self._hosts[host.name]
            del self._names[bisect_left(self._names, host.name)]
