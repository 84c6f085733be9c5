"""A plan's order from its actions' conditions and effects.

The plan is played once. Two events that touch the same fluent keep their order, unless both only read it or both
only increase or decrease it. So in any schedule with that order each event reads what it read in the plan: that
keeps every causal link, and every threat to one outside it.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby, pairwise, product
from typing import Any, NoReturn

from tgd.formats.document import FormatError
from tgd.formats.plans import pddl_actions, plan_reduction
from tgd.formats.plans.pddl_actions import Snap
from tgd.formats.plans.pddl_state import Bindings, Fluent, State, Unsupported, spelled
from tgd.formats.plans.pddl_task import DURATION
from tgd.formats.plans.plan_order import MOST_FACTS, Event, Link, Order, Planned
from tgd_protocol.times import SECOND, to_seconds

_WIDEST_SEPARATION = SECOND // 100
_READ, _ADD = "read", "add"  # the uses of a fluent that commute. An assignment's is its time


def derive(file: str, steps: list[Planned], task: Any) -> Order:
    """Raises `FormatError` if the plan is not valid for the task."""
    order = Order(steps)
    snaps = sorted(pddl_actions.snaps(file, order, task), key=lambda snap: snap.time)
    try:
        play = _Play(file, order, State(task))
        for _, together in groupby(snaps, key=lambda snap: snap.time):
            play.happen(list(together))
        play.require_goals(task.goals)
    except Unsupported as error:
        raise FormatError(file, None, f"a plan's order cannot be derived with '{error}'") from None
    gaps = (then.time - first.time for first, then in play.pairs if first.event or then.event)
    separation = min([_WIDEST_SEPARATION, *filter(None, gaps)])
    for first, then in play.pairs:
        gap = min(separation, then.time - first.time)
        if first.event and then.event:
            if first.event.step != then.event.step:
                order.links.append(Link(first.event, then.event, gap))
        elif then.event:
            order.earliest[then.event] = max(order.earliest.get(then.event, 0), first.time + gap)
        elif first.event:
            order.latest[first.event] = min(order.latest.get(first.event, then.time), then.time - gap)
    plan_reduction.reduce(order, separation)
    return order


@dataclass(slots=True)
class _Uses:
    """The latest run of uses of a fluent that commute with each other, and the run before it."""

    kind: str | int = _READ
    latest: list[Snap] = field(default_factory=list)
    before: list[Snap] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class _Invariant:
    """A conjunct of a running step's `over all` condition."""

    start: Snap
    node: Any
    bound: Bindings
    fluents: set[Fluent]
    changers: list[Snap] = field(default_factory=list)  # the latest that changed one of them


@dataclass(slots=True)
class _Change:
    value: Any
    is_added: bool  # to the fluent, and not assigned


class _Play:
    def __init__(self, file: str, order: Order, state: State) -> None:
        self.pairs: dict[tuple[Snap, Snap], None] = {}  # that keep their order
        self._file = file
        self._order = order
        self._state = state
        self._uses = defaultdict[Fluent, _Uses](_Uses)
        self._running = defaultdict[Event | None, list[_Invariant]](list)  # by the event that ends them
        self._guards = defaultdict[Fluent, dict[_Invariant, None]](dict)

    def happen(self, snaps: list[Snap]) -> None:
        """All that happens at one time. An invariant holds only between its step's ends."""
        for snap in snaps:
            for invariant in self._running.pop(snap.event, ()):
                self._use(snap, invariant.fluents, _READ)
                for fluent in invariant.fluents:
                    del self._guards[fluent][invariant]
        readers = defaultdict[Fluent, list[Snap]](list)
        writers = defaultdict[Fluent, dict[Snap, _Change]](dict)
        for snap in snaps:
            read = self._require_conditions(snap)
            for fluent, change in self._changes(snap, read).items():
                writers[fluent][snap] = change
            self._use(snap, read, _READ)
            for fluent in read:
                readers[fluent].append(snap)
        touched = defaultdict[_Invariant, dict[Snap, None]](dict)
        for fluent, changes in writers.items():
            self._write(fluent, changes, readers[fluent])
            for invariant in self._guards[fluent]:
                touched[invariant] |= dict.fromkeys(changes)
        for invariant, changers in touched.items():
            self._keep(invariant, list(changers))
        for snap in snaps:
            self._begin_invariants(snap)

    def require_goals(self, goals: list[Any]) -> None:
        for node, bound in self._state.conjuncts(goals, {}):
            if not self._state.value(node, bound, set()):
                cause = f"the plan is invalid: it does not reach the goal {self._state.spelled(node, bound)}"
                raise FormatError(self._file, None, cause)

    def _require_conditions(self, snap: Snap) -> set[Fluent]:
        """Returns the fluents that they read."""
        state, read = self._state, set[Fluent]()
        for node, bound in state.conjuncts(snap.conditions, snap.bound):
            if not state.value(node, bound, read):
                self._refuse(
                    snap, f"needs {state.spelled(node, bound)}, which does not hold just before then"
                )
        if snap.duration is not None:
            least, most = (
                state.value(x, snap.bound, read) for x in (snap.duration.lower, snap.duration.upper)
            )
            if least is None or most is None:
                self._refuse(snap, "has a duration that the problem leaves undefined")
            length = snap.bound[DURATION]
            rounding = max(
                Fraction(1, 1000), length / 200_000
            )  # planners print three decimals, or six digits
            is_open_end = (snap.duration.is_left_open() and length <= least) or (
                snap.duration.is_right_open() and length >= most
            )
            if is_open_end or not least - rounding < length < most + rounding:
                limit = float(least if length <= least else most)
                self._refuse(
                    snap, f"has the duration {float(length):.10g}, where the domain's bound is {limit:.10g}"
                )
        return read

    def _changes(self, snap: Snap, read: set[Fluent]) -> dict[Fluent, _Change]:
        state, changes = self._state, dict[Fluent, _Change]()
        for effect in snap.effects:
            for bound in state.each(effect.forall, snap.bound):
                if not state.value(effect.condition, bound, read):
                    continue
                fluent, value = (
                    state.fluent(effect.fluent, bound, read),
                    state.value(effect.value, bound, read),
                )
                is_added, old = not effect.is_assignment(), changes.get(fluent)
                if value is None or (is_added and fluent not in state.values and fluent != ("total-cost",)):
                    self._refuse(snap, f"changes {spelled(fluent)} with a number that is undefined")
                value = -value if effect.is_decrease() else value
                if old is None:
                    changes[fluent] = _Change(value, is_added)
                elif isinstance(value, bool):
                    old.value |= value  # deletions come before additions
                elif is_added and old.is_added:
                    old.value += value
                else:
                    self._refuse(snap, f"changes {spelled(fluent)} in two ways")
        return changes

    def _write(self, fluent: Fluent, changes: dict[Snap, _Change], readers: list[Snap]) -> None:
        values = self._state.values
        for (a, first), (b, second) in pairwise(changes.items()):
            if not (first.is_added and second.is_added) and first != second:
                self._refuse(b, f"changes {spelled(fluent)} just as {self._words(a)} does")
        old = values.get(fluent, False)
        for snap, change in changes.items():
            values[fluent] = values.get(fluent, 0) + change.value if change.is_added else change.value
            reader = next((each for each in readers if each is not snap), None)
            if reader and (change.value != 0 if change.is_added else change.value != old):
                self._refuse(reader, f"reads {spelled(fluent)} just as {self._words(snap)} changes it")
            self._use(snap, [fluent], _ADD if change.is_added else snap.time)

    def _begin_invariants(self, snap: Snap) -> None:
        for node, bound in self._state.conjuncts(snap.invariants, snap.bound):
            invariant = _Invariant(snap, node, bound, set())
            self._keep(invariant, [])
            self._use(snap, invariant.fluents, _READ)
            assert snap.event is not None
            self._running[Event(snap.event.step, "end")].append(invariant)
            for fluent in invariant.fluents:
                self._guards[fluent][invariant] = None

    def _keep(self, invariant: _Invariant, changers: list[Snap]) -> None:
        """Changes under an invariant keep their order even if they commute, so that it meets no other states."""
        if not self._state.value(invariant.node, invariant.bound, invariant.fluents):
            cause = f"{self._words(changers[0])} breaks" if changers else "does not hold"
            condition = self._state.spelled(invariant.node, invariant.bound)
            self._refuse(invariant.start, f"needs {condition} over all, which {cause}")
        self._link(product(invariant.changers[:1], changers[:1]))
        for a, b in pairwise(changers):
            self._link([(a, b), (b, a)])
        invariant.changers = changers

    def _use(self, snap: Snap, fluents: Iterable[Fluent], kind: str | int) -> None:
        for fluent in sorted(fluents):
            uses = self._uses[fluent]
            if uses.kind != kind:
                uses.kind, uses.latest, uses.before = kind, [], uses.latest
            uses.latest.append(snap)
            self._link((earlier, snap) for earlier in uses.before)

    def _link(self, pairs: Iterable[tuple[Snap, Snap]]) -> None:
        self.pairs.update((pair, None) for pair in pairs if pair[0] is not pair[1])
        if len(self.pairs) > MOST_FACTS:
            raise FormatError(self._file, None, f"the plan makes more than {MOST_FACTS:,} orderings")

    def _words(self, snap: Snap) -> str:
        if snap.event is None:
            return f"a timed literal at {to_seconds(snap.time)}"
        step = self._order.steps[snap.event.step]
        end = f"the {snap.event.end} of " if step.duration else ""
        return f"{end}{spelled(step.action)} at {to_seconds(snap.time)}"

    def _refuse(self, snap: Snap, cause: str) -> NoReturn:
        line = self._order.steps[snap.event.step].line if snap.event else None
        raise FormatError(self._file, line, f"the plan is invalid: {self._words(snap)} {cause}")
