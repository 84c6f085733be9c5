"""One graph in the daemon: its engine, and the way from a revision to the log."""

import asyncio
import math
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from time import monotonic, time
from typing import NamedTuple, TypeAlias, TypeVar, TypeVarTuple

import structlog

from tgd.graph import Engine, Revision
from tgd.server.events.frames import Announcement
from tgd.server.events.hub import Hub
from tgd.server.events.subscription import Subscription
from tgd.server.events.watch_throttle import Observations, WatchThrottle
from tgd.server.hosting.alarms import Alarms
from tgd.server.hosting.catalog import Catalog
from tgd.server.hosting.lease import Lease
from tgd.server.hosting.loading import Loader, ReplayCost, stored_snapshot
from tgd.server.hosting.pressure import Pressure
from tgd.server.hosting.shutdown import Shutdown
from tgd.server.hosting.wake import Wake
from tgd.server.runtime.caller import Caller
from tgd.server.runtime.headroom import headroom
from tgd.server.runtime.job_queue import JobQueue
from tgd.server.runtime.memory import OutOfMemory, within_memory
from tgd.server.runtime.slices import Interrupted, Overdue, sliced
from tgd.server.wire.cursors import to_cursor
from tgd.store import Head, Receipt, Record, Store
from tgd.store.packing import PackedList
from tgd_protocol.errors import Internal, TgdError, Unavailable
from tgd_protocol.limits import DEFAULT_BUDGET, Limits
from tgd_protocol.results import Verdict

log = structlog.get_logger()
T = TypeVar("T")
Args = TypeVarTuple("Args")
Job: TypeAlias = Callable[["Host"], Awaitable[None]]  # must catch its own errors

# Finding a graph's next deadline takes a pass over the graph. A small, idle graph does that in each write. Any
# other sets an alarm a moment ahead, so that one pass serves all the writes until then.
_SMALL_FACTS = 500
_DEADLINE_DELAY_SECONDS = 0.02
_FORESIGHT_SECONDS = 0.2  # the budget for finding a deadline that other work may have to give way to


@dataclass(slots=True)
class Shared:
    """What all the hosts of a daemon have in common."""

    limits: Limits
    store: Store
    hub: Hub
    catalog: Catalog
    alarms: Alarms
    on_idle: Callable[["Host"], None]
    on_revision: Callable[[str, bool], None]  # takes the graph's name, and whether facts are undecided
    max_budget: float
    shutdown: Shutdown


class _Prepared(NamedTuple):
    """What `commit` computes from the engine before it logs a revision."""

    packed: bytes  # the record
    watched: Observations  # the relations of the watched pairs, as of the revision
    due: float | None  # no later than the graph's next deadline
    due_is_deferred: bool  # `due` is merely the present, and the deadline is yet to be found
    is_alerted: bool


class Host(JobQueue):
    """A graph and its queue of jobs. Only the job that has the turn may call its coroutines.

    A job's turn ends when it returns, or when its `commit` starts to wait for the disk. So the engine may be
    *ahead* of the log, and pipelined writes share one sync (group commit). What a job learns from an engine
    that is ahead must not reach a client until `commit` or `confirm` has returned. If an append fails, the
    engine is discarded, and the next job loads the graph again from the log.
    """

    def __init__(self, name: str, shared: Shared, lease: Lease) -> None:
        super().__init__()
        self.lease = lease
        self.name = name
        self.limits = shared.limits
        self.max_budget = shared.max_budget
        self.store = shared.store
        self.summary = shared.catalog.enter(name)
        # When each drop or retraction was submitted that has not begun.
        self.waiting_reliefs: deque[float] = deque()
        self._shared = shared
        self._has_query_aside = False
        self._throttle = WatchThrottle()
        self._engine: Engine | None = None
        self._replay_cost = ReplayCost()
        self._snapshot_put_off = -1  # the revision at which a snapshot last gave way
        # As of the engine's last revision, which the summary may not show yet.
        self._status: Verdict = "consistent"
        self._undecided: list[str] = []
        self._searching = False  # whether a fact or an alert is undecided
        self._unsynced: deque[str | None] = deque()  # the key of each revision that the log has yet to sync
        self._synced = asyncio.Event()
        self._lost_revision = False  # the discarded engine made a revision that the log does not have
        self._wake = self.summary.stored_wake  # alarms may move it later; `unload` then stores it

    @property
    def loaded(self) -> bool:
        return self._engine is not None

    @property
    def follows_wall(self) -> bool:
        return self._engine is not None and self._engine.follows_wall

    @property
    def clock_is_stale(self) -> bool:
        """Whether time may have passed that the summary does not show."""
        return self.follows_wall or self._shared.alarms.is_due(self.name)

    @property
    def now(self) -> float | None:
        """A time at which the summary is true, once the log has caught up with the engine."""
        return self.summary.now if self._engine is None else self._engine.now

    @property
    def merits_snapshot(self) -> bool:
        return self._engine is not None and self._replay_cost.merits_snapshot(self._engine.fact_count)

    @property
    def has_more_to_save(self) -> bool:
        return self.merits_snapshot or self._wake != self.summary.stored_wake

    @property
    def stated_deadline(self) -> float | None:
        """No later than the graph's next deadline, as of its last durable revision."""
        return self._wake.due

    def submit_relief(self, job: Job) -> None:
        """As `submit`, for a job to which the long calls before it give way."""

        async def relief(host: Host) -> None:
            self.waiting_reliefs.popleft()
            await job(host)

        self.waiting_reliefs.append(monotonic())
        self.submit(relief)

    def step_aside(self) -> bool:
        """Leave the engine to the query under way, and end its turn. The next job loads the graph afresh.

        To bound memory, this is refused while an earlier query has not finished with its own.
        """
        if self._has_query_aside:
            return False
        self._has_query_aside, self._engine = True, None
        self._pass_turn()
        return True

    def replace_engine(self, engine: Engine) -> None:
        """Go on with this one. The summary must be complete, and the engine at its revision or the next."""
        self._engine, self._lost_revision = engine, False
        self._status, self._undecided = self.summary.status, self.summary.troubles().undecided
        self._searching = engine.searching

    async def find_deadline(self) -> float | None:
        """The graph's next deadline, worked out on a copy while the engine is busy. If that fails, the present."""
        await self.wait_for_log()
        try:
            copy = await self._loader().read_engine(self.limits)
            copy.wall = time()
            return await sliced(_next_deadline, copy, budget=_FORESIGHT_SECONDS)
        except Exception as error:
            log.warning("a deadline could not be foreseen", graph=self.name, cause=repr(error))
            return time()

    def set_alarm(self, due: float | None) -> None:
        """Set the time of the graph's next deadline. Its last revision must be durable."""
        self._shared.alarms.set(self.name, due)
        self._wake = Wake(due, undecided=self._searching)

    def admit(self) -> None:
        """Raise `TooLarge` if a write would create a graph beyond `max_graphs`."""
        self._shared.catalog.admit(self.summary)

    async def wait_for_log(self) -> None:
        """Wait until the log has synced or refused every revision made so far."""
        while self._unsynced:
            self._synced.clear()
            await self._synced.wait()

    async def confirm(self) -> None:
        """Wait until what the engine last said is durable. Raises `Unavailable` if it never will be."""
        await self.wait_for_log()
        self._check_no_revision_lost()
        self.lease.check()

    async def complete_summary(self) -> None:
        """Bring the summary up to date and make it complete, without loading the engine."""
        await self.wait_for_log()
        if not self.summary.complete:
            self.summary.set_troubles(await within_memory(self._loader().read_troubles(), self.name))

    async def find_receipt(self, key: str) -> Receipt | None:
        if key in self._unsynced:
            await self.wait_for_log()
        return await self.store.find_receipt(self.name, key)

    async def call(
        self,
        work: Callable[[Engine, *Args, Overdue], T],
        *args: *Args,
        budget: float = DEFAULT_BUDGET,
        caller: Caller | None = None,
    ) -> T:
        """Call `work(engine, *args, overdue)` in slices, once every revision so far is durable.

        The budget leaves out the time spent waiting for the log, and loading the graph. With a `caller`
        this is a request's query, which may give way (`Pressure`): the job must then do no more with the host.
        """
        if self._unsynced:
            await self.wait_for_log()
        return await self._call(work, args, budget, caller, is_query=True)

    async def call_ahead(
        self,
        work: Callable[[Engine, *Args, Overdue], T],
        *args: *Args,
        budget: float = DEFAULT_BUDGET,
        caller: Caller | None = None,
    ) -> T:
        """As `call`, for a write: it does not wait for the log."""
        return await self._call(work, args, budget, caller, is_query=False)

    async def observe_deferred_watches(self) -> None:
        """Evaluate the watches that the last commit deferred, and release the frames that waited for them."""
        await self.wait_for_log()
        if waiting := [each for each in self._shared.hub.following(self.name) if each.is_waiting]:
            self._observe(await self.call(self._evaluate_watches, waiting))
            for subscription in waiting:
                subscription.stop_waiting()

    async def commit(
        self,
        revision: Revision,
        receipt: Receipt | None = None,
        sent: PackedList | None = None,
        *,
        keep_turn: bool = False,
    ) -> None:
        """Log a revision that the engine has just made, and publish it once it is durable.

        `sent` spares `Record.pack` work. Without `keep_turn` this may end the job's turn, so the job must do
        no more with the host.
        """
        try:
            self._check_no_revision_lost()
            record = Record.of(revision, self._status, self._undecided)
            news = Announcement(self.name, revision.number, record)
            prepared = await self.call_ahead(self._prepare, news, sent)
            self._check_no_revision_lost()  # an earlier append may have failed between two slices
            self._status, self._undecided = revision.status, revision.undecided
            self._replay_cost.add(record)
            self._searching = bool(revision.undecided or revision.undecided_alerts)
            wake = Wake(prepared.due, self._searching)
            is_alerted = prepared.is_alerted and record.status == "consistent"
            head = Head(
                self.name,
                revision.number,
                "alerted" if is_alerted else record.status,
                not record.dropped,
                wake.to_stored(),
                record.now,
            )
            position = await self._append(head, prepared.packed, receipt, keep_turn=keep_turn)
        except BaseException:
            self._engine, self._lost_revision = None, True
            raise
        self._publish(news, position, prepared, wake)

    def _prepare(
        self, engine: Engine, news: Announcement, sent: PackedList | None, overdue: Overdue
    ) -> _Prepared:
        """Do all that takes time or needs the engine. By the time of `_publish`, it may be at a later revision."""
        following = self._shared.hub.following(self.name)
        if news.is_large:
            for subscription in following:
                news.prepare(subscription.style, overdue)
        if self._throttle.rest_seconds:
            news.watches_deferred = True
            following = [subscription for subscription in following if not subscription.can_wait]
        watched = self._throttle.evaluate(following, engine, overdue)
        packed = news.record.pack(overdue, sent)
        due, deferred = None, False
        if engine.follows_wall:
            deferred = self.has_waiting_jobs or engine.fact_count > _SMALL_FACTS
            due = engine.wall if deferred else engine.wake_at(overdue)
        return _Prepared(packed, watched, due, deferred, engine.is_alerted)

    async def _append(self, head: Head, packed: bytes, receipt: Receipt | None, *, keep_turn: bool) -> int:
        self.lease.check()
        self.lease.note_append()
        key = receipt.key if receipt else None
        self._unsynced.append(key)
        if not keep_turn and self.store.pipelines(packed):
            self._pass_turn()
        try:
            return await self.store.append(head, packed, receipt)
        except BaseException:
            self.lease.abandon()
            raise
        finally:
            self._unsynced.remove(key)
            self._synced.set()

    def _publish(self, news: Announcement, position: int, prepared: _Prepared, wake: Wake) -> None:
        """Make a durable revision known.

        This never awaits, so summaries, watches and subscribers all move together, in the order of the log.
        """
        shared = self._shared
        shared.catalog.fold(self.summary, news.revision, news.record)
        self._observe(prepared.watched)
        news.place(position, to_cursor(self.store, position))
        shared.hub.publish(news)
        shared.on_revision(self.name, wake.undecided)
        self._wake = self.summary.stored_wake = wake
        if prepared.due_is_deferred:
            shared.alarms.set_by(self.name, time() + _DEADLINE_DELAY_SECONDS)
        else:
            shared.alarms.set(self.name, wake.due)
        if news.watches_deferred:
            shared.alarms.set_by(self.name, time() + self._throttle.rest_seconds)

    def detach(self, detached: Shared) -> None:
        """Once its lease has ended: let its remaining jobs fail, and touch nothing that a later host will use."""
        self._shared = detached

    async def unload(self) -> None:
        """Save what would shorten the next load, and drop the engine unless more jobs have come meanwhile."""
        if not self.lease.is_valid:
            self._engine = None
            return
        if self.merits_snapshot:
            await self.save_snapshot()
        if self._wake != self.summary.stored_wake:
            with suppress(Unavailable):  # the stored time is early, which costs only a needless load
                await self.store.set_wake(self.name, self._wake.to_stored())
            self.summary.stored_wake = self._wake
        if not self._jobs:
            self._engine = None

    async def save_snapshot(self, *, may_give_way: bool = False) -> None:
        """One that gives way to a deadline is tried again after the next revision, until the log has grown too long."""
        await self.wait_for_log()
        if self._engine is None:
            return
        # Reset first, so that a failure is not retried at once.
        cost, self._replay_cost = self._replay_cost, ReplayCost(snapshot_cost=self._engine.fact_count)
        may_give_way = may_give_way and cost.can_wait(self._engine.fact_count, self.limits.history)
        try:
            if parts := await self.call_ahead(_snapshot, may_give_way, budget=math.inf):
                await self.complete_summary()
                stored = stored_snapshot(self.summary.troubles(), parts)
                await self.store.save_snapshot(self.name, self.summary.revision, stored)
            else:
                self._replay_cost, self._snapshot_put_off = cost, self.summary.revision
        except (Unavailable, OutOfMemory) as error:
            log.warning("no snapshot was saved", graph=self.name, cause=error.message)
        except Exception:
            log.exception("no snapshot was saved", graph=self.name)

    async def _call(
        self,
        work: Callable[[Engine, *Args, Overdue], T],
        args: tuple[*Args],
        budget: float,
        caller: Caller | None,
        *,
        is_query: bool,
    ) -> T:
        self.lease.check()
        try:
            return await within_memory(self._run(work, args, budget, caller, is_query), self.name)
        finally:
            self.lease.check()

    async def _run(
        self,
        work: Callable[[Engine, *Args, Overdue], T],
        args: tuple[*Args],
        budget: float,
        caller: Caller | None,
        is_query: bool,
    ) -> T:
        engine = self._engine or await self._load()
        shutdown = self._shared.shutdown
        must_end = shutdown.reads_must_end if is_query else shutdown.writes_must_end
        pressure = None if caller is None else Pressure(self, caller, engine, is_query=is_query)
        engine.wall = time()
        try:
            if is_query or caller is not None:  # not a commit or a snapshot, which a final drop needs
                headroom.check()
            return await sliced(
                work,
                engine,
                *args,
                budget=budget,
                give_up=lambda: must_end() or not self.lease.is_valid,
                hurry=lambda: (
                    (pressure is not None and pressure.must_hurry()) or shutdown.searches_must_end()
                ),
            )
        except BaseException as error:
            # It may be half way through a change; only a refusal is known not to be.
            is_refusal = isinstance(error, TgdError) and not isinstance(error, Interrupted | Internal)
            if self._engine is engine and not is_refusal:
                self._engine = None
            raise
        finally:
            if pressure is not None:
                pressure.end()
                if pressure.is_aside:
                    self._has_query_aside = False

    async def _load(self) -> Engine:
        await self.wait_for_log()
        self._lost_revision = False
        loader = self._loader()
        engine = await loader.read_engine(self.limits)
        self._replay_cost = loader.replay_cost
        self.summary.set_troubles(loader.troubles)
        self.replace_engine(engine)
        return engine

    def _loader(self) -> Loader:
        return Loader(self.store, self.name, self.summary.revision, self._shared.shutdown.reads_must_end)

    def _check_no_revision_lost(self) -> None:
        if self._lost_revision:
            raise Unavailable("the store could not keep the write before this one")

    def _observe(self, seen: Observations) -> None:
        for watches, relations in seen:
            watches.observe(self.name, self.summary.revision, relations)

    def _evaluate_watches(
        self, engine: Engine, subscriptions: list[Subscription], overdue: Overdue
    ) -> Observations:
        return self._throttle.evaluate(subscriptions, engine, overdue)

    def _needs_maintenance(self) -> bool:
        engine = self._engine
        return (
            engine is not None
            and self._replay_cost.needs_snapshot(engine.fact_count, self.limits.history)
            and self._snapshot_put_off != engine.revision
        )

    async def _maintain(self) -> None:
        await self.save_snapshot(may_give_way=True)

    def _on_idle(self) -> None:
        self._shared.on_idle(self)


def _next_deadline(engine: Engine, overdue: Overdue) -> float | None:
    revision = engine.advance(overdue)
    return engine.wall if revision.violations or revision.alerts else engine.wake_at(overdue)


def _snapshot(engine: Engine, may_give_way: bool, overdue: Overdue) -> list[bytes]:
    """No parts, if it gives way to the graph's next deadline."""
    enough = monotonic() + _FORESIGHT_SECONDS
    due = engine.wake_at(lambda: overdue() or monotonic() > enough) if may_give_way else None
    return engine.snapshot(lambda: overdue() or (due is not None and due < time()))
