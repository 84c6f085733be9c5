"""A graph's state, and the writes that take it from one revision to the next."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from tgd.graph.facts import listing
from tgd.graph.facts.batch import NO_LIMITS, Batch
from tgd.graph.facts.clock import WALL, reading
from tgd.graph.facts.ledger import Ledger
from tgd.graph.facts.names import Names
from tgd.graph.history.carrying import write_choices
from tgd.graph.history.revision import Revision
from tgd.graph.history.rollback import check_reversible, difference
from tgd.graph.history.undo import Undo
from tgd.graph.model.reasoner import Reasoner
from tgd.graph.placement.alerts import Alerts
from tgd.graph.placement.placer import Placer
from tgd.graph.queries.relation import RelationQuery
from tgd.kernel.pace import Pace
from tgd.metric.constraints import Constraints
from tgd.search.formulas import Bound
from tgd_protocol.errors import (
    BadRequest,
    Conflict,
    Internal,
    StaleRevision,
    TgdError,
    TooLarge,
    Undecided,
    excerpt,
)
from tgd_protocol.limits import Limits
from tgd_protocol.results import Verdict, Violation
from tgd_protocol.times import to_seconds

_new_tuple = tuple.__new__  # a named tuple's own constructor is Python code


class Writer:
    """A method that raises a `TgdError` has changed nothing.

    Each takes `overdue`, which says whether the budget has ended, and calls it all through long work. The
    caller may do other things inside it, but not with this graph.
    """

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.pace = Pace()
        self.constraints = Constraints(self.pace)
        self.timegraph = self.constraints.timegraph
        self.names = Names(self.constraints)
        self.ledger = Ledger(self.names, self.pace)
        self.batch = Batch(self.ledger, self.pace)
        self.reasoner = Reasoner(self.ledger, self.constraints)
        self.witness = self.reasoner.witness
        self.placer = Placer(self.ledger, self.reasoner, self.pace, limits.conflict_ids)
        self._alerts: Alerts | None = None
        self.relation_query = RelationQuery(self.reasoner, limits)
        self.revision = 0
        self.dropped = False
        self.wall = 0.0  # the Unix time, which the caller sets before each call
        self.setting: int | str = WALL  # of the clock
        self.is_dry_run = False  # of the last write
        self.busy = False  # true during a call; if an interruption leaves it so, the state cannot be trusted

    @property
    def status(self) -> Verdict:
        return self.placer.status()

    @property
    def searching(self) -> bool:
        """Whether there are undecided facts or alerts, for `search` to work on."""
        return self.placer.searching or (len(self.ledger.alerts) > 0 and len(self.alerts.open) > 0)

    @property
    def alerts(self) -> Alerts:
        """Made when first needed, as most graphs have none."""
        if self._alerts is None:
            self._alerts = Alerts(self.reasoner, self.placer, self.limits.conflict_ids)
        return self._alerts

    @property
    def is_alerted(self) -> bool:
        return len(self.ledger.alerts) > 0 and bool(self.alerts.holds.held or self.alerts.holds.reported)

    @property
    def follows_wall(self) -> bool:
        """Whether the passing of time matters, so that `advance` has to come before each request."""
        return self.ledger.now_count > 0 and self.setting == WALL

    @property
    def now(self) -> float | None:
        """The time of which answers are true, in a graph that mentions @now."""
        return to_seconds(self.constraints.clock) if self.ledger.now_count else None

    @property
    def deadline_of_write(self) -> float | None:
        """For `overdue` to read during a write's search: when the wall clock may next make a revision after it."""
        horizon = self.placer.horizon
        is_real = self._next_setting() == WALL and not self.is_dry_run
        return to_seconds(horizon) if horizon is not None and is_real else None

    @property
    def fact_count(self) -> int:
        return self.ledger.ids.listed

    def apply(
        self,
        changes: Any,
        overdue: Callable[[], bool],
        on_conflict: Any = "hold",
        if_revision: Any = None,
        dry_run: bool = False,
    ) -> Revision:
        self._check_list(changes, "changes")
        if on_conflict != "hold" and on_conflict != "reject":
            raise BadRequest(f"on_conflict is 'hold' or 'reject', not {excerpt(on_conflict)}")
        check_revision(if_revision, self.revision)
        self._begin(overdue)
        self.is_dry_run = dry_run
        self.batch.begin(self.limits)
        try:
            self.batch.read(changes)
        except TgdError:
            self.batch.abandon()
            self.busy = False
            raise
        revision = self._place_batch()
        refusal = self._refusal(revision) if on_conflict == "reject" else None
        if refusal is not None:
            self._take_back()
            raise refusal
        if dry_run or not self._batch_has_effect():
            self._take_back()
        else:
            self._commit(revision)
        return revision

    def search(self, overdue: Callable[[], bool]) -> Revision:
        """Carry the searches on. That makes a revision only if it changes what a client can see."""
        return self._proceed(overdue, background=True)

    def advance(self, overdue: Callable[[], bool]) -> Revision:
        """Bring the clock up to the wall. That, too, makes a revision only if a client would see a change."""
        return self._proceed(overdue, background=False)

    def revisions_after(self, to: Any, if_revision: Any = None) -> int:
        """How many of the latest undo records a rollback to `to` needs."""
        if type(to) is not int or not 0 <= to <= self.revision:
            raise BadRequest(f"`to` is a revision from 0 to {self.revision}, not {excerpt(to)}")
        check_revision(if_revision, self.revision)
        count: int = self.revision - to
        return count

    def rollback(self, undos: Sequence[Undo], overdue: Callable[[], bool]) -> Revision:
        check_reversible(undos, self.revision)
        self._begin(overdue)
        self.is_dry_run = False
        surplus, missing = difference(undos, self.ledger, self.pace)
        self._retract_all(surplus)
        self.batch.restore(list(missing.values()), list(missing))
        revision = self._place_batch()
        revision.undo.restored.extend(missing)
        if self._batch_has_effect():
            self._commit(revision)
        else:
            self._take_back()
        return revision

    def drop(self, overdue: Callable[[], bool], if_revision: Any = None) -> Revision:
        check_revision(if_revision, self.revision)
        self._begin(overdue)
        self._retract_all(listing.slots_from(self.ledger, 0, self.pace))
        was_listed = self.revision > 0 and not self.dropped
        if was_listed:
            self.batch.clock = WALL
        revision = self._place_batch()
        if was_listed:
            revision.dropped = True
            self._commit(revision)
        else:
            self._take_back()
        return revision

    def violations(self) -> list[Violation]:
        violations: list[Violation] = self.placer.holds.all()
        return violations

    def undecided(self) -> list[str]:
        return self.placer.undecided_ids()

    def raised_alerts(self) -> list[Violation]:
        return self.alerts.holds.all() if self.ledger.alerts else []

    def undecided_alerts(self) -> list[str]:
        return self.alerts.undecided_ids() if self.ledger.alerts else []

    def _retract_all(self, slots: Iterable[int]) -> None:
        self.batch.begin(NO_LIMITS)
        for slot in slots:
            self.batch.retract(slot)
            self.pace.spend(4)

    def _proceed(self, overdue: Callable[[], bool], background: bool) -> Revision:
        self._begin(overdue)
        self.batch.begin(self.limits)
        before = self.status, self.undecided(), self.undecided_alerts()
        revision = self._place(self._reading(self.setting), background)
        has_news = revision.violations or revision.resolved or revision.alerts or revision.cleared
        if has_news or (revision.status, revision.undecided, revision.undecided_alerts) != before:
            self._record(revision)
        self.busy = False
        return revision

    def _batch_has_effect(self) -> bool:
        return self.batch.added.size + self.batch.removed.size > 0 or self._next_setting() != self.setting

    def _next_setting(self) -> Any:
        return self.setting if self.batch.clock is None else self.batch.clock

    def _place_batch(self) -> Revision:
        """Place the batch that has been read, and describe the outcome. `_commit` or `_take_back` comes next."""
        if not self._batch_has_effect():
            return self._describe()
        return self._place(self._reading(self._next_setting()), False)

    def _place(self, clock: Any, background: bool) -> Revision:
        self.placer.place(self.batch, clock, background)
        if self.ledger.alerts:
            self.alerts.review(self.batch, background)
        revision = self._describe()
        if self.placer.holds_touched:
            revision.violations = self.placer.holds.new_violations()
            revision.resolved = self.placer.holds.resolved()
        if self.ledger.alerts:
            revision.alerts = self.alerts.holds.new_violations()
            revision.cleared = [id for id, _ in self.alerts.holds.resolved()]
        return revision

    def _describe(self) -> Revision:
        undo = _new_tuple(Undo, (self.batch.first_arrival, [], []))
        revision = Revision(self.revision, self.placer.status(), self.batch.asserted, undo, self.now)
        if self.placer.searching:
            revision.undecided = self.placer.undecided_ids()
        if self.ledger.alerts:
            revision.undecided_alerts = self.undecided_alerts()
        return revision

    def _commit(self, revision: Revision) -> None:
        self.setting = self._next_setting()
        self.dropped = revision.dropped
        self._record(revision)
        self._end_write()

    def _take_back(self) -> None:
        if self._batch_has_effect():
            self.placer.take_back(self.batch)
            if self.ledger.alerts:
                self.alerts.take_back()
        self.batch.abandon()
        self._end_write()

    def _end_write(self) -> None:
        self.constraints.stop_idle_network()
        self.busy = False

    def _record(self, revision: Revision) -> None:
        """Make the batch the next revision, and fill in what a store needs to repeat it or to undo it."""
        for i in range(self.batch.removed.size):
            slot = self.batch.removed.items[i]
            revision.undo.removed.append((self.ledger.arrival[slot], self.ledger.change(slot)))
            self.pace.spend(16)
        if self.witness.in_use or self.ledger.now_count or self.setting is not WALL:
            revision.carry = self._carry(self.witness.take_new_choices())
        self.batch.keep()
        self.revision += 1
        revision.number = self.revision
        revision.changed = True

    def _carry(self, choices: dict[int, list[Bound]]) -> dict[str, Any]:
        carry = write_choices(choices, self.ledger, self.pace)
        if self.ledger.now_count or self.setting != WALL:
            carry["clock"] = [self.setting, self.constraints.clock]
        return carry

    def _reading(self, setting: Any) -> Any:
        """The time that the clock has to show. Where nothing mentions it, it can stay."""
        if not self.ledger.now_count and setting is self.setting:
            return self.constraints.clock
        return reading(setting, self.wall, self.constraints.clock if self.setting == WALL else None)

    def _refusal(self, revision: Revision) -> TgdError | None:
        """Why a batch that has been placed must not be kept, under `on_conflict="reject"`."""
        if not self._batch_has_effect() or not self.placer.holds_touched:
            return None
        if self.placer.holds.has_new():
            held = excerpt(revision.violations[0].fact)
            error = Conflict(f"the batch would leave {held} held, so it was not applied")
            error.violations = tuple(revision.violations)
            return error
        if self.placer.leaves_undecided():
            return Undecided("the budget ended before the batch was decided, so it was not applied")
        return None

    def _begin(self, overdue: Callable[[], bool]) -> None:
        if self.busy:
            raise Internal("an earlier call on this graph was interrupted, or is running in another thread")
        self.busy = True
        self.pace.begin(overdue)

    def _check_list(self, value: Any, field: str) -> None:
        if type(value) is not list:
            raise BadRequest(f"`{field}` is a list, not {excerpt(value)}")
        if len(value) > self.limits.changes:
            raise TooLarge(f"`{field}` may have {self.limits.changes} items, not {len(value)}")


def check_revision(expected: Any, revision: int) -> None:
    """Of a write's `if_revision`."""
    if expected is None:
        return
    if type(expected) is not int or expected < 0:
        raise BadRequest(f"if_revision is a revision number, not {excerpt(expected)}")
    if expected != revision:
        raise StaleRevision(f"the graph is at revision {revision}, not {excerpt(expected)}")
