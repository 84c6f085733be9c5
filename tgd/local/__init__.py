"""`tgd.Graph`: a graph in this process, with the verbs of the client."""

from collections.abc import Callable, Iterable, Sequence
from time import time
from typing import Any, Literal, TypeVar

from tgd import graph
from tgd.graph import Engine, Revision
from tgd.local.keeper import Overdue, _Keeper, timer
from tgd_protocol.changes import Change, FactLike, Options, assertions, groups_of
from tgd_protocol.errors import BadFact, BadRequest
from tgd_protocol.limits import DEFAULT_BUDGET, DEFAULT_LIMITS, Limits
from tgd_protocol.plain import plain, scalar
from tgd_protocol.results import (
    Answers,
    Bounds,
    Choice,
    Entailment,
    Explanation,
    Frontier,
    LiveFact,
    Makespan,
    Reduction,
    Result,
    Scenario,
    Status,
    Verdict,
)

T = TypeVar("T")


class Graph(_Keeper):
    """A set of live facts, kept in order as they come and go.

    >>> story = Graph()
    >>> story.add("wake before breakfast", "breakfast meets commute").status
    'consistent'
    >>> story.relation("wake", "commute")
    'before'
    >>> len(story.add("commute before wake").violations[0].conflict)
    3

    A refused call raises a `tgd_protocol.TgdError` and changes nothing. Nor does one that is interrupted.
    Threads may share a graph, and take turns. A copy or a pickle is independent. `budget` is in seconds.
    """

    def __init__(self, *, limits: Limits = DEFAULT_LIMITS) -> None:
        super().__init__(limits)

    def add(
        self,
        *facts: FactLike,
        id: str | None = None,
        priority: float = 0,
        note: Any = None,
        alert: bool = False,
        on_conflict: Literal["hold", "reject"] = "hold",
        if_revision: int | None = None,
        dry_run: bool = False,
        budget: float = DEFAULT_BUDGET,
    ) -> Result:
        """Assert facts as one batch. Their ids, made up unless `id` names a single fact, are in `ids`."""
        ids, changes = assertions(facts, id, priority, note, alert)
        return self._apply(changes, ids, on_conflict, if_revision, dry_run, budget)

    def retract(
        self,
        *ids: str,
        on_conflict: Literal["hold", "reject"] = "hold",
        if_revision: int | None = None,
        dry_run: bool = False,
        budget: float = DEFAULT_BUDGET,
    ) -> Result:
        """Retract facts by id, as one batch."""
        changes = [("retract", id) for id in ids]
        return self._apply(changes, [], on_conflict, if_revision, dry_run, budget)

    def apply(
        self,
        changes: Iterable[Change],
        *,
        on_conflict: Literal["hold", "reject"] = "hold",
        if_revision: int | None = None,
        dry_run: bool = False,
        budget: float = DEFAULT_BUDGET,
    ) -> Result:
        """Apply changes such as `["assert", id, fact]` and `["retract", id]`, all or none."""
        batch = changes if type(changes) is list else list(changes)
        return self._apply(batch, [], on_conflict, if_revision, dry_run, budget)

    def set_clock(self, to: Any, *, budget: float = DEFAULT_BUDGET) -> Result:
        """Stop the clock at a time, or with "wall" make it follow the wall clock again."""
        return self.apply([["clock", to]], budget=budget)

    def rollback(self, to: int, *, if_revision: int | None = None, budget: float = DEFAULT_BUDGET) -> Result:
        """Make a new revision with the live facts, and the ranking, of revision `to`."""

        def work(engine: Engine, overdue: Overdue) -> Result:
            undos = self._journal.latest_undos(
                engine.revisions_after(scalar(to), scalar(if_revision)), engine.revision
            )
            return self._keep(engine.rollback(undos, overdue), [])

        return self._call(work, budget)

    def drop(self, *, if_revision: int | None = None) -> int:
        """Empty the graph, and return its revision."""
        return self._call(
            lambda engine, overdue: self._keep(engine.drop(overdue, scalar(if_revision)), [])
        ).revision

    def search(self, *, budget: float = DEFAULT_BUDGET) -> Result:
        """Go on with the search for the undecided facts. A daemon does this by itself."""
        return self._call(lambda engine, overdue: self._keep(engine.search(overdue), []), budget)

    def status(self) -> Status:
        return Status.from_wire(self._call(Engine.report))

    def relation(self, a: Any, b: Any, *, budget: float = DEFAULT_BUDGET) -> str | None:
        """The strongest entailed relation of two points or two intervals; None if a name is not in use."""
        reply = self._call(lambda engine, overdue: engine.relations([(a, b)], overdue), budget)
        relation: str | None = reply["relations"][0]
        return relation

    def relations(
        self, pairs: Iterable[Sequence[Any]], *, budget: float = DEFAULT_BUDGET
    ) -> Answers[str | None]:
        """`relation` for each pair."""
        listed = list(pairs)
        reply = self._ask(Engine.relations, listed, budget)
        return Answers(reply["relations"], reply)

    def bounds(self, pairs: Iterable[Sequence[Any]], *, budget: float = DEFAULT_BUDGET) -> Answers[Bounds]:
        """The least and greatest `b - a` of each pair. `(0, "p")` gives the earliest and latest time of p."""
        listed = list(pairs)
        return Bounds.all_from_wire(self._ask(Engine.bounds, listed, budget))

    def entails(self, fact: FactLike, *, budget: float = DEFAULT_BUDGET) -> Entailment:
        """Whether the active facts entail `fact`, and which of them do."""
        return Entailment.from_wire(self._ask(Engine.entails, fact, budget))

    def conflict(self, id: str, *, budget: float = DEFAULT_BUDGET) -> Explanation:
        """The whole conflict of a held fact or a raised alert, also where it was told as `partial`."""
        return Explanation.from_wire(self._call(lambda engine, overdue: engine.conflict(id, overdue), budget))

    def scenario(self, *, budget: float = DEFAULT_BUDGET) -> Scenario:
        """One way in which all the active facts hold."""
        return Scenario.from_wire(self._call(Engine.scenario, budget))

    def frontier(self) -> Frontier:
        """Of the points that wait for the clock, those that may come next."""
        return Frontier.from_wire(self._call(Engine.frontier))

    def makespan(
        self, *, slack: Iterable[str] = (), times: Iterable[str] = (), budget: float = DEFAULT_BUDGET
    ) -> Makespan:
        """The earliest time by which every point that waits for the clock can have passed."""
        asked = _listed(slack), _listed(times)
        return Makespan.from_wire(
            self._call(lambda engine, overdue: engine.makespan(*asked, overdue), budget)
        )

    def choose(self, options: Options, *, budget: float = DEFAULT_BUDGET) -> Choice:
        """Pick one `(fact, score)` from each group, so that all hold with the active facts and score the most.

        A fact of None says nothing. Raises `Conflict` if no pick can hold, and `Undecided` if none was found in time.
        """
        groups = groups_of(options)
        return Choice.from_wire(self._call(lambda engine, overdue: engine.choose(groups, overdue), budget))

    def reduction(self, *, budget: float = DEFAULT_BUDGET) -> Reduction:
        """The active facts, less those that follow from the rest. Lower-ranked ones go first."""
        return Reduction.from_wire(self._call(Engine.reduction, budget))

    def closure(
        self,
        names: Iterable[str] | None = None,
        *,
        mode: Literal["exact", "path"] = "exact",
        budget: float = DEFAULT_BUDGET,
    ) -> Answers[tuple[str, str, str]]:
        """The relation of each constrained pair of like kind, once."""
        listed = _listed(names)
        reply = self._call(lambda engine, overdue: engine.closure(listed, scalar(mode), overdue), budget)
        return Answers(((a, relation, b) for a, relation, b in reply["relations"]), reply)

    def facts(
        self, *, ids: Iterable[str] | None = None, about: Iterable[str] | None = None
    ) -> list[LiveFact]:
        """The live facts in arrival order: all, or those with one of `ids` and `about` one of these names."""
        wanted, names = _listed(ids), _listed(about)
        reply = self._call(lambda engine, overdue: engine.facts(wanted, names, None, None, overdue))
        return [LiveFact.from_wire(fact) for fact in reply["facts"]]

    def _apply(
        self,
        changes: list[Any],
        ids: list[str],
        on_conflict: Any,
        if_revision: Any,
        dry_run: bool,
        budget: float,
    ) -> Result:
        """Arrays are looked for only once the engine has refused something, so that plain values pay nothing."""
        if type(on_conflict) is not str or if_revision is not None:
            on_conflict, if_revision = scalar(on_conflict), scalar(if_revision)
        try:
            return self._call(
                lambda engine, overdue: self._keep(
                    engine.apply(changes, overdue, on_conflict, if_revision, dry_run), ids
                ),
                budget,
            )
        except (BadFact, BadRequest):
            if (converted := plain(changes)) is changes:
                raise
        return self._apply(converted, ids, on_conflict, if_revision, dry_run, budget)

    def _ask(self, query: Callable[[Engine, Any, Overdue], T], about: Any, budget: float) -> T:
        """As `_apply`, for a query."""
        try:
            return self._call(lambda engine, overdue: query(engine, about, overdue), budget)
        except (BadFact, BadRequest):
            if (converted := plain(about)) is about:
                raise
        return self._ask(query, converted, budget)

    def _keep(self, revision: Revision, ids: list[str]) -> Result:
        """Give a revision to the journal, and describe it."""
        if revision.changed:
            self._journal.record(revision)
        resolved = [id for id, _ in revision.resolved] if revision.resolved else []
        return Result(
            revision.number,
            revision.status,
            revision.violations,
            resolved,
            revision.undecided,
            ids,
            revision.now,
            revision.alerts,
            revision.cleared,
            revision.undecided_alerts,
        )


def verdict(
    changes: Iterable[Change], *, limits: Limits = DEFAULT_LIMITS, budget: float = DEFAULT_BUDGET
) -> Verdict:
    """The status that a new graph would have after `changes`. It is quicker than finding what to hold."""
    return graph.verdict(list(changes), limits, time(), timer(budget))


def timeline(
    of: Graph, around: list[str] | None = None, cursor: str | None = None, limit: int = 200
) -> dict[str, Any]:
    """The reply to the wire's `timeline` operation."""
    return of._call(lambda engine, overdue: engine.timeline(around, cursor, limit, overdue))


def _listed(texts: Iterable[str] | None) -> list[str] | None:
    if texts is None:
        return None
    return list(map(scalar, [texts] if isinstance(texts, str) else texts))
