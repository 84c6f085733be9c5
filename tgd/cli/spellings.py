"""Tells when two facts are the same words in another order."""

from collections.abc import Hashable

from tgd_protocol.facts import AllOf, AnyOf, Fact, PointAtom
from tgd_protocol.relations import ANY_INTERVAL, ANY_POINT


def gist(fact: Fact) -> Hashable:
    """Equal for facts that differ only in which name, atom or alternative comes first.

    >>> from tgd_protocol import parse_fact
    >>> gist(parse_fact("A before|meets B and p <= q")) == gist(parse_fact("q >= p and B after|met_by A"))
    True
    """
    if isinstance(fact, AnyOf):
        return "any", frozenset(map(gist, fact.alternatives))
    if isinstance(fact, AllOf):
        return "all", frozenset(map(gist, fact.atoms))
    width = (ANY_POINT if isinstance(fact, PointAtom) else ANY_INTERVAL).bit_length()
    converse = int(f"{fact.relation:0{width}b}"[::-1], 2)  # both kinds list their relations symmetrically
    return frozenset([fact, type(fact)(fact.b, converse, fact.a)])
