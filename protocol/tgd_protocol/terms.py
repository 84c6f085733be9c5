"""What a point relation or a gap is about: the name of a point, a time, or the graph's clock."""

import json
import re
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeAlias

from msgpack import Timestamp

from tgd_protocol.errors import BadFact, excerpt
from tgd_protocol.limits import Limits
from tgd_protocol.names import parse_name
from tgd_protocol.plain import scalar
from tgd_protocol.times import (
    SECOND,
    DatedSeconds,
    Given,
    PlainSeconds,
    is_spelled_as_a_date,
    looks_like_a_date,
    read_time,
    show_time,
    spell_time,
    time_to_wire,
)

AMOUNT = re.compile(r"[-+]?[0-9](?:mo|[0-9.ywdhmsu])*")  # a word that reads as a duration
_PLAIN_NAME = re.compile(r"\w[\w.:/'+-]*")
_KEYWORDS = ("and", "or", "in")


@dataclass(frozen=True, slots=True)
class Time:
    microseconds: int | None  # None stands for the graph's clock
    given: Given = field(default="value", compare=False, repr=False)
    until: int | None = field(default=None, compare=False, repr=False)  # the end of the span that it begins

    def is_date(self) -> bool:
        """As it was given, or where that is not known, as its value looks. Replies have some fractions as text."""
        if self.microseconds is None or self.given == "date":
            return self.microseconds is not None
        is_known = self.given != "value" and not self.microseconds % SECOND
        return (is_spelled_as_a_date if is_known else looks_like_a_date)(self.microseconds)


NOW = Time(None)
Term: TypeAlias = str | Time


def parse_term(value: object, limits: Limits) -> Term:
    if isinstance(value, str) and not value.startswith("@"):
        return parse_name(value, limits)
    if isinstance(value, str) and value.lower() == "@now":
        return NOW
    if not isinstance(value := scalar(value), str | int | float | date | Timestamp):
        raise BadFact(f"a point is a name or a time, not {excerpt(value)}")
    return Time(*read_time(value, limits))


def term_to_wire(term: Term) -> Any:
    if isinstance(term, str):
        return term
    if term.microseconds is None:
        return "@now"
    wire = time_to_wire(term.microseconds)
    if not isinstance(wire, int) or term.is_date() == looks_like_a_date(term.microseconds):
        return wire
    return DatedSeconds(wire) if term.is_date() else PlainSeconds(wire)


def spell_term(term: Term) -> str:
    if isinstance(term, str):
        return quote(term)
    if term.microseconds is None:
        return "@now"
    return show_time(term.microseconds, True) if term.is_date() else spell_time(term.microseconds)


def quote(name: str) -> str:
    """`name` as the text form writes it: printable, on one line, in double quotes if it is odd."""
    if _PLAIN_NAME.fullmatch(name) and name.lower() not in _KEYWORDS and not AMOUNT.fullmatch(name):
        return name
    quoted = json.dumps(name, ensure_ascii=False)
    return "".join(char if char.isprintable() else json.dumps(char)[1:-1] for char in quoted)
