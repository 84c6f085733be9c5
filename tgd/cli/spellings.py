"""The words of facts: how names and times are spelled, and when two facts differ only in their order."""

from collections.abc import Hashable

from tgd_protocol.facts import AllOf, AnyOf, Fact, GapAtom, PointAtom, parse_term
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.relations import ANY_INTERVAL, ANY_POINT
from tgd_protocol.text import spell_term
from tgd_protocol.times import parse_time, spell_time


def spell_name(value: object) -> str:
    """A name or a time, as a request holds it, in text form."""
    return spell_term(parse_term(value, DEFAULT_LIMITS))


def spell_moment(time: object) -> str:
    return spell_time(parse_time(time, DEFAULT_LIMITS))


def spell_now(now: float | None) -> str:
    """What follows a revision's number."""
    return "" if now is None else f", now {spell_moment(now)}"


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
    if isinstance(fact, GapAtom):
        least, most = (None if bound is None else -bound for bound in (fact.max, fact.min))
        return frozenset([fact, GapAtom(fact.b, fact.a, least, most)])
    width = (ANY_POINT if isinstance(fact, PointAtom) else ANY_INTERVAL).bit_length()
    converse = int(f"{fact.relation:0{width}b}"[::-1], 2)  # both kinds list their relations symmetrically
    return width, frozenset([(fact.a, fact.relation, fact.b), (fact.b, converse, fact.a)])
