"""Parses the structured form of facts: lists and maps, as they travel on the wire."""

from collections.abc import Sequence
from typing import Any

from tgd_protocol.errors import BadFact, excerpt
from tgd_protocol.facts import Atom, Fact, check_atoms, conjoin, disjoin, gap
from tgd_protocol.limits import DEFAULT_LIMITS, Limits
from tgd_protocol.resources import (
    NOT_A_RELATION,
    NOT_COMBINED,
    TAKEN_FOR_RELATIONS,
    ResourceFact,
    capacity,
    use,
)
from tgd_protocol.spans import statement
from tgd_protocol.text import parse_part, parse_text


def parse_fact(value: object, limits: Limits = DEFAULT_LIMITS) -> Fact:
    """Read a fact in either form. Raises `BadFact`, `KindMismatch` or `TooLarge`.

    >>> to_structured(parse_fact("a ≤ b and A m|b B"))
    {'all': [['a', '<=', 'b'], ['A', 'before|meets', 'B']]}
    """
    if isinstance(value, str):
        return parse_text(value, limits)
    if _is_about_a_resource(value):
        return _resource_fact(value, limits)
    if not _has_only(value, "any"):
        fact = _conjunction(value, limits)
        check_atoms(len(fact.atoms()), limits)
        return fact
    alternatives, count = [], 0
    for member in _members(value, "any", limits):
        alternatives.append(_conjunction(member, limits))
        count += len(alternatives[-1].atoms())
        check_atoms(count, limits)
    return disjoin(alternatives, limits)


def to_structured(fact: Fact) -> Any:
    return fact.structured()


def _gap(fields: dict[Any, Any], limits: Limits) -> Atom:
    _check_fields(fields, "gap", "min", "max")
    ends = fields["gap"]
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise BadFact(f"a gap lies between two points, [a, b], not {excerpt(ends)}")
    return gap(ends[0], ends[1], fields.get("min"), fields.get("max"), limits)


def _is_about_a_resource(value: object) -> bool:
    return isinstance(value, dict) and ("use" in value or "capacity" in value)


def _resource_fact(fields: Any, limits: Limits) -> ResourceFact:
    if "use" not in fields:
        _check_fields(fields, "capacity", "max")
        if fields.get("max") is None:
            raise BadFact('a capacity needs its max, as in {"capacity": "crane", "max": 3}')
        return capacity(fields["capacity"], fields["max"], limits)
    _check_fields(fields, "use", "amount")
    names, amount = fields["use"], fields.get("amount")
    if not isinstance(names, list | tuple) or len(names) != 2:
        raise BadFact(f"a use names an interval and a resource, [a, resource], not {excerpt(names)}")
    return use(names[0], names[1], 1 if amount is None else amount, limits)


def _check_fields(fields: dict[Any, Any], *known: str) -> None:
    for key in fields:
        if key not in known:
            raise BadFact(
                f"a {known[0]} has the fields {', '.join(known[:-1])} and {known[-1]}, not {excerpt(key)}"
            )


def _conjunction(value: object, limits: Limits) -> Fact:
    if _has_only(value, "all"):
        return conjoin([_atom(member, limits) for member in _members(value, "all", limits)], limits)
    fact, alternatives, _ = (
        parse_part(value, limits) if isinstance(value, str) else (_atom(value, limits), 1, 1)
    )
    if isinstance(fact, ResourceFact):
        raise BadFact(NOT_COMBINED)
    if alternatives > 1:
        raise BadFact("an 'any' holds atoms and 'all's, not another 'any': list its alternatives instead")
    return fact


def _atom(value: object, limits: Limits) -> Fact:
    if isinstance(value, list | tuple) and len(value) == 3 and isinstance(value[1], str):
        if value[1] in TAKEN_FOR_RELATIONS:
            raise BadFact(NOT_A_RELATION)
        return statement(value[0], value[1], value[2], limits)
    if isinstance(value, dict) and "gap" in value:
        return _gap(value, limits)
    fact, _, atoms = parse_part(value, limits) if isinstance(value, str) else (None, 0, 0)
    if fact is not None and atoms == 1:
        return fact
    if isinstance(fact, ResourceFact) or _is_about_a_resource(value):
        raise BadFact(NOT_COMBINED)
    if fact is not None or _has_only(value, "all") or _has_only(value, "any"):
        raise BadFact("an 'all' holds only atoms, and an 'any' only atoms and 'all's")
    raise BadFact(
        "a fact is text, [a, relation, b], or a map with the key gap, use, capacity, all or any, "
        f"not {excerpt(value)}"
    )


def _has_only(value: object, key: str) -> bool:
    return isinstance(value, dict) and len(value) == 1 and key in value


def _members(value: Any, key: str, limits: Limits) -> Sequence[object]:
    members = value[key]
    if not isinstance(members, list | tuple) or not members:
        raise BadFact(f"an '{key}' takes a list that is not empty, not {excerpt(members)}")
    check_atoms(len(members), limits)
    return members
