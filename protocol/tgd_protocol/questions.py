"""A fact as a question. Months are widened, which is sound only for an assertion."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from tgd_protocol.errors import BadFact, excerpt
from tgd_protocol.facts import Combination, Fact, GapAtom
from tgd_protocol.times import Months, spell_duration


@dataclass(frozen=True, slots=True)
class _AskedGap(GapAtom):
    def structured(self) -> Any:
        given = {key: each.text for key, each in zip(("min", "max"), self.months, strict=True) if each}
        return GapAtom.structured(self) | given

    def _spell_bounds(self) -> str:
        least, most = (
            each.text if each else None if bound is None else spell_duration(bound)
            for each, bound in zip(self.months, (self.min, self.max), strict=True)
        )
        if least is None or most is None:
            return f"<= {most}" if least is None else f">= {least}"
        return f"= {least}" if least == most else f"in [{least}, {most}]"


def months_in(fact: Fact) -> list[Months]:
    """The bounds that were given in months or years."""
    return [each for atom in fact.atoms() if isinstance(atom, GapAtom) for each in atom.months if each]


def as_asked(fact: Fact) -> Fact:
    """The same fact, but that both its forms keep months as they were given.

    >>> from tgd_protocol import parse_fact
    >>> as_asked(parse_fact("b - a in [1d, 1mo]")).structured()
    {'gap': ['a', 'b'], 'min': 86400, 'max': '1mo'}
    """
    return _with_gaps(
        fact, lambda gap: _AskedGap(gap.a, gap.b, gap.min, gap.max, gap.like_months, gap.months)
    )


def narrowed(fact: Fact) -> Fact:
    """What makes the fact true however long its months are.

    >>> from tgd_protocol import parse_fact
    >>> narrowed(parse_fact("b - a in [1mo, 1y]")).text()
    'b - a in [31d, 365d]'
    """

    def narrow(gap: GapAtom) -> GapAtom:
        least, most = gap.months
        return GapAtom(gap.a, gap.b, least.longest if least else gap.min, most.shortest if most else gap.max)

    return _with_gaps(fact, narrow)


def depends_on_months(fact: Fact) -> BadFact:
    """The refusal of a question that follows when it is widened, and not when it is narrowed."""
    lengths = dict.fromkeys(
        f"{excerpt(each.text)} is {spell_duration(each.shortest)} to {spell_duration(each.longest)}"
        for each in months_in(fact)
    )
    return BadFact(f"the answer depends on which months are meant, as {' and '.join(lengths)}: ask in days")


def _with_gaps(fact: Fact, change: Callable[[GapAtom], GapAtom]) -> Fact:
    if isinstance(fact, Combination):
        return replace(fact, members=tuple(_with_gaps(member, change) for member in fact.members))
    return change(fact) if isinstance(fact, GapAtom) and any(fact.months) else fact
