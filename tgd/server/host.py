"""One graph in the daemon: its engine, its queue of work, and the way from a revision to the log."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from time import monotonic
from typing import TypeAlias, TypeVar

from tgd.graph import Engine, Revision
from tgd.server.cursors import to_cursor
from tgd.server.events import Announcement
from tgd.server.hub import Hub
from tgd.server.requests import Fields
from tgd.server.watches import Relations, Watches
from tgd.store import Receipt, Record, Store
from tgd_protocol.limits import DEFAULT_BUDGET, Limits
from tgd_protocol.results import Verdict

T = TypeVar("T")
Overdue: TypeAlias = Callable[[], bool]
Job: TypeAlias = Callable[["Host"], Awaitable[None]]  # deals with its own errors

_TURN_SECONDS = 0.002  # how long a run of jobs may go on before other graphs get a turn


@dataclass(slots=True)
class Summary:
    """A graph as last published. It can be read at any moment, whatever the engine is in the middle of."""

    revision: int = 0
    status: Verdict = "consistent"
    violations: dict[str, Fields] = field(default_factory=dict)  # by the held fact's id
    undecided: list[str] = field(default_factory=list)
    exists: bool = False  # written, and not dropped since

    def fold(self, revision: int, record: Record) -> None:
        self.revision, self.status, self.exists = revision, record.status, not record.dropped
        for id, _ in record.resolved:
            self.violations.pop(id, None)
        for violation in record.violations:
            self.violations[violation["fact"]] = violation
        if record.undecided is not None:
            self.undecided = record.undecided

    def to_wire(self) -> Fields:
        return {
            "revision": self.revision,
            "status": self.status,
            "violations": list(self.violations.values()),
            "undecided": self.undecided,
        }


class Host:
    """Runs a graph's jobs one at a time, in the order submitted. Only a job may `call` or `commit`."""

    def __init__(
        self, name: str, limits: Limits, store: Store, hub: Hub, on_idle: Callable[["Host"], None]
    ) -> None:
        self.name = name
        self.limits = limits
        self.store = store
        self.summary = Summary()
        self.worker: asyncio.Task[None] | None = None  # there is one while there are jobs
        self._engine = Engine(limits)
        self._hub = hub
        self._on_idle = on_idle
        self._jobs: deque[Job] = deque()

    def submit(self, job: Job) -> None:
        self._jobs.append(job)
        if self.worker is None:
            self.worker = asyncio.create_task(self._work())

    async def call(self, work: Callable[[Engine, Overdue], T], budget: float = DEFAULT_BUDGET) -> T:
        """The only way to the engine. The budget counts from here, not from the time spent queueing."""
        deadline = monotonic() + budget
        return work(self._engine, lambda: monotonic() >= deadline)

    async def look(self, watches: Watches) -> Relations:
        return await self.call(lambda engine, overdue: engine.watched(watches.pairs, overdue))

    async def commit(self, revision: Revision, receipt: Receipt | None) -> None:
        """Log a revision that the engine has just made, and only then let anyone know of it."""
        record = Record.of(revision, self.summary.status, self.summary.undecided)
        seen = [
            (subscription.watches, await self.look(subscription.watches))
            for subscription in self._hub.following(self.name)
            if subscription.watches
        ]
        position = await self.store.append(self.name, revision.number, record.pack(), receipt)
        # No waiting from here on: summaries, watches and subscribers move together, in the log's order.
        self.summary.fold(revision.number, record)
        for watches, relations in seen:
            watches.observe(self.name, revision.number, relations)
        cursor = to_cursor(self.store, position)
        self._hub.publish(Announcement(self.name, revision.number, position, cursor, record))

    async def _work(self) -> None:
        turn_ends = monotonic() + _TURN_SECONDS
        try:
            while self._jobs:
                await self._jobs.popleft()(self)
                if self._jobs and monotonic() >= turn_ends:
                    await asyncio.sleep(0)
                    turn_ends = monotonic() + _TURN_SECONDS
        finally:
            self.worker = None
        self._on_idle(self)
