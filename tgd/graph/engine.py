"""One graph, in the terms of the wire: changes in and a revision out, a query in and its fields out."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from tgd.graph import listing
from tgd.graph.batch import NO_LIMITS, Batch
from tgd.graph.entailing import entailment
from tgd.graph.ledger import Ledger
from tgd.graph.names import Names
from tgd.graph.ranking import Ranking
from tgd.graph.reasoner import Reasoner
from tgd.graph.relating import Relater
from tgd.graph.revision import Revision, Undo
from tgd.graph.rollback import difference
from tgd.graph.snapshots import snapshot
from tgd.kernel.pace import Pace
from tgd.timegraph.timegraph import Timegraph
from tgd_protocol.changes import Change
from tgd_protocol.errors import BadRequest, Conflict, Internal, StaleRevision, TgdError, TooLarge, excerpt
from tgd_protocol.limits import Limits
from tgd_protocol.names import parse_id
from tgd_protocol.results import Verdict, Violation
from tgd_protocol.structured import parse_fact


class Engine:
    """A method that raises a `TgdError` has changed nothing.

    Each takes `overdue`, which says whether the budget has ended, and calls it all through long work. The
    caller may do other things inside it, but not with this graph.
    """

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.pace = Pace()
        self.timegraph = Timegraph(self.pace)
        self.names = Names(self.timegraph)
        self.ledger = Ledger(self.names, self.pace)
        self.batch = Batch(self.ledger, self.pace)
        self.reasoner = Reasoner(self.ledger, self.timegraph)
        self.ranking = Ranking(self.ledger, self.reasoner, self.pace)
        self.relater = Relater(self.names, self.timegraph, limits)
        self.revision = 0
        self.dropped = False
        self.busy = False  # still set at the next call if anything but a refusal ended the last

    @property
    def status(self) -> Verdict:
        return "inconsistent" if self.ranking.obstacles else "consistent"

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
        self._check_revision(if_revision)
        self._begin(overdue)
        self.batch.begin(self.limits)
        try:
            self.batch.read(changes)
        except TgdError:
            self.batch.abandon()
            self.busy = False
            raise
        return self._conclude([], on_conflict == "reject", dry_run, False)

    def revisions_after(self, to: Any, if_revision: Any = None) -> int:
        """How many of the latest undo records a rollback to `to` needs."""
        if type(to) is not int or not 0 <= to <= self.revision:
            raise BadRequest(f"`to` is a revision from 0 to {self.revision}, not {excerpt(to)}")
        self._check_revision(if_revision)
        count: int = self.revision - to
        return count

    def rollback(self, undos: Sequence[Undo], overdue: Callable[[], bool]) -> Revision:
        self._begin(overdue)
        surplus, missing = difference(undos, self.ledger, self.pace)
        self._retract_all(surplus)
        self.batch.restore(list(missing.values()), list(missing))
        return self._conclude(list(missing), False, False, False)

    def drop(self, overdue: Callable[[], bool], if_revision: Any = None) -> Revision:
        self._check_revision(if_revision)
        self._begin(overdue)
        self._retract_all(listing.slots_from(self.ledger, 0, self.pace))
        return self._conclude([], False, False, self.revision > 0 and not self.dropped)

    def snapshot(self, overdue: Callable[[], bool]) -> list[bytes]:
        """Parts from which a `Restorer` makes the graph again."""
        self.pace.begin(overdue)
        header = {
            "revision": self.revision,
            "next_arrival": self.ledger.next_arrival,
            "dropped": self.dropped,
            "violations": [violation.to_wire() for violation in self.violations()],
            "undecided": self.undecided(),
            "carry": {},
        }
        return snapshot(header, self.ledger, self.timegraph)

    def resume(self, revision: int, dropped: bool, violations: list[Violation]) -> None:
        """The last step of a `Restorer`, which has filled the ledger."""
        self.revision = revision
        self.dropped = dropped
        self.names.sweep()
        self.ranking.resume(violations)

    def violations(self) -> list[Violation]:
        return self.ranking.spell(list(self.ranking.obstacles))

    def undecided(self) -> list[str]:
        return []

    def report(self, overdue: Callable[[], bool]) -> dict[str, Any]:
        return self._answer(self._report, overdue)

    def relations(self, pairs: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        self._check_list(pairs, "pairs")
        return {"revision": self.revision, "relations": self._spell(pairs, False, overdue)}

    def watched(self, pairs: Iterable[Any], overdue: Callable[[], bool]) -> list[str | None]:
        return self._spell(list(pairs), True, overdue)

    def entails(self, fact: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        parsed = parse_fact(fact, self.limits)
        return self._answer(lambda: entailment(parsed, self.reasoner), overdue)

    def bounds(self, pairs: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        raise BadRequest("times and gaps are not supported, so there are no bounds to ask for")

    def scenario(self, overdue: Callable[[], bool]) -> dict[str, Any]:
        return self._answer(lambda: {"order": listing.scenario(self.names, self.timegraph)}, overdue)

    def closure(self, names: Any, mode: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        if mode not in ("exact", "path"):
            raise BadRequest(f"mode is 'exact' or 'path', not {excerpt(mode)}")
        if names is not None:
            self._check_list(names, "names")
        chosen = listing.closure_names(names, self.names, self.relater, self.limits)
        return self._answer(lambda: {"relations": self.relater.constrained(chosen)}, overdue)

    def facts(
        self, ids: Any, about: Any, cursor: Any, limit: int | None, overdue: Callable[[], bool]
    ) -> dict[str, Any]:
        return self._answer(
            lambda: listing.page(self._select(ids, about, cursor), self.ledger, limit, self.pace), overdue
        )

    def _select(self, ids: Any, about: Any, cursor: Any) -> Iterable[int]:
        if cursor is not None and not (type(cursor) is str and cursor.isdecimal() and len(cursor) < 19):
            raise BadRequest(f"{excerpt(cursor)} is not a cursor that `facts` gave")
        first = int(cursor or 0)
        slots: Iterable[int] = listing.slots_from(self.ledger, first, self.pace)
        if ids is not None:
            self._check_list(ids, "ids")
            found = {self.ledger.ids.find(parse_id(id, self.limits)) for id in ids}
            arrivals = sorted([self.ledger.rank(slot)[1:] for slot in found if slot])
            slots = [slot for arrival, slot in arrivals if arrival >= first]
        if about is not None:
            self._check_list(about, "about")
            slots = listing.about(slots, self.ledger, [self.relater.lookup(name) for name in about])
        return slots

    def _report(self) -> dict[str, Any]:
        chains = self.timegraph.chain_count()
        points = self.names.point_count + 2 * self.names.interval_count
        return {
            "status": self.status,
            "violations": [violation.to_wire() for violation in self.violations()],
            "undecided": self.undecided(),
            "counts": {
                "facts": self.fact_count,
                "held": len(self.ranking.obstacles),
                "points": points,
                "intervals": self.names.interval_count,
                "chains": chains,
            },
        }

    def _retract_all(self, slots: Iterable[int]) -> None:
        self.batch.begin(NO_LIMITS)
        for slot in slots:
            self.batch.retract(slot)
            self.pace.tick(4)

    def _conclude(self, restored: list[int], reject: bool, dry_run: bool, dropped: bool) -> Revision:
        """Settle the batch that has been read, and keep it or take it back."""
        self.ranking.settle(self.batch)
        disturbed = len(self.ranking.before) > 0
        violations = self.ranking.violations() if disturbed else []
        resolved = self.ranking.resolved() if disturbed else []
        refused = reject and disturbed and self.ranking.holds_anew()
        changed = (dropped or self.batch.added.size + self.batch.removed.size > 0) and not (
            dry_run or refused
        )
        removed: list[tuple[int, Change]] = []
        for i in range(self.batch.removed.size if changed else 0):
            slot = self.batch.removed.items[i]
            removed.append((self.ledger.arrival[slot], self.ledger.change(slot)))
            self.pace.tick(16)
        undo = Undo(self.batch.mark, removed, restored)
        revision = Revision(
            self.revision + changed,
            changed,
            self.status,
            violations,
            resolved,
            [],
            self.batch.asserted,
            undo,
            dropped,
            {},
        )
        if changed:
            self.batch.keep()
            self.revision += 1
            self.dropped = dropped
        else:
            self.ranking.unsettle(self.batch)
            self.batch.abandon()
        self.busy = False
        if refused:
            error = Conflict(
                f"the batch would leave {excerpt(violations[0].fact)} held, so it was not applied"
            )
            error.violations = tuple(violations)
            raise error
        return revision

    def _spell(self, pairs: list[Any], lenient: bool, overdue: Callable[[], bool]) -> list[str | None]:
        self._begin(overdue)
        try:
            answers = self.relater.spell_pairs(pairs, lenient)
        except TgdError:
            self.busy = False
            raise
        self.busy = False
        return answers

    def _answer(self, query: Callable[[], dict[str, Any]], overdue: Callable[[], bool]) -> dict[str, Any]:
        self._begin(overdue)
        try:
            fields = query()
        except TgdError:
            self.busy = False
            raise
        self.busy = False
        return {"revision": self.revision, **fields}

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

    def _check_revision(self, expected: Any) -> None:
        if expected is None:
            return
        if type(expected) is not int or expected < 0:
            raise BadRequest(f"if_revision is a revision number, not {excerpt(expected)}")
        if expected != self.revision:
            raise StaleRevision(f"the graph is at revision {self.revision}, not {excerpt(expected)}")
