import random
from functools import cache
from itertools import combinations, permutations, product

import pytest

from tests.benchmarks.networks import benzer, bessiere, nebel, planted
from tests.oracle import Oracle, holds
from tgd.algebra.composition import compose, converse
from tgd.algebra.endpoints import relation_of
from tgd.algebra.splitting import ORD_HORN, pointisable_hull, singleton_hull, split
from tgd.graph import COMPILED
from tgd.intervals.network import IntervalNetwork
from tgd.kernel.pace import Pace
from tgd_protocol.relations import ANY_INTERVAL, parse_interval_relation, spell_interval_relation

HULLS = ORD_HORN, pointisable_hull, singleton_hull
EQUALS, BEFORE = parse_interval_relation("equals"), parse_interval_relation("before")
ALLEN = [
    (i, parse_interval_relation(label), j)
    for i, label, j in [
        (3, "s|m", 0),
        (3, "o", 1),
        (3, "s|m", 2),
        (1, "d|di", 0),
        (1, "d|di", 2),
        (0, "f|fi", 2),
    ]
]


def build(size, labels, hull=ORD_HORN):
    network = IntervalNetwork(size, Pace(), hull)
    for label in labels:
        network.constrain(*label)
    return network


def finish(search):
    while True:
        try:
            next(search)
        except StopIteration as stop:
            return stop.value


def facts(labels):
    return [[f"i{i}", spell_interval_relation(relation), f"i{j}"] for i, relation, j in labels]


def satisfies(spans, labels):
    times = {
        f"i{i}.{side}": span[n] for i, span in enumerate(spans) for n, side in enumerate(("start", "end"))
    }
    return all(start < end for start, end in spans) and all(holds(fact, times) for fact in facts(labels))


def relations(network, size):
    return {(i, j): network.relation(i, j) for i, j in product(range(size), repeat=2)}


def naive_closure(size, labels):
    composed = cache(compose)
    table = {(i, j): EQUALS if i == j else ANY_INTERVAL for i, j in product(range(size), repeat=2)}
    for i, relation, j in labels:
        table[i, j] &= relation
        table[j, i] &= converse(relation)
    before = None
    while table != before and all(table.values()):
        before = dict(table)
        for i, j, k in permutations(range(size), 3):
            table[i, k] &= composed(table[i, j], table[j, k])
    return table if all(table.values()) else None


@pytest.mark.parametrize(
    ("size", "labels"), [(34, planted(34, 0.5)), *((9, bessiere(9, 0.6, 0.6, seed)) for seed in range(20))]
)
def test_closure_is_that_of_naive_path_consistency_with_any_instructions(size, labels):
    expected = naive_closure(size, labels)
    for instructions in range(build(0, []).matrix.instructions + 1):
        network = build(size, labels)
        network.matrix.instructions = instructions
        assert (relations(network, size) if network.close() else None) == expected


@pytest.mark.skipif(not COMPILED, reason="only compiled code has vector instructions")
def test_long_rows_close_alike_with_any_instructions():
    labels = planted(170, 0.25)
    closures = []
    for instructions in range(build(0, []).matrix.instructions + 1):
        network = build(170, labels)
        network.matrix.instructions = instructions
        assert network.close()
        closures.append(relations(network, 170))
    assert all(closure == closures[0] for closure in closures)
    assert all(
        closures[0][i, k] & ~compose(closures[0][i, 7], closures[0][7, k]) == 0 for i, k in closures[0]
    )


def test_verdicts_agree_with_z3_and_scenarios_hold():
    verdicts = set()
    for seed in range(40):
        labels = bessiere(9, 0.9, 0.5, seed)
        expected = Oracle().consistent(facts(labels))
        verdicts.add(expected)
        for hull in HULLS:
            spans = finish(build(9, labels, hull).solve())
            assert (spans is not None) == expected
            assert spans is None or satisfies(spans, labels)
    assert verdicts == {True, False}


@pytest.mark.skipif(not COMPILED, reason="too slow uncompiled")
def test_searches_long_enough_to_restart_agree_with_each_other():
    long = set()
    for seed in range(30):
        labels = nebel(70, 9.5 + seed % 2, seed)
        networks = [build(70, labels, hull) for hull in HULLS]
        found = [finish(network.solve()) for network in networks]
        assert found.count(None) in (0, len(HULLS))
        assert all(spans is None or satisfies(spans, labels) for spans in found)
        if max(network.backtracks for network in networks) > 100:
            long.add(found[0] is None)
    assert long == {True, False}


@pytest.mark.parametrize("seed", range(5))
def test_planted_solutions_are_found(seed):
    size = 50 if COMPILED else 16
    for labels in planted(size, 0.25, seed), benzer(size, seed):
        assert satisfies(finish(build(size, labels).solve()), labels)


def test_ord_horn_networks_take_no_backtrack():
    rng = random.Random(0)
    horn = sorted(set(split(ORD_HORN).hulls) - {0})
    verdicts = set()
    for _ in range(150):
        labels = [(i, rng.choice(horn), j) for i, j in combinations(range(10), 2) if rng.random() < 0.5]
        network = build(10, labels)
        spans = finish(network.solve())
        assert network.backtracks == 0
        assert satisfies(spans, labels) if spans else not build(10, labels).close()
        verdicts.add(spans is None)
    assert verdicts == {True, False}


def test_allens_counterexample_is_path_consistent_but_inconsistent():
    network = build(4, ALLEN)
    assert network.close()
    assert finish(network.solve()) is None


def test_minimal_networks_agree_with_z3():
    narrower = 0
    for seed in range(10):
        labels = bessiere(6, 0.8, 0.6, seed)
        network, oracle = build(6, labels), Oracle()
        if not oracle.consistent(facts(labels)):
            continue
        finish(network.minimise())
        for i, j in combinations(range(6), 2):
            expected = parse_interval_relation(oracle.interval_relation(facts(labels), f"i{i}", f"i{j}"))
            assert (network.relation(i, j), network.relation(j, i)) == (expected, converse(expected))
            assert network.is_exact(i, j)
        narrower += relations(network, 6) != naive_closure(6, labels)
    assert narrower


def test_answers_are_true_at_every_pause_of_minimising():
    size = 24 if COMPILED else 17
    labels = planted(size, 0.5, 1)
    network = build(size, labels)
    pauses = [
        {pair: (label, network.is_exact(*pair)) for pair, label in relations(network, size).items()}
        for _ in network.minimise()
    ]
    minimal = relations(network, size)
    assert not all(exact for _, exact in pauses[0].values())
    for pause in pauses:
        for pair, (label, exact) in pause.items():
            assert label == minimal[pair] if exact else not minimal[pair] & ~label


def test_a_network_can_be_used_after_a_search_is_left():
    labels = planted(14, 0.4, 2)
    network = build(14, labels)
    next(network.minimise())
    spans = finish(build(14, labels).solve())
    added = [(i, relation_of(spans[i], spans[i - 1]), i - 1) for i in range(1, 14)]
    for label in added:
        network.constrain(*label)
    assert satisfies(finish(network.solve()), labels + added)
    fresh = build(14, labels + added)
    finish(network.minimise())
    finish(fresh.minimise())
    assert relations(network, 14) == relations(fresh, 14)


def test_repeated_and_reflexive_labels():
    assert finish(build(0, []).solve()) == []
    assert finish(build(1, [(0, EQUALS | BEFORE, 0)]).solve()) == [(0, 1)]
    assert not build(1, [(0, BEFORE, 0)]).close()
    assert not build(2, [(0, BEFORE, 1), (1, BEFORE, 0)]).close()
    rng = random.Random(0)
    for _ in range(100):
        labels = [(rng.randrange(3), rng.randrange(8192) | EQUALS, rng.randrange(3)) for _ in range(6)]
        assert satisfies(finish(build(3, labels).solve()), labels)


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="up to 2000"):
        build(2001, [])
    with pytest.raises(IndexError, match="not a pair"):
        build(2, [(0, BEFORE, 2)])
    with pytest.raises(ValueError, match="not an interval relation"):
        build(2, [(0, 8192, 1)])


@pytest.mark.skipif(not COMPILED, reason="too slow uncompiled")
@pytest.mark.parametrize("labels", [planted(14, 0.8, 3), benzer(14), planted(14, 0.5, 4)])
def test_a_minimal_label_has_just_the_members_that_can_be_asserted(labels):
    network = build(14, labels)
    finish(network.minimise())
    for i, j in combinations(range(14), 2):
        possible = [1 << bit for bit in range(13) if finish(build(14, [*labels, (i, 1 << bit, j)]).solve())]
        assert network.relation(i, j) == sum(possible)
