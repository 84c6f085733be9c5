"""Whether a batch of facts can all hold, with no thought for which to hold if they cannot."""

from collections.abc import Callable
from functools import partial
from typing import Any

from tgd.graph.engine import Engine
from tgd.graph.facts.clock import WALL, reading
from tgd.graph.facts.codes import CLASHES, COMPOUND
from tgd.graph.facts.forms import EitherOrder
from tgd.search.formulas import Formula, Model
from tgd.search.orderings import Orderings
from tgd.search.solving import SLICE, Core, Solver, Steps, as_needed
from tgd.timegraph.components import Components
from tgd_protocol.limits import Limits
from tgd_protocol.relations import GREATER, LESS
from tgd_protocol.results import Verdict


def verdict(changes: list[Any], limits: Limits, wall: float, overdue: Callable[[], bool]) -> Verdict:
    engine = Engine(limits)
    engine.pace.begin(overdue)
    engine.batch.begin(limits)
    engine.batch.read(changes)
    if engine.ledger.alerts:  # they have no bearing on it
        facts = zip(engine.batch.added.listed(), engine.batch.asserted, strict=True)
        clocks = [change for change in changes if change[0] == "clock"]
        return verdict(
            [*clocks, *(change for slot, change in facts if slot not in engine.ledger.alerts)],
            limits,
            wall,
            overdue,
        )
    engine.reasoner.set_clock(
        reading(engine.batch.clock if engine.batch.clock is not None else WALL, wall, None)
    )
    solver = Solver(engine.pace, explain=False)
    if not engine.names.interval_count:
        return _of_orderings(engine) or _of_points(engine, solver)
    found: Verdict = "consistent"
    for items, points in sorted(_components(engine), key=_size):
        outcome = _run(
            solver.solve(
                items + engine.reasoner.background(items, engine.constraints.clock),
                engine.names.spans(points),
            ),
            items,
            engine,
        )
        if outcome == "inconsistent":
            return outcome
        if outcome == "unknown":
            found = outcome
    return found


def _of_orderings(engine: Engine) -> Verdict | None:
    """The verdict, if the facts are `Orderings` with an alternative among them and a short search decides them."""
    ledger = engine.ledger
    if not ledger.compounds or ledger.timed_count:
        return None
    orderings = Orderings(engine.names.texts.highest, engine.pace)
    pairs: dict[int, Any] = ledger.compounds
    for form in pairs.values():
        if not isinstance(form, EitherOrder):
            return None
        pair = form
        if pair.first == LESS | GREATER or pair.second == LESS | GREATER:
            return None
    for i in range(engine.batch.added.size):
        slot = engine.batch.added.items[i]
        if ledger.code[slot] == COMPOUND:
            pair = pairs[slot]
            orderings.add_either(pair.a, pair.first, pair.b, pair.c, pair.second, pair.d)
        else:
            orderings.add(ledger.a[slot], ledger.code[slot], ledger.b[slot])
        engine.pace.spend(2)
    search = orderings.search()
    while search.advance():
        engine.pace.spend(SLICE)
        if engine.pace.expired or search.backtracks > engine.batch.added.size:
            return None
    return "inconsistent" if search.refuted else "consistent"


def _of_points(engine: Engine, solver: Solver) -> Verdict:
    """There is no interval network to look for, so plain facts can go straight into the timegraph."""
    items = []
    for i in range(engine.batch.added.size):
        slot = engine.batch.added.items[i]
        if engine.ledger.code[slot] >= COMPOUND:
            items.append(engine.ledger.formula(slot))
        elif engine.reasoner.activate(slot) == CLASHES:
            return "inconsistent"
        engine.pace.spend(4)
    if not items:
        return "consistent"
    items += engine.reasoner.background(items, engine.constraints.clock)
    return _run(solver.extend(engine.timegraph, engine.names.texts.highest, items), items, engine)


def _run(steps: Steps[Model | Core], items: list[Formula], engine: Engine) -> Verdict:
    outcome = as_needed(steps, partial(_has_alternatives, items), engine.pace)
    return "unknown" if outcome is None else "inconsistent" if isinstance(outcome, list) else "consistent"


def _has_alternatives(items: list[Formula]) -> bool:
    return any(item.has_alternatives() for item in items)


def _components(engine: Engine) -> list[tuple[list[Formula], list[int]]]:
    """The formulas and the points of each connected component."""
    components = Components()
    components.reserve(engine.names.texts.highest + 4)
    formulas = []
    for i in range(engine.batch.added.size):
        formula = engine.ledger.formula(engine.batch.added.items[i])
        points = formula.points([])
        for point in points:
            components.connect(points[0], point)
            if engine.names.interval[point]:  # its name's number joins its two ends
                components.connect(point, engine.names.interval[point])
        formulas.append((points[0] if points else 0, formula))
    found: dict[int, tuple[list[Formula], list[int]]] = {}
    for point, formula in formulas:
        if components.root(point) not in found:
            found[components.root(point)] = ([], [])
        found[components.root(point)][0].append(formula)
    for point in range(1, engine.names.texts.highest + 1):
        if components.root(point) in found:
            found[components.root(point)][1].append(point)
    return list(found.values())


def _size(component: tuple[list[Formula], list[int]]) -> int:
    return len(component[0])
