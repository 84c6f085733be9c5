"""The two kinds of fact about shared resources. Neither may stand inside `all` or `any`."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

from tgd_protocol.errors import BadFact, KindMismatch, TooLarge, excerpt
from tgd_protocol.facts import Atom, Fact
from tgd_protocol.limits import Limits
from tgd_protocol.names import interval_of, parse_name, parse_resource_name
from tgd_protocol.plain import scalar
from tgd_protocol.terms import Time, quote

MOST_UNITS = (1 << 63) - 1
NOT_COMBINED = (
    "a use or a capacity is a fact of its own: it cannot stand inside 'all' or 'any' ('and' or 'or')"
)
TAKEN_FOR_RELATIONS = frozenset(("use", "uses", "capacity", "has capacity"))
NOT_A_RELATION = (
    "a use or a capacity is not a relation: write text such as 'lift uses 2 crane' or 'crane has capacity 3', "
    "or a map with the key use or capacity"
)
_WHOLE = re.compile(r"([-+]?)(?=[0-9])0*+([0-9]*+)(?:\.0*+)?")


class ResourceFact(Fact):
    __slots__ = ()
    resource: str

    def atoms(self) -> Sequence[Atom]:
        return ()

    def unordered(self) -> Hashable:
        return self

    def at(self, now: Time) -> Self:
        return self


@dataclass(frozen=True, slots=True)
class Use(ResourceFact):
    """An interval takes so many units of a resource, from its start until just before its end.

    Unlike other facts, two equal uses say more than one does: they add up.
    """

    interval: str
    resource: str
    amount: int

    def structured(self) -> Any:
        fields = {"use": [self.interval, self.resource]}
        return fields if self.amount == 1 else {**fields, "amount": self.amount}

    def text(self) -> str:
        return f"{quote(self.interval)} uses {self.share()}"

    def share(self) -> str:
        """What it takes, as in "2 crane"."""
        return ("" if self.amount == 1 else f"{self.amount} ") + quote(self.resource)

    def names(self) -> list[str]:
        return [self.interval]


@dataclass(frozen=True, slots=True)
class Capacity(ResourceFact):
    """At no instant are more than `max` units of a resource in use."""

    resource: str
    max: int

    def structured(self) -> Any:
        return {"capacity": self.resource, "max": self.max}

    def text(self) -> str:
        return f"{quote(self.resource)} has capacity {self.max}"


def use(interval: object, resource: object, amount: object, limits: Limits) -> Use:
    name = parse_name(interval, limits)
    if (whole := interval_of(name)) is not None:
        raise KindMismatch(
            f"{excerpt(name)} is an endpoint, and only an interval can use a resource: name {excerpt(whole)}"
        )
    return Use(name, parse_resource_name(resource, limits), _units(amount, 1, "an amount"))


def capacity(resource: object, most: object, limits: Limits) -> Capacity:
    return Capacity(parse_resource_name(resource, limits), _units(most, 0, "a capacity"))


def spelled_units(text: str) -> int | str:
    """The whole number that `text` spells, or else the text, for `use` or `capacity` to refuse.

    >>> spelled_units("2.0"), spelled_units("2.5")
    (2, '2.5')
    """
    match = _WHOLE.fullmatch(text)
    # Python refuses to read very many digits, and far fewer are already too many.
    return int(f"{match[1]}0{match[2][:100]}") if match else text


def _units(value: Any, least: int, what: str) -> int:
    """A float that is whole counts, as JSON does not tell 2 from 2.0."""
    value = scalar(value)
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    units = int(value) if is_whole and not isinstance(value, bool) else least - 1
    if units < least:
        raise BadFact(f"{what} is a whole number from {least}, not {excerpt(value)}")
    if units > MOST_UNITS:
        raise TooLarge(f"{what} may be {MOST_UNITS} at most")
    return int(units)
