"""An executor that plays a `Project` through the plan helper, and what an independent solver makes of its progress."""

from dataclasses import dataclass, field

from tgd_client import Milestone, Step


def declare(plan, project, deadline, warn_before=None, budget=60):
    """Durations are least ones. The milestone `done` follows the last steps, and has the deadline."""
    plan.graph.set_clock(0)
    for resource, capacity in project.capacities.items():
        plan.resource(resource, capacity)
    after, uses = ({step: kind() for step in project.durations} for kind in (list, dict))
    for a, b, _, _ in project.lags:
        after[b].append(a)
    for step, resource, amount in project.uses:
        uses[step][resource] = amount
    steps = [
        Step(step, at_least=least, after=after[step], uses=uses[step])
        for step, least in project.durations.items()
    ]
    last = project.durations.keys() - {a for a, _, _, _ in project.lags}
    done = Milestone("done", after=last, deadline=deadline, warn_before=warn_before)
    return plan.steps([*steps, done], budget=budget)


@dataclass
class Progress:
    now: int = 0
    starts: dict = field(default_factory=dict)
    ends: dict = field(default_factory=dict)

    def copy(self):
        return Progress(self.now, dict(self.starts), dict(self.ends))


def play(plan, actual, tick=None, budget=60):
    """Start whatever is ready, each step taking its `actual` time. Yields each write's result, with the progress then.

    The clock goes from one end to the next, or by `tick` at most.
    """
    progress, running = Progress(), {}
    while True:
        while ready := plan.ready(budget=budget):
            if ready[0] == "done":
                yield plan.reached("done", budget=budget), progress
                return
            progress.starts[ready[0]], running[ready[0]] = progress.now, progress.now + actual[ready[0]]
            yield plan.started(ready[0], budget=budget), progress
        assert not ready.undecided and running
        progress.now = min(*running.values(), progress.now + (tick or 10**9))
        yield plan.graph.set_clock(progress.now, budget=budget), progress
        for step in [step for step, end in running.items() if end == progress.now]:
            progress.ends[step] = running.pop(step)
            yield plan.ended(step, budget=budget), progress


def can_end_by(project, progress, deadline):
    """By CP-SAT. No step need take longer than it has to, so each has a fixed length."""
    from ortools.sat.python import cp_model

    model, spans = cp_model.CpModel(), {}
    for step, least in project.durations.items():
        if step in progress.starts:
            start = progress.starts[step]
            length = progress.ends.get(step, max(progress.now, start + least)) - start
        else:
            start, length = model.new_int_var(progress.now, max(deadline, progress.now), step), least
        spans[step] = model.new_fixed_size_interval_var(start, length, step)
        model.add(start + length <= deadline)
    for a, b, _, _ in project.lags:
        model.add(spans[a].end_expr() <= spans[b].start_expr())
    for resource, capacity in project.capacities.items():
        users = [(spans[step], amount) for step, used, amount in project.uses if used == resource]
        if capacity == 1:
            model.add_no_overlap([span for span, _ in users])
        else:
            model.add_cumulative(*zip(*users, strict=True), capacity)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, 120
    return {cp_model.OPTIMAL: progress.now <= deadline, cp_model.INFEASIBLE: False}[solver.solve(model)]
