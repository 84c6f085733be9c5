"""A use or a capacity in a table's columns: `lift, uses 2, crane` and `crane, has capacity, 3`."""

import re
from collections.abc import Sequence
from decimal import Decimal

from tgd_protocol.errors import BadFact, excerpt
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.resources import Capacity, ResourceFact, Use, capacity, spelled_units, use

_RELATION = re.compile(r"(uses)(?:\s+([-+.,0-9]+))?|(?:has[\s_-]+)?capacity", re.IGNORECASE)
_COUNTED = re.compile(r"([0-9][0-9.,]*)\s+(.+)", re.DOTALL)
_SCIENTIFIC = re.compile(r"[0-9]+(?:\.[0-9]+)?[eE][-+]?[0-9]{1,2}")
_THOUSANDS = re.compile(r"([1-9][0-9]{0,2})[.,]([0-9]{3})")


def is_relation(cell: str) -> bool:
    return _RELATION.fullmatch(cell) is not None


def read(a: str, relation: str, b: str, amounts: Sequence[str] = ()) -> ResourceFact | None:
    """The fact in a row's cells, or None if the relation is not about a resource.

    `amounts` are the filled cells of its columns for amounts.
    """
    match = _RELATION.fullmatch(relation)
    if match is None:
        return None
    if match[1]:
        return _use(a, b, [text for text in (match[2], *amounts) if text])
    return _capacity(a, [text for text in (b, *amounts) if text])


def confirm(fact: ResourceFact, amounts: Sequence[str]) -> None:
    """Refuse a fact in text form that the amounts in its row contradict."""
    if isinstance(fact, Use | Capacity):
        _agreed([str(fact.amount if isinstance(fact, Use) else fact.max), *amounts])


def _use(interval: str, resource: str, amounts: list[str]) -> Use:
    if not resource:
        raise BadFact("the row has nothing in the column b, where the resource goes")
    if not amounts and (counted := _COUNTED.fullmatch(resource)):
        raise BadFact(
            f"{excerpt(resource)} may be a name, or an amount of {excerpt(counted[2])}: "
            f"put the amount in the relation, as in {excerpt('uses ' + counted[1])} or 'uses 1'"
        )
    return use(interval, resource, _agreed(amounts or ["1"]), DEFAULT_LIMITS)


def _capacity(resource: str, amounts: list[str]) -> Capacity:
    if not amounts:
        raise BadFact("the row has nothing in the column b, where the capacity goes")
    return capacity(resource, _agreed(amounts), DEFAULT_LIMITS)


def _agreed(cells: list[str]) -> int | str:
    """The number that each of the cells gives."""
    first, *others = map(_number, cells)
    if any(other != first for other in others):
        raise BadFact(f"the row gives {' and '.join(map(excerpt, cells))} as its amount: make them agree")
    return first


def _number(cell: str) -> int | str:
    if match := _THOUSANDS.fullmatch(cell):
        whole = f" or {match[1]}" if match[2] == "000" else ""
        raise BadFact(f"the amount {cell} may have a decimal mark or not: write {match[1]}{match[2]}{whole}")
    text = cell.replace(",", ".")
    units = spelled_units(f"{Decimal(text):f}" if _SCIENTIFIC.fullmatch(text) else text)
    return units if isinstance(units, int) else cell
