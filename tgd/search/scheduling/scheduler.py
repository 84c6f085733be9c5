"""Decides pruned formulas that share resources, by the cheapest means first."""

from collections.abc import Iterator

from tgd.kernel.pace import Pace
from tgd.metric.units import NOW, ORIGIN
from tgd.search.clause_learning import ClauseLearner
from tgd.search.encoding import Encoder
from tgd.search.formulas import Model
from tgd.search.pruning import Pruner
from tgd.search.scheduling.list_schedule import ListScheduler
from tgd.search.scheduling.resources import Resource
from tgd.search.scheduling.root import Root
from tgd.search.scheduling.theory import ResourceTheory

_PLAIN_ATTEMPTS = 2  # of the list schedule, before the rules have narrowed the windows
_FURTHER_ATTEMPTS = 16  # and after


class Scheduler:
    """First `schedules`; then, unless one of those will do or there is a `core`, `search`."""

    def __init__(
        self, pruner: Pruner, resources: list[Resource], guess: Model, explain: bool, pace: Pace
    ) -> None:
        self.core: list[int] | None = None  # items that cannot all hold
        self._pruner = pruner
        self._encoder = encoder = Encoder(pruner, guess, pace)
        values = encoder.encode()
        self.has_variables = len(encoder.phases) > 1  # whether anything but the resources leaves a choice
        self._theory = ResourceTheory(
            encoder.arcs, values, pace, resources, pruner.local, len(encoder.phases) - 1, explain
        )

    def schedules(self) -> Iterator[Model | None]:
        """Models of all but the clauses, with None for each attempt that has failed."""
        local = self._pruner.local
        root = Root(self._theory, local[ORIGIN], local[NOW])
        if not root.load():
            self.core = root.core()
            return
        scheduler = ListScheduler(self._theory, root.reference, self._pruner.vertices())
        for attempt in range(_PLAIN_ATTEMPTS + _FURTHER_ATTEMPTS):
            if attempt == _PLAIN_ATTEMPTS and not root.tighten():
                self.core = root.core()
                return
            if scheduler.attempt():
                yield {point: scheduler.value(number) for point, number in local.items()}
            elif attempt >= _PLAIN_ATTEMPTS:
                yield None

    def search(self, items: int) -> ClauseLearner:
        return self._encoder.search(self._theory, items)
