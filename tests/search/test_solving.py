import random

import pytest

from tests.oracle import Oracle
from tgd.algebra.clauses import is_ord_horn
from tgd.algebra.endpoints import relation_of
from tgd.kernel.pace import Pace
from tgd.search import solving
from tgd.search.formulas import Formula, labelled
from tgd.search.minimising import CoreMinimiser
from tgd.search.solving import Solver, as_needed
from tgd.search.theories import Theory
from tgd_protocol.relations import EQUAL, GREATER, LESS, POINT_SYMBOLS, spell_interval_relation

HORN = [relation for relation in range(1, 1 << 13) if is_ord_horn(relation)]


def to_the_end(steps, pace):
    return as_needed(steps, lambda: False, pace)


def solve(items, spans=()):
    solver = Solver(Pace())
    return to_the_end(solver.solve(items, dict(spans)), solver.pace), solver


def random_disjunctions(rng, points, count):
    def atom():
        p, q = rng.sample(range(1, points + 1), 2)
        return p, rng.choice([LESS, LESS, LESS, LESS | EQUAL, EQUAL, LESS | GREATER]), q, 0

    options = [
        [[atom() for _ in range(rng.choice([1, 1, 2]))] for _ in range(rng.choice([2, 2, 3]))]
        for _ in range(count)
    ]
    items = [Formula([], [tuple(Formula(atoms, []) for atoms in clause)]) for clause in options]
    facts = [
        {"any": [{"all": [[f"p{p}", POINT_SYMBOLS[r], f"p{q}"] for p, r, q, _ in atoms]} for atoms in clause]}
        for clause in options
    ]
    return items, facts


@pytest.mark.parametrize("sparse", [False, True])
def test_verdicts_models_and_cores_agree_with_z3(sparse, monkeypatch):
    if sparse:
        monkeypatch.setattr("tgd.search.solving.theory_for", Theory)
    verdicts, backtracks = set(), 0
    for seed in range(12):
        rng = random.Random(seed)
        items, facts = random_disjunctions(rng, 14, rng.randint(35, 70))
        outcome, solver = solve(items)
        verdicts.add(isinstance(outcome, dict))
        backtracks += solver.backtracks
        if isinstance(outcome, dict):
            assert all(item.holds(outcome.__getitem__) for item in items) and Oracle().consistent(facts)
        else:
            assert not Oracle().consistent([facts[position] for position in outcome])
    assert verdicts == {True, False} and backtracks > 100


def pigeons(holes):
    """One point more than there are places for, all distinct."""
    places, birds = range(1, holes + 1), range(holes + 1, 2 * holes + 2)
    items = [
        Formula([], [tuple(Formula([(bird, EQUAL, place, 0)], []) for place in places)]) for bird in birds
    ]
    return items + [Formula([(a, LESS | GREATER, b, 0)], []) for a in birds for b in birds if a < b]


def test_a_core_survives_restarts_and_shared_bits_and_shrinks_to_the_facts_that_matter():
    hard = pigeons(4)
    idle = [Formula([(100 + i, LESS, 101 + i, 0)], []) for i in range(1200)]
    items = idle[:700] + hard + idle[700:]
    core, solver = solve(items)
    assert solver.backtracks > 64 and set(range(700, 700 + len(hard))) <= set(core) and len(core) < 30
    minimiser = CoreMinimiser([], {position: items[position] for position in core}, {}, Pace())
    list(minimiser.run())
    assert minimiser.minimal and sorted(minimiser.kept) == list(range(700, 700 + len(hard)))


def horn_network(rng, size, planted):
    spans = {2 * i + 1: 2 * i + 2 for i in range(size)}
    times = {start: tuple(sorted(rng.sample(range(12), 2))) for start in spans}
    labels = []
    for _ in range(4 * size if planted else size + size // 2):
        a, b = rng.sample(sorted(spans), 2)
        relation = rng.choice(HORN)
        while planted and not relation & relation_of(times[a], times[b]):
            relation = rng.choice(HORN)
        labels.append((a, a + 1, relation, b, b + 1))
    return labels, spans


def test_ord_horn_networks_take_no_backtrack_and_no_search(monkeypatch):
    monkeypatch.setattr(solving, "Encoder", None)
    verdicts = set()
    for seed in range(40):
        labels, spans = horn_network(random.Random(seed), 16, planted=seed % 2)
        outcome, solver = solve([labelled(label) for label in labels], spans)
        facts = [[f"I{a}", spell_interval_relation(relation), f"I{b}"] for a, _, relation, b, _ in labels]
        assert isinstance(outcome, dict) == Oracle().consistent(facts) and solver.backtracks == 0
        verdicts.add(isinstance(outcome, dict))
        if isinstance(outcome, dict):
            for a, a_end, relation, b, b_end in labels:
                assert relation & relation_of((outcome[a], outcome[a_end]), (outcome[b], outcome[b_end]))
    assert verdicts == {True, False}
