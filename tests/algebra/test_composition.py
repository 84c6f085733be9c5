import random

import pytest

from tests.oracle import Oracle
from tgd.algebra.composition import compose, converse, weights
from tgd.algebra.splitting import ORD_HORN, pointisable_hull, singleton_hull, split
from tgd_protocol.relations import ANY_INTERVAL, INTERVAL_NAMES, parse_interval_relation

RELATIONS = range(ANY_INTERVAL + 1)


def test_basic_compositions_agree_with_z3():
    oracle = Oracle()
    for a, first in enumerate(INTERVAL_NAMES):
        for b, second in enumerate(INTERVAL_NAMES):
            expected = oracle.interval_relation([["A", first, "B"], ["B", second, "C"]], "A", "C")
            assert compose(1 << a, 1 << b) == parse_interval_relation(expected)


def test_converse_reverses_a_composition():
    rng = random.Random(0)
    for _ in range(200):
        a, b = (rng.choice(RELATIONS) & rng.choice(RELATIONS) & rng.choice(RELATIONS) for _ in range(2))
        assert converse(compose(a, b)) == compose(converse(b), converse(a))


def test_a_relation_weighs_as_its_converse_does():
    assert all(weights()[r] == weights()[converse(r)] for r in RELATIONS)
    assert weights()[parse_interval_relation("equals")] == 1
    assert weights()[parse_interval_relation("meets")] < weights()[parse_interval_relation("overlaps")]


@pytest.mark.parametrize(("hull", "count"), [(ORD_HORN, 868), (pointisable_hull, 188), (singleton_hull, 15)])
def test_split_tables(hull, count):
    hulls, pieces = split(hull)
    assert list(hulls) == [hull(r) for r in RELATIONS]
    tractable = set(hulls)
    assert len(tractable) == count
    for relation in RELATIONS[1::37]:
        within = [r for r in tractable if not r & ~relation]
        assert pieces[relation] in within
        assert weights()[pieces[relation]] == max(weights()[r] for r in within)
