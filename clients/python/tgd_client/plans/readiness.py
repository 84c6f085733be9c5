"""The script that finds the steps that may start now. It reads only those at the graph's frontier."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from operator import methodcaller as call

from tgd_client.plans.reading import Budget, Script, by_id, progress, state_ids, step_of
from tgd_client.plans.writes import awake, observe
from tgd_protocol.plan_facts import Live, Outline, capacity_id, outlines_in

_NO_TIME = 0.001  # seconds


class Ready(list[str]):
    """The steps that may start now. `undecided` has those of which the budget left that open."""

    def __init__(self, steps: Iterable[str] = (), undecided: Iterable[str] = ()) -> None:
        super().__init__(steps)
        self.undecided = list(undecided)


def ready(seconds: float) -> Script[Ready]:
    return awake(partial(_ready, Budget(seconds)))


def _ready(budget: Budget) -> Script[Ready]:
    frontier = yield call("frontier")
    live = yield from by_id(state_ids([*map(step_of, frontier.next), *frontier.under_way]))
    steps = list(outlines_in(live.values()))
    waiting = [step for step in steps if progress(step, live) == "waiting"]
    earlier = {other for step in waiting for other, _ in _awaited(step)}
    resources = {resource for step in waiting for resource in step.uses}
    live |= yield from by_id([*state_ids(earlier), *map(capacity_id, resources)])
    room = {
        name: live[capacity_id(name)].fact["max"] if capacity_id(name) in live else 1 for name in resources
    }
    for step in steps:
        for resource in resources & step.uses.keys() if progress(step, live) == "running" else ():
            room[resource] -= step.uses[resource]
    known = {step.name: step for step in outlines_in(live.values())}
    candidates = [
        step
        for step in waiting
        if all(amount <= room[resource] for resource, amount in step.uses.items())
        and all(other not in known or progress(known[other], live) in done for other, done in _awaited(step))
    ]
    trials = _Trials(live, frontier.now, budget)
    for group in _compatible_groups(candidates, room):
        yield from trials.run(group)
    names = [step.name for step in candidates]
    return Ready(filter(trials.safe.__contains__, names), filter(trials.undecided.__contains__, names))


def _awaited(step: Outline) -> list[tuple[str, tuple[str, ...]]]:
    """The steps that it waits for, each with the states in which it need not."""
    ends = [*([other, "end"] for other in step.after), *step.awaits]
    return [(other, ("ended",) if end == "end" else ("running", "ended")) for other, end in ends]


def _compatible_groups(steps: list[Outline], room: Mapping[str, int]) -> Iterable[list[Outline]]:
    """Groups for which the resources have room."""
    groups, last, load = defaultdict(list), Counter[str](), Counter[tuple[int, str]]()
    for step in steps:
        number = max((last[resource] for resource in step.uses), default=0)
        number += any(
            load[number, resource] + amount > room[resource] for resource, amount in step.uses.items()
        )
        groups[number].append(step)
        for resource, amount in step.uses.items():
            last[resource] = number
            load[number, resource] += amount
    return groups.values()


class _Trials:
    """Dry runs, to find the steps that can each start now with no new violation."""

    def __init__(self, live: Live, now: float | None, budget: Budget) -> None:
        self.safe: set[str] = set()
        self.undecided: set[str] = set()
        self._live = live
        self._now = now
        self._budget = budget
        self._held: set[str] | None = None  # read when first needed
        self._is_spent = False  # once a trial has needed a search for which no budget was left

    def run(self, steps: list[Outline]) -> Script[None]:
        """If all can start together then each can, so one dry run often suffices. Otherwise they are bisected."""
        if self._is_spent or not steps:
            self.undecided.update(step.name for step in steps)
            return
        changes = [
            change for step in steps for change in observe(step, step.start, None, self._live, self._now)
        ]
        changes.append(["clock", self._now])  # or the wall clock would be past the start before it is judged
        trial = yield call("apply", changes, dry_run=True, budget=self._budget.left / 2)
        if self._held is None and (trial.violations or trial.undecided or trial.status != "consistent"):
            self._held = {violation.fact for violation in (yield call("status")).violations}
        held = self._held or set()
        conflicts = [violation.conflict for violation in trial.violations if violation.fact not in held]
        if not conflicts and not trial.undecided:
            self.safe.update(step.name for step in steps)
        elif len(steps) > 1:
            self._is_spent = not conflicts and self._budget.left < _NO_TIME
            starts = {step.start.observed: step.name for step in steps}
            blamed = [[starts[id] for id in ids if id in starts] for ids in conflicts if held.isdisjoint(ids)]
            harmful = {
                names[0] for names in blamed if len(names) == 1
            }  # it clashes with active facts by itself
            rest = [step for step in steps if step.name not in harmful]
            yield from self.run(rest[: len(rest) // 2])
            yield from self.run(rest[len(rest) // 2 :])
        elif not conflicts:
            self.undecided.add(steps[0].name)
            self._is_spent = self._budget.left < _NO_TIME
