"""`tgd.Graph`: a graph in this process, with the verbs of the client."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from time import monotonic, time
from typing import Any, Literal

from tgd import graph
from tgd.graph import Engine, Revision, Undo
from tgd_protocol.changes import Change, FactLike, assertions, is_number
from tgd_protocol.errors import BadRequest, Compacted, excerpt
from tgd_protocol.limits import DEFAULT_BUDGET, DEFAULT_LIMITS, Limits
from tgd_protocol.results import (
    Answers,
    Bounds,
    Entailment,
    Explanation,
    LiveFact,
    Result,
    Scenario,
    Status,
    Verdict,
)


class Graph:
    """A set of live facts, kept in order as they come and go. Use it from one thread at a time.

    >>> story = Graph()
    >>> story.add("wake before breakfast", "breakfast meets commute").status
    'consistent'
    >>> story.relation("wake", "commute")
    'before'
    >>> len(story.add("commute before wake").violations[0].conflict)
    3

    A refused call raises a `tgd_protocol.TgdError` and changes nothing. `budget` is in seconds.
    """

    def __init__(self, *, limits: Limits = DEFAULT_LIMITS) -> None:
        self._engine = Engine(limits)
        self._history: deque[Undo] = deque(maxlen=limits.history)

    def add(
        self,
        *facts: FactLike,
        id: str | None = None,
        priority: float = 0,
        note: Any = None,
        on_conflict: Literal["hold", "reject"] = "hold",
        if_revision: int | None = None,
        dry_run: bool = False,
        budget: float = DEFAULT_BUDGET,
    ) -> Result:
        """Assert facts as one batch. Their ids, made up unless `id` names a single fact, are in `ids`."""
        ids, changes = assertions(facts, id, priority, note)
        return self._keep(
            self._engine_now().apply(changes, _timer(budget), on_conflict, if_revision, dry_run), ids
        )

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
        return self._keep(
            self._engine_now().apply(changes, _timer(budget), on_conflict, if_revision, dry_run), []
        )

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
        revision = self._engine_now().apply(batch, _timer(budget), on_conflict, if_revision, dry_run)
        return self._keep(revision, [])

    def set_clock(self, to: Any, *, budget: float = DEFAULT_BUDGET) -> Result:
        """Stop the clock at a time, or with "wall" make it follow the wall clock again."""
        return self.apply([["clock", to]], budget=budget)

    def rollback(self, to: int, *, if_revision: int | None = None, budget: float = DEFAULT_BUDGET) -> Result:
        """Make a new revision with the live facts, and the ranking, of revision `to`."""
        count = self._engine_now().revisions_after(to, if_revision)
        if count > len(self._history):
            oldest = self._engine.revision - len(self._history)
            raise Compacted(f"revision {to} is no longer kept; the oldest is {oldest}")
        undos = list(islice(reversed(self._history), count))[::-1]
        return self._keep(self._engine.rollback(undos, _timer(budget)), [])

    def drop(self, *, if_revision: int | None = None) -> int:
        """Empty the graph, and return its revision."""
        return self._keep(self._engine_now().drop(_timer(DEFAULT_BUDGET), if_revision), []).revision

    def search(self, *, budget: float = DEFAULT_BUDGET) -> Result:
        """Go on with the search for the undecided facts. A daemon does this by itself."""
        return self._keep(self._engine_now().search(_timer(budget)), [])

    def status(self) -> Status:
        return Status.from_wire(self._engine_now().report(_timer(DEFAULT_BUDGET)))

    def relation(self, a: Any, b: Any, *, budget: float = DEFAULT_BUDGET) -> str | None:
        """The strongest entailed relation of two points or two intervals; None if a name is not in use."""
        relation: str | None = self._engine_now().relations([(a, b)], _timer(budget))["relations"][0]
        return relation

    def relations(
        self, pairs: Iterable[Sequence[Any]], *, budget: float = DEFAULT_BUDGET
    ) -> Answers[str | None]:
        """`relation` for each pair."""
        reply = self._engine_now().relations(list(pairs), _timer(budget))
        return Answers(reply["relations"], reply)

    def bounds(self, pairs: Iterable[Sequence[Any]], *, budget: float = DEFAULT_BUDGET) -> Answers[Bounds]:
        """The least and greatest `b - a` of each pair. `(0, "p")` gives the earliest and latest time of p."""
        return Bounds.all_from_wire(self._engine_now().bounds(list(pairs), _timer(budget)))

    def entails(self, fact: FactLike, *, budget: float = DEFAULT_BUDGET) -> Entailment:
        """Whether the active facts entail `fact`, and which of them do."""
        return Entailment.from_wire(self._engine_now().entails(fact, _timer(budget)))

    def conflict(self, id: str, *, budget: float = DEFAULT_BUDGET) -> Explanation:
        """The whole conflict of a held fact, also where its violation is `partial`."""
        return Explanation.from_wire(self._engine_now().conflict(id, _timer(budget)))

    def scenario(self, *, budget: float = DEFAULT_BUDGET) -> Scenario:
        """One way in which all the active facts hold."""
        return Scenario.from_wire(self._engine_now().scenario(_timer(budget)))

    def closure(
        self,
        names: Iterable[str] | None = None,
        *,
        mode: Literal["exact", "path"] = "exact",
        budget: float = DEFAULT_BUDGET,
    ) -> Answers[tuple[str, str, str]]:
        """The relation of each constrained pair of like kind, once."""
        reply = self._engine_now().closure(_listed(names), mode, _timer(budget))
        return Answers(((a, relation, b) for a, relation, b in reply["relations"]), reply)

    def facts(
        self, *, ids: Iterable[str] | None = None, about: Iterable[str] | None = None
    ) -> list[LiveFact]:
        """The live facts in arrival order: all, or those with one of `ids` and `about` one of these names."""
        reply = self._engine_now().facts(_listed(ids), _listed(about), None, None, _timer(DEFAULT_BUDGET))
        return [LiveFact.from_wire(fact) for fact in reply["facts"]]

    def _engine_now(self) -> Engine:
        """The engine, with its clock advanced. Nothing runs between calls, so missed deadlines show here."""
        self._engine.wall = time()
        if self._engine.follows_wall:
            self._keep(self._engine.advance(_timer(DEFAULT_BUDGET)), [])
        return self._engine

    def _keep(self, revision: Revision, ids: list[str]) -> Result:
        """Keep a revision's undo record for `rollback`, and describe the revision."""
        if revision.changed:
            self._history.append(revision.undo)
        resolved = [id for id, _ in revision.resolved] if revision.resolved else []
        return Result(
            revision.number,
            revision.status,
            revision.violations,
            resolved,
            revision.undecided,
            ids,
            revision.now,
        )


def verdict(
    changes: Iterable[Change], *, limits: Limits = DEFAULT_LIMITS, budget: float = DEFAULT_BUDGET
) -> Verdict:
    """The status that a new graph would have after `changes`. It is quicker than finding what to hold."""
    return graph.verdict(list(changes), limits, time(), _timer(budget))


def timeline(
    of: Graph, around: list[str] | None = None, cursor: str | None = None, limit: int = 200
) -> dict[str, Any]:
    """The reply to the wire's `timeline` operation."""
    return of._engine_now().timeline(around, cursor, limit, _timer(DEFAULT_BUDGET))


def _timer(budget: float) -> Callable[[], bool]:
    if budget is not DEFAULT_BUDGET and not (is_number(budget) and budget >= 0):
        raise BadRequest(f"a budget is a number of seconds, not {excerpt(budget)}")
    deadline = monotonic() + budget
    return lambda: monotonic() >= deadline


def _listed(texts: Iterable[str] | None) -> list[str] | None:
    if texts is None:
        return None
    return [texts] if isinstance(texts, str) else list(texts)
