"""Facts with numbers for names, as the ledger keeps them."""

from collections.abc import Sequence
from typing import TypeAlias

from tgd.algebra.endpoints import comparisons, is_pointisable
from tgd.graph.codes import INTERVAL
from tgd.graph.names import Names
from tgd_protocol.errors import BadFact, KindMismatch
from tgd_protocol.facts import AnyOf, Atom, Fact, IntervalAtom, PointAtom, all_of, atoms_of

# Two names and the code of their relation.
Coded: TypeAlias = tuple[int, int, int]
# Two points and their point relation.
Constraint: TypeAlias = tuple[int, int, int]


def encode(fact: Fact, names: Names) -> tuple[Coded, ...]:
    if isinstance(fact, AnyOf):
        raise BadFact("alternatives ('any', 'or') are not supported")
    return tuple(_encode_atom(atom, names) for atom in atoms_of(fact))


def decode(atoms: tuple[Coded, ...], names: Names) -> Fact:
    return all_of([_decode_atom(atom, names) for atom in atoms])


def mention(atoms: Sequence[Coded], names: Names) -> None:
    """Count the names of a fact as in use. One by one, since it may clash with itself; on a clash, none."""
    counted = []
    try:
        for a, code, b in atoms:
            for name in (a, b):
                names.check_kind(name, code >= INTERVAL)
                names.count(name, code >= INTERVAL, 1)
                counted.append((name, code >= INTERVAL))
    except KindMismatch:
        for name, as_interval in counted:
            names.count(name, as_interval, -1)
        raise


def count_mentions(atoms: Sequence[Coded], names: Names, change: int) -> None:
    for a, code, b in atoms:
        names.count(a, code >= INTERVAL, change)
        names.count(b, code >= INTERVAL, change)


def constraints(atoms: tuple[Coded, ...], names: Names) -> list[Constraint]:
    """What the atoms say of points."""
    found = []
    for a, code, b in atoms:
        if code & INTERVAL:
            for i, relation, j in comparisons(code ^ INTERVAL):
                found.append((names.endpoint[2 * a + i], relation, names.endpoint[2 * b + j]))
        else:
            found.append((a, code, b))
    return found


def _encode_atom(atom: Atom, names: Names) -> Coded:
    if isinstance(atom, PointAtom):
        return names.number(atom.a), atom.relation, names.number(atom.b)
    if not is_pointisable(atom.relation):
        raise BadFact("interval relations that do not reduce to relations of endpoints are not supported")
    return names.number(atom.a), INTERVAL | atom.relation, names.number(atom.b)


def _decode_atom(atom: Coded, names: Names) -> Atom:
    a, code, b = atom
    kind = IntervalAtom if code & INTERVAL else PointAtom
    return kind(names.texts.text(a), code & ~INTERVAL, names.texts.text(b))
