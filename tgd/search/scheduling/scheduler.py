"""Decides pruned formulas that share resources: by counting, list schedules, insertion, and only then search."""

from collections.abc import Callable, Generator, Iterator

from tgd.kernel.pace import Pace
from tgd.metric.units import NOW, ORIGIN
from tgd.search.encoding import Encoder
from tgd.search.formulas import Model
from tgd.search.pruning import Pruner
from tgd.search.scheduling.insertion import by_insertion
from tgd.search.scheduling.list_schedule import ListScheduler
from tgd.search.scheduling.resources import Resource
from tgd.search.scheduling.root import Root
from tgd.search.scheduling.theory import ResourceTheory

_PLAIN_ATTEMPTS = 2  # of the list schedule, before the rules have narrowed the windows
_EARLY_ATTEMPTS = 24  # and after, before the search begins. Later ones take turns with it
_POINTS_A_SLICE = 300  # attempts on so many points in all take turns with one slice of search
_COMPLETIONS = 2  # list schedules for which options of the clauses are looked for


class Scheduler:
    def __init__(
        self, pruner: Pruner, resources: list[Resource], guess: Model, items: int, pace: Pace
    ) -> None:
        """`items` is how many there are, or 0 if nobody will ask what a refutation rests on."""
        self._pruner = pruner
        self._resources = resources
        self._items = items
        self._encoder = encoder = Encoder(pruner, guess, pace)
        values = encoder.encode()
        self._has_clauses = len(encoder.phases) > 1
        self._theory = ResourceTheory(
            encoder.arcs, values, pace, resources, pruner.local, len(encoder.phases) - 1, items > 0
        )
        self._root = Root(self._theory, pruner.local[ORIGIN], pruner.local[NOW])

    def solve(
        self, complete: Callable[[Model], Generator[None, None, Model | None]]
    ) -> Generator[None, None, Model | list[int]]:
        """A model, or items that cannot all hold. `complete` tries to make a list schedule satisfy the clauses."""
        search = None
        completions = 0
        points = len(self._pruner.local)
        for attempt, schedule in enumerate(self._schedules(), 1 - _PLAIN_ATTEMPTS - _EARLY_ATTEMPTS):
            if attempt == 0 and schedule is None:
                schedule = yield from by_insertion(
                    self._resources, self._theory.solved_network(), self._pruner.local
                )
            if schedule is not None and self._has_clauses:
                completions += 1
                schedule = (yield from complete(schedule)) if completions <= _COMPLETIONS else None
            if schedule is not None:
                return schedule
            if attempt > 0 and attempt % (1 + _POINTS_A_SLICE // points) == 0:
                search = search or self._encoder.search(self._theory, self._items)
                for _ in range(1 + points // _POINTS_A_SLICE):
                    if not search.advance():
                        return search.clauses.core() if search.refuted else self._model(self._theory.value)
                    yield
            elif -_EARLY_ATTEMPTS < attempt <= 0:
                yield
        return self._root.core()

    def _schedules(self) -> Iterator[Model | None]:
        """Models of all but the clauses, with None for each attempt that fails. It ends only at a refutation."""
        if not self._root.load():
            return
        vertices = self._pruner.vertices()
        scheduler = ListScheduler(self._root, vertices, False)
        for _ in range(_PLAIN_ATTEMPTS):
            yield self._model(scheduler.value) if scheduler.attempt(None) else None
        if not self._root.tighten():
            return
        scheduler.read_windows()
        guide = ListScheduler(self._root, vertices, True)
        while True:
            scheduler, guide = guide, scheduler
            yield self._model(scheduler.value) if scheduler.attempt(guide) else None

    def _model(self, value: Callable[[int], int]) -> Model:
        return {point: value(number) for point, number in self._pruner.local.items()}
