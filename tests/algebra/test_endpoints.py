from itertools import combinations, product

from tests.oracle import INTERVAL, POINT
from tgd.algebra.endpoints import comparisons, is_pointisable, relation_of
from tgd_protocol.relations import POINT_SYMBOLS, spell_interval_relation

PAIRS = list(product(combinations(range(4), 2), repeat=2))


def test_each_basic_relation_has_its_meaning():
    for a, b in PAIRS:
        assert all(INTERVAL[spell_interval_relation(relation_of(a, b))](*a, *b))


def test_188_relations_are_pointisable_and_their_comparisons_say_the_same():
    pointisable = [relation for relation in range(1 << 13) if is_pointisable(relation)]
    assert len(pointisable) == 188 and pointisable[0] == 0
    for relation, (a, b) in product(pointisable[1:], PAIRS):
        said = all(POINT[POINT_SYMBOLS[bits]](a[i], b[j]) for i, bits, j in comparisons(relation))
        assert said == bool(relation & relation_of(a, b))
