"""Decides a set of formulas by whichever method suits it."""

from collections.abc import Callable, Generator, Sequence
from typing import TypeAlias, TypeVar

from tgd.algebra.clauses import is_ord_horn
from tgd.intervals.network import MOST_INTERVALS
from tgd.kernel.pace import Pace
from tgd.metric.units import NOW, ORIGIN
from tgd.search.encoding import Encoder
from tgd.search.formulas import Formula, Label, Model
from tgd.search.labelling import labels_of, network_of
from tgd.search.pruning import Pruner
from tgd.search.scheduling.resources import Resource, resources_in
from tgd.search.scheduling.scheduler import Scheduler
from tgd.search.theories import theory_for
from tgd.timegraph.timegraph import Timegraph
from tgd_protocol.relations import EQUAL, LESS

T = TypeVar("T")
Steps: TypeAlias = Generator[None, None, T]  # yields about every millisecond, and returns a T
Core: TypeAlias = list[int]  # positions of formulas that cannot all hold

SLICE = 4096  # what a yield counts for on the pace
_DENSE = 2.5  # labels per interval, from which path consistency does better than the search on endpoints
_CORE_BACKTRACKS = 2000  # how hard to look for a small core that path consistency cannot give
_COMPLETIONS, _COMPLETION_BACKTRACKS = (
    2,
    100,
)  # how many list schedules to complete with options, and how hard
_SPACING = 1 << 20  # ticks


class Solver:
    def __init__(self, pace: Pace, explain: bool = True, counts: bool = True) -> None:
        """Without `explain`, a core is only a sign of inconsistency. Unless it `counts`, it sees no resources."""
        self.pace = pace
        self.explain = explain
        self.counts = counts
        self.backtracks = 0

    def solve(
        self, items: Sequence[Formula], spans: dict[int, int], guess: Model | None = None
    ) -> Steps[Model | Core]:
        """A model or a core. `spans` has the start and end of each interval; `guess` is a near model."""
        labels = self._as_dense_network(items, spans)
        if labels is None:
            return (yield from self._on_endpoints(items, spans, guess, None))
        network = network_of(labels, spans, self.pace)
        found = yield from network.solve()
        self.backtracks += network.backtracks
        if found is not None:
            ends = zip(spans.items(), found, strict=True)
            return {point: time * _SPACING for pair in ends for point, time in zip(*pair, strict=True)}
        if self.explain:
            return (yield from self._on_endpoints(items, spans, guess, _CORE_BACKTRACKS))
        return []

    def extend(self, timegraph: Timegraph, points: int, items: Sequence[Formula]) -> Steps[Model | Core]:
        """As `solve`, for the items together with a timegraph of free-standing points, which is used up."""
        return self._on_endpoints(items, {}, None, None, (timegraph, points))

    def _as_dense_network(self, items: Sequence[Formula], spans: dict[int, int]) -> list[Label | None] | None:
        if not 2 < len(spans) <= MOST_INTERVALS or sum(
            item.label is not None for item in items
        ) < _DENSE * len(spans):
            return None
        labels = labels_of(items, spans, self.pace)
        return labels if all(labels) and not all(is_ord_horn(label[2]) for label in labels if label) else None

    def _on_endpoints(
        self,
        items: Sequence[Formula],
        spans: dict[int, int],
        guess: Model | None,
        max_backtracks: int | None,
        base: tuple[Timegraph, int] | None = None,
    ) -> Steps[Model | Core]:
        """With `max_backtracks` it gives up after so many, and blames all the items."""
        resources, rest = resources_in(items, spans, self.pace) if self.counts else ([], list(items))
        resources = [part for resource in resources for part in resource.strengthened()]
        pruner = Pruner(rest, spans, self.explain, self.pace, base)
        while pruner.advance():
            yield
        if pruner.core is not None:
            return [item - 1 for item in pruner.core]
        pruner.number(ORIGIN)
        pruner.number(NOW)
        for item in rest:
            if item.clauses:  # pruning may have dropped a clause without looking at all of its points
                for point in item.points([]):
                    pruner.number(point)
                self.pace.spend(8)
        model = pruner.ranked()
        if resources:
            scheduler = Scheduler(pruner, resources, guess or model, self.explain, self.pace)
            schedule = yield from self._list_schedule(scheduler, resources, rest, spans)
            if schedule is not None:
                return schedule
            if scheduler.core is not None:
                return [item - 1 for item in pruner.premises(scheduler.core)]
            search = scheduler.search(len(items) if self.explain else 0)
        elif not pruner.gaps and all(
            any(option.holds(model.__getitem__) for option in clause) for _, clause in pruner.open
        ):
            return model
        else:
            encoder = Encoder(pruner, guess or model, self.pace)
            values = encoder.encode()
            search = encoder.search(
                theory_for(encoder.arcs, values, self.pace), len(items) if self.explain else 0
            )
        earlier = self.backtracks
        while search.advance():
            self.backtracks = earlier + search.backtracks
            if max_backtracks is not None and search.backtracks > max_backtracks:
                return list(range(len(items)))
            yield
        self.backtracks = earlier + search.backtracks
        if search.refuted:
            return [item - 1 for item in pruner.premises(search.clauses.core())]
        return {point: search.theory.value(number) for point, number in pruner.local.items()}

    def _list_schedule(
        self, scheduler: Scheduler, resources: list[Resource], rest: list[Formula], spans: dict[int, int]
    ) -> Steps[Model | None]:
        """A list schedule takes no thought for clauses. A short search looks for their options within its orders."""
        tries = _COMPLETIONS
        for schedule in scheduler.schedules():
            if schedule is None:
                yield
            elif not scheduler.has_variables:
                return schedule
            elif tries:
                tries -= 1
                waits = [bound for resource in resources for bound in resource.waits(schedule)]
                orders = Formula([(p, LESS if gap else LESS | EQUAL, q, 0) for p, q, gap in waits], [])
                items = [orders, *[item for item in rest if not item.resource]]
                solver = Solver(self.pace, explain=False, counts=False)
                outcome = yield from solver._on_endpoints(items, spans, schedule, _COMPLETION_BACKTRACKS)
                if isinstance(outcome, dict):
                    return outcome
        return None


def within_budget(steps: Steps[T], pace: Pace) -> T | None:
    """Run a search to its end, or until the budget does."""
    try:
        while True:
            next(steps)
            pace.spend(SLICE)
            if pace.expired:
                return None
    except StopIteration as end:
        outcome: T = end.value
        return outcome


def as_needed(steps: Steps[T], has_alternatives: Callable[[], bool], pace: Pace) -> T | None:
    """Run a search. The budget binds only while it has alternatives to choose among."""
    outcome = within_budget(steps, pace)
    while outcome is None and not has_alternatives():
        outcome = within_budget(steps, pace)
    return outcome
