from tgd.algebra.clauses import clauses, is_ord_horn
from tgd.algebra.endpoints import BASIC, PAIRS
from tgd_protocol.relations import GREATER, LESS


def test_the_clauses_of_every_relation_say_just_what_it_does():
    for relation in range(1, 1 << 13):
        for position, basic in enumerate(BASIC):
            said = all(any(basic[PAIRS.index((i, j))] & bits for i, bits, j in c) for c in clauses(relation))
            assert said == bool(relation >> position & 1)


def test_868_relations_are_ord_horn_and_their_clauses_are_horn():
    horn = [relation for relation in range(1 << 13) if is_ord_horn(relation)]
    assert len(horn) == 868 and horn[0] == 0
    assert all(sum(bits != LESS | GREATER for _, bits, _ in c) <= 1 for r in horn[1:] for c in clauses(r))
