"""Facts with numbers for names, as the ledger keeps them, and what they say of points."""

from typing import TypeAlias

from tgd.graph.codes import INTERVAL
from tgd.graph.names import Names
from tgd.search.formulas import Formula, labelled
from tgd_protocol.errors import KindMismatch
from tgd_protocol.facts import AnyOf, Atom, Fact, IntervalAtom, PointAtom, all_of, any_of, atoms_of
from tgd_protocol.relations import ANY_POINT

# A name, the code of a relation, and a name.
Coded: TypeAlias = tuple[int, int, int]
# Alternatives, each a conjunction.
Form: TypeAlias = tuple[tuple[Coded, ...], ...]


def encode(fact: Fact, names: Names) -> Form:
    alternatives = fact.alternatives if isinstance(fact, AnyOf) else (fact,)
    return tuple([tuple([_encode_atom(atom, names) for atom in atoms_of(one)]) for one in alternatives])


def decode(form: Form, names: Names) -> Fact:
    return any_of([all_of([_decode_atom(atom, names) for atom in atoms]) for atoms in form])


def mentions(form: Form) -> list[tuple[int, bool]]:
    """Each use of a name, and whether it is used as an interval."""
    found = []
    for atoms in form:
        for atom in atoms:
            code = atom[1]
            found.append((atom[0], code & INTERVAL != 0))
            found.append((atom[2], code & INTERVAL != 0))
    return found


def mention(form: Form, names: Names) -> None:
    """Count the names of a fact as in use. One by one, since it may clash with itself; on a clash, none."""
    uses = mentions(form)
    counted = 0
    try:
        for name, as_interval in uses:
            names.check_kind(name, as_interval)
            names.count(name, as_interval, 1)
            counted += 1
    except KindMismatch:
        for name, as_interval in uses[:counted]:
            names.count(name, as_interval, -1)
        raise


def count_mentions(form: Form, names: Names, change: int) -> None:
    for name, as_interval in mentions(form):
        names.count(name, as_interval, change)


def formula_of(form: Form, names: Names) -> Formula:
    options = [_conjunction(atoms, names) for atoms in form]
    return options[0] if len(options) == 1 else Formula([], [tuple(options)])


def atom_formula(a: int, code: int, b: int, names: Names) -> Formula:
    if code & INTERVAL:
        first = 2 * a
        second = 2 * b
        return labelled(
            (
                names.endpoint[first],
                names.endpoint[first + 1],
                code ^ INTERVAL,
                names.endpoint[second],
                names.endpoint[second + 1],
            )
        )
    return Formula([] if code == ANY_POINT else [(a, code, b, 0)], [])


def _conjunction(atoms: tuple[Coded, ...], names: Names) -> Formula:
    parts = [atom_formula(atom[0], atom[1], atom[2], names) for atom in atoms]
    if len(parts) == 1:
        return parts[0]
    whole = Formula([], [])
    for part in parts:
        whole.conjoin(part)
    return whole


def _encode_atom(atom: Atom, names: Names) -> Coded:
    code = atom.relation if isinstance(atom, PointAtom) else INTERVAL | atom.relation
    return names.number(atom.a), code, names.number(atom.b)


def _decode_atom(atom: Coded, names: Names) -> Atom:
    a, code, b = atom
    kind = IntervalAtom if code & INTERVAL else PointAtom
    return kind(names.texts.text(a), code & ~INTERVAL, names.texts.text(b))
