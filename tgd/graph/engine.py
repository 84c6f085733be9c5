"""One graph, in the terms of the wire: changes in and a revision out, a query in and its fields out."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from tgd.graph import listing
from tgd.graph.batch import NO_LIMITS, Batch
from tgd.graph.carrying import read_choices, write_choices
from tgd.graph.closing import closure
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
        self.relater = Relater(self.reasoner, limits)
        self.revision = 0
        self.dropped = False
        self.busy = False  # still set at the next call if anything but a refusal ended the last

    @property
    def status(self) -> Verdict:
        return self.ranking.status()

    @property
    def searching(self) -> bool:
        """Whether there are undecided facts, for `ponder` to work on."""
        return self.ranking.searching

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

    def ponder(self, overdue: Callable[[], bool]) -> Revision:
        """Carry the searches on. That makes a revision only if it changes what a client can see."""
        self._begin(overdue)
        self.batch.begin(self.limits)
        before = self.ranking.status(), self.ranking.undecided()
        self.ranking.settle(self.batch, True)
        revision = self._describe([], True)
        if revision.violations or revision.resolved or (revision.status, revision.undecided) != before:
            self._keep(revision)
        self.busy = False
        return revision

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
        witness = self.reasoner.witness
        header = {
            "revision": self.revision,
            "next_arrival": self.ledger.next_arrival,
            "dropped": self.dropped,
            "status": self.status,
            "violations": [violation.to_wire() for violation in self.violations()],
            "undecided": self.undecided(),
            "carry": {} if witness is None else write_choices(witness, witness.open),
        }
        return snapshot(header, self.ledger, self.timegraph)

    def resume(self, header: dict[str, Any], violations: list[Violation], chosen: dict[str, Any]) -> None:
        """The last step of a `Restorer`, which has filled the ledger."""
        self.revision = header["revision"]
        self.dropped = header["dropped"]
        self.names.sweep()
        refuted = header["status"] == "inconsistent"
        self.ranking.resume(violations, header["undecided"], refuted, read_choices(chosen, self.ledger))
        if self.reasoner.witness is not None:
            self.reasoner.witness.choices.changed.clear()

    def violations(self) -> list[Violation]:
        violations: list[Violation] = self.ranking.holds.all()
        return violations

    def undecided(self) -> list[str]:
        return self.ranking.undecided()

    def report(self, overdue: Callable[[], bool]) -> dict[str, Any]:
        return self._answer(self._report, overdue)

    def relations(self, pairs: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        self._check_list(pairs, "pairs")
        reply = {"revision": self.revision, "relations": self._spell(pairs, False, overdue)}
        return {**reply, "inexact": self.relater.inexact} if self.relater.inexact else reply

    def watched(self, pairs: Iterable[Any], overdue: Callable[[], bool]) -> list[str | None]:
        return self._spell(list(pairs), True, overdue)

    def entails(self, fact: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        parsed = parse_fact(fact, self.limits)
        return self._answer(lambda: entailment(parsed, self.reasoner), overdue)

    def bounds(self, pairs: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        raise BadRequest("times and gaps are not supported, so there are no bounds to ask for")

    def scenario(self, overdue: Callable[[], bool]) -> dict[str, Any]:
        return self._answer(lambda: {"order": listing.scenario(self.reasoner)}, overdue)

    def closure(self, names: Any, mode: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        if mode not in ("exact", "path"):
            raise BadRequest(f"mode is 'exact' or 'path', not {excerpt(mode)}")
        if names is not None:
            self._check_list(names, "names")
        return self._answer(
            lambda: closure(names, mode == "exact", self.relater, self.reasoner, self.limits), overdue
        )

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
                "held": len(self.ranking.holds.obstacles),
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
        changes = self.batch.added.size + self.batch.removed.size > 0
        if changes:
            self.ranking.settle(self.batch, False)
        revision = self._describe(restored, changes)
        refusal = self._refusal(revision) if reject and changes and self.ranking.disturbed else None
        if (changes or dropped) and not dry_run and refusal is None:
            revision.dropped = dropped
            self._keep(revision)
            self.dropped = dropped
        else:
            if changes:
                self.ranking.unsettle(self.batch)
            self.batch.abandon()
        self.reasoner.dismiss()
        self.busy = False
        if refusal is not None:
            raise refusal
        return revision

    def _describe(self, restored: list[int], settled: bool) -> Revision:
        disturbed = settled and self.ranking.disturbed
        return Revision(
            self.revision,
            False,
            self.ranking.status(),
            self.ranking.holds.news() if disturbed else [],
            self.ranking.holds.resolved() if disturbed else [],
            self.ranking.undecided(),
            self.batch.asserted,
            Undo(self.batch.mark, [], restored),
            False,
            {},
        )

    def _keep(self, revision: Revision) -> None:
        for i in range(self.batch.removed.size):
            slot = self.batch.removed.items[i]
            revision.undo.removed.append((self.ledger.arrival[slot], self.ledger.change(slot)))
            self.pace.tick(16)
        witness = self.reasoner.witness
        if witness is not None:
            revision.carry = write_choices(witness, witness.choices.changed)
            witness.choices.changed.clear()
        self.batch.keep()
        self.revision += 1
        revision.number = self.revision
        revision.changed = True

    def _refusal(self, revision: Revision) -> TgdError | None:
        if self.ranking.holds.any_anew():
            held = excerpt(revision.violations[0].fact)
            error = Conflict(f"the batch would leave {held} held, so it was not applied")
            error.violations = tuple(revision.violations)
            return error
        if self.ranking.leaves_undecided():
            return Undecided("the budget ended before the batch was decided, so it was not applied")
        return None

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
