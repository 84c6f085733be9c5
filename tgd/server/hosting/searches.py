"""Carrying on the searches that requests left unfinished, in the time that requests leave over."""

import asyncio
from collections.abc import Awaitable, Callable
from time import monotonic
from typing import Protocol

import structlog

from tgd.graph import Engine, Revision
from tgd.server.hosting.host import Host
from tgd.server.runtime.memory import OutOfMemory
from tgd.server.runtime.slices import Overdue
from tgd_protocol.errors import Unavailable

log = structlog.get_logger()

_SHARE = 0.5  # of the loop's time, for all searches together
_TURN_SECONDS = 0.02  # the budget of one job; requests that arrive meanwhile cut it short
_LEAST_TURN_SECONDS = 0.002  # but not below this, so that a stream of requests cannot starve a search
_FIRST_QUANTUM_SECONDS = 1.0
_RETRY_SECONDS = 2.0


class Hosts(Protocol):
    async def run(self, name: str, work: Callable[[Host], Awaitable[float]]) -> float: ...

    def on_search_stopped(self, name: str, *, preempted: bool) -> None:
        """A graph is no longer being searched."""


class Searches:
    """Round-robin scheduling of the graphs with undecided facts, at most `most_running` at a time.

    A running graph is searched in short jobs. It is preempted once it has had its *quantum* of search time, if
    another graph waits. It may then be evicted and lose its progress, so its next quantum is twice as long:
    every search ends, and none keeps the others waiting for ever.
    """

    def __init__(self, hosts: Hosts, most_running: int) -> None:
        self._hosts = hosts
        self._most_running = most_running
        self._stopped = False
        self._quanta: dict[str, float] = {}  # in seconds, for each graph with undecided facts
        self._waiting: dict[str, None] = {}  # an ordered set
        self.running: dict[str, asyncio.Task[None]] = {}

    def __len__(self) -> int:
        """How many graphs have undecided facts."""
        return len(self._quanta)

    def note(self, name: str, undecided: bool) -> None:
        """Learn whether a graph's last durable revision left facts undecided."""
        if not undecided:
            self._quanta.pop(name, None)
            self._waiting.pop(name, None)
        elif name not in self._quanta:
            self._quanta[name] = _FIRST_QUANTUM_SECONDS
            if name not in self.running:
                self._waiting[name] = None
                self._schedule()

    def stop(self) -> None:
        """Begin no more turns. One that is under way ends with its slice."""
        self._stopped = True
        for task in self.running.values():
            task.cancel()

    def _schedule(self) -> None:
        while self._waiting and len(self.running) < self._most_running and not self._stopped:
            name = next(iter(self._waiting))
            del self._waiting[name]
            self.running[name] = asyncio.create_task(self._run_quantum(name))

    async def _run_quantum(self, name: str) -> None:
        spent = 0.0
        try:
            while name in self._quanta and not (self._waiting and spent >= self._quanta[name]):
                spent += await self._take_turn(name)
        finally:
            del self.running[name]
            if preempted := name in self._quanta:
                self._quanta[name] *= 2
                self._waiting[name] = None
            self._hosts.on_search_stopped(name, preempted=preempted)
            self._schedule()

    async def _take_turn(self, name: str) -> float:
        """Search, then sleep for long enough to keep to `_SHARE`. Returns the seconds of quantum used."""
        try:
            seconds = await self._hosts.run(name, self._turn)
        except Unavailable as error:
            log.warning("a search must wait", graph=name, cause=error.message)
            await asyncio.sleep(_RETRY_SECONDS)
            return _RETRY_SECONDS
        except Exception as error:
            fault = not isinstance(error, OutOfMemory)
            log.error(
                "a search failed, and is given up until the graph's next write", graph=name, exc_info=fault
            )
            self.note(name, undecided=False)
            return 0.0
        await asyncio.sleep(seconds * (len(self.running) / _SHARE - 1))
        return seconds

    async def _turn(self, host: Host) -> float:
        revision, searching, seconds = await host.call(_search, host, budget=_TURN_SECONDS)
        if revision.changed:
            await host.commit(revision)
        elif not searching:
            self.note(host.name, undecided=False)
        return seconds


def _search(engine: Engine, host: Host, overdue: Overdue) -> tuple[Revision, bool, float]:
    """The revision, whether the search goes on, and the seconds that it took."""
    began = monotonic()
    revision = engine.search(
        lambda: overdue() or (host.has_waiting_jobs and monotonic() - began >= _LEAST_TURN_SECONDS)
    )
    # The elapsed time includes other work between slices. Uncapped, it would make the sleep that follows
    # so long on a busy loop that the search would all but stop.
    return revision, engine.searching, min(monotonic() - began, 2 * _TURN_SECONDS)
