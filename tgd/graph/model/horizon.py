"""How long the clock can run before the active facts fail, whatever is chosen."""

from tgd.graph.model.components import ComponentFinder
from tgd.graph.model.problem import Problem
from tgd.graph.model.reasoner import Reasoner
from tgd.search.solving import within_budget


def latest_horizon(reasoner: Reasoner) -> int | None:
    """As `Constraints.horizon`, after changing the choices for those that last longest.

    Searches take turns: one for anything better at all, which usually ends the matter, and one that gallops or
    bisects. If the budget ends first, the choices are the best so far.
    """
    constraints = reasoner.constraints
    finder = ComponentFinder(reasoner.ledger, constraints, reasoner.witness)
    first = horizon = constraints.horizon()
    hopeless: int | None = None  # a time at which no choices will do
    is_leap = False
    while first is not None and horizon is not None and horizon + 1 != hopeless and not reasoner.pace.expired:
        points = _chosen_in_the_way(reasoner, horizon + 1)
        if not points:
            break
        leap = horizon - first if hopeless is None else (hopeless - horizon) // 2
        target = horizon + (leap if is_leap else 1)
        component = finder.new()
        finder.extend(component, points, {})
        problem = Problem({}, component, reasoner, at=target)
        outcome = within_budget(problem.solve(explain=False), reasoner.pace)
        if isinstance(outcome, dict):
            problem.adopt(outcome)
            horizon = constraints.horizon()
        elif outcome is not None:
            hopeless = target
        is_leap = not is_leap
    return horizon


def _chosen_in_the_way(reasoner: Reasoner, time: int) -> list[int]:
    """Points on the cycle that keeps the clock from a time, if a choice is on it too."""
    constraints = reasoner.constraints
    clock = constraints.clock
    if constraints.set_clock(time):
        constraints.set_clock(clock)
        return []
    points: list[int] = []
    for slot in constraints.blamed if constraints.blames_choice else ():
        reasoner.ledger.formula(slot).points(points)
    return points
