"""Puts the facts of a conflict, or of a reason, in the order in which one leads to the next."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from tgd_protocol.facts import Fact, PointAtom, atoms_of
from tgd_protocol.names import interval_of
from tgd_protocol.relations import GREATER, INTERVAL_NAMES, LESS

_EQUALS = INTERVAL_NAMES.index("equals")  # the relations listed before it put the first interval earlier


class Step(NamedTuple):
    id: str
    start: str
    end: str


class Walk(NamedTuple):
    ids: list[str]  # every fact, once
    names: list[str]  # those passed on the way; empty if the facts are not one unbroken path


def around(facts: Mapping[str, Fact], held: str) -> Walk:
    """Once around a conflict, ending with the held fact that closes the loop.

    >>> from tgd_protocol import parse_fact
    >>> around({"1": parse_fact("b < c"), "2": parse_fact("c < a"), "3": parse_fact("b > a")}, "2")
    Walk(ids=['3', '1', '2'], names=['a', 'b', 'c', 'a'])
    """
    closing = _steps(held, facts[held])[0]
    walk = _walk({id: fact for id, fact in facts.items() if id != held}, closing.end)
    is_loop = len(walk.names) > 1 and walk.names[-1] == _subject(closing.start)
    return Walk([*walk.ids, held], [*walk.names, _subject(closing.end)] if is_loop else [])


def towards(facts: Mapping[str, Fact], conclusion: Fact) -> Walk:
    """From the earlier end of a conclusion to its later end, through the facts that entail it."""
    return _walk(facts, _steps("", conclusion)[0].start)


def _walk(facts: Mapping[str, Fact], start: str) -> Walk:
    """Depth first, so that a branch is followed to its end. Linear: conflicts can be very long."""
    forward: defaultdict[str, list[Step]] = defaultdict(list)
    backward: defaultdict[str, list[Step]] = defaultdict(list)
    for id, fact in reversed(list(facts.items())):
        for step in _steps(id, fact):
            forward[_subject(step.start)].append(step)
            backward[_subject(step.end)].append(Step(id, step.end, step.start))
    taken: dict[str, None] = {}
    path, unbroken = [_subject(start)], True
    while path and len(taken) < len(facts):
        choices = forward[path[-1]] or backward[path[-1]]
        if not choices:
            path.pop()
            unbroken = False
        elif (step := choices.pop()).id not in taken:
            taken[step.id] = None
            path.append(_subject(step.end))
    return Walk([*taken, *(id for id in facts if id not in taken)], path if unbroken else [])


def _steps(id: str, fact: Fact) -> list[Step]:
    """Each atom as a step from its earlier name to its later one, where it says which is which."""
    steps = []
    for atom in atoms_of(fact):
        if isinstance(atom, PointAtom):
            runs_back = atom.relation & (LESS | GREATER) == GREATER
        else:
            runs_back = atom.relation & ((1 << _EQUALS) - 1) == 0 and atom.relation >> _EQUALS > 1
        steps.append(Step(id, atom.b, atom.a) if runs_back else Step(id, atom.a, atom.b))
    return steps


def _subject(name: str) -> str:
    return interval_of(name) or name
