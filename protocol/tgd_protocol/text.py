"""Parses the text form of facts.

fact  = group {"or" group} | name "uses" [number] name | name "has" "capacity" number
group = atoms | "(" atoms ")"
atoms = atom {"and" atom}
atom  = term relation term | term "-" term limit
limit = ("<=" | ">=" | "=") duration | "in" "[" duration "," duration "]"
term  = name | "@" time
"""

import json
import re
from typing import NoReturn

from tgd_protocol.errors import BadFact, excerpt
from tgd_protocol.facts import Fact, PointAtom, check_atoms, conjoin, disjoin, gap
from tgd_protocol.limits import DEFAULT_LIMITS, Limits
from tgd_protocol.relations import GREATER, LESS, POINT_RELATIONS
from tgd_protocol.resources import (
    NOT_A_RELATION,
    NOT_COMBINED,
    TAKEN_FOR_RELATIONS,
    ResourceFact,
    capacity,
    spelled_units,
    use,
)
from tgd_protocol.spans import statement
from tgd_protocol.terms import AMOUNT

_BARE = r'[^\s"<>=!?≤≥≠|#(),\[\]]++'
_WORD = re.compile(rf"\s*+({_BARE})")
_QUOTED = re.compile(r'\s*+("(?:[^"\\]++|\\.)*+")(\.start\b|\.end\b)?')
_RELATION = re.compile(rf"\s*+([<>=!?≤≥≠]++|{_BARE}(?:\s*+\|\s*+{_BARE})*+)")
_AND = re.compile(rf"\s*+and(?!{_BARE})", re.IGNORECASE)
_OR = re.compile(rf"\s*+or(?!{_BARE})", re.IGNORECASE)
_OPEN = re.compile(r"\s*+\(")
_CLOSE = re.compile(r"\s*+\)")
_MINUS = re.compile(r"\s++[-\u2212](?=\s)")
_IN = re.compile(r"\s*+in\s*+\[", re.IGNORECASE)
_COMMA = re.compile(r"\s*+,")
_BRACKET = re.compile(r"\s*+\]")
_USES = re.compile(rf"\s*+uses(?!{_BARE})", re.IGNORECASE)
_HAS = re.compile(rf"\s*+has(?!{_BARE})", re.IGNORECASE)
_CAPACITY = re.compile(rf"\s*+capacity(?!{_BARE})", re.IGNORECASE)
_NUMBER = re.compile(rf"\s*+([-+]?\.?[0-9][0-9.,]*+)(?!{_BARE})")
_RESOURCE_FACT = re.compile(rf"(?:{_WORD.pattern}|{_QUOTED.pattern})\s*+(?i:uses|has)(?!{_BARE})")
_COMPARISON = re.compile(r"\s*+(<=|≤|>=|≥|==|=)")


def parse_text(text: str, limits: Limits = DEFAULT_LIMITS) -> Fact:
    return _Parser(text, limits).fact()


def parse_part(text: str, limits: Limits) -> tuple[Fact, int, int]:
    """The fact, and how many alternatives and atoms it is written with. A relation to a span is written as one."""
    parser = _Parser(text, limits)
    return parser.fact(), parser.group_count, parser.atom_count


def to_text(fact: Fact) -> str:
    """Text that parses back to `fact`.

    >>> to_text(parse_text('"my lunch".end<talk.start OR talk b|m "my lunch"'))
    '"my lunch.end" < talk.start or talk before|meets "my lunch"'
    """
    return fact.text()


class _Parser:
    def __init__(self, text: str, limits: Limits) -> None:
        self.text = text
        self.limits = limits
        self.position = 0
        self.atom_count = self.group_count = 0

    def fact(self) -> Fact:
        if _RESOURCE_FACT.match(self.text):
            return self.resource_fact()
        alternatives = [self.group()]
        while self.take(_OR):
            alternatives.append(self.group())
        if self.text[self.position :].strip():
            self.fail("'and', 'or' or the end (a name with spaces goes in double quotes)")
        return disjoin(alternatives, self.limits)

    def resource_fact(self) -> ResourceFact:
        subject = self.name()
        fact: ResourceFact
        if self.take(_USES):
            amount = self.number()
            if not self.text[self.position :].strip():
                self.fail("the name of a resource (one that reads as a number goes in double quotes)")
            fact = use(subject, self.name(), 1 if amount is None else amount, self.limits)
        else:
            _ = (self.take(_HAS) and self.take(_CAPACITY)) or self.fail(
                "'capacity', as in crane has capacity 3"
            )
            most = self.number()
            fact = capacity(subject, self.fail("a whole number") if most is None else most, self.limits)
        if self.take(_AND) or self.take(_OR):
            raise BadFact(NOT_COMBINED)
        if self.text[self.position :].strip():
            self.fail("the end (a name with spaces goes in double quotes)")
        return fact

    def number(self) -> int | str | None:
        digits = self.take(_NUMBER)
        return spelled_units(digits[1]) if digits else None

    def group(self) -> Fact:
        self.group_count += 1
        opened = self.take(_OPEN)
        atoms = [self.atom()]
        while self.take(_AND):
            atoms.append(self.atom())
        if opened and not self.take(_CLOSE):
            self.fail("'and' or ')'")
        return conjoin(atoms, self.limits)

    def atom(self) -> Fact:
        self.atom_count += 1
        check_atoms(self.atom_count, self.limits)
        if _RESOURCE_FACT.match(self.text, self.position):
            raise BadFact(NOT_COMBINED)
        a = self.name()
        if self.take(_MINUS):
            return gap(self.name(), a, *self.bounds(), limits=self.limits)
        relation = self.take(_RELATION) or self.fail("a relation, such as < or before")
        if relation[1] in TAKEN_FOR_RELATIONS:
            raise BadFact(NOT_A_RELATION)
        start = self.position
        atom = statement(a, relation[1], self.name(), self.limits)
        if (
            isinstance(atom, PointAtom)
            and relation[1] in POINT_RELATIONS
            and "-" in a[1:]
            and AMOUNT.fullmatch(self.text[start : self.position].strip())
        ):
            self.position = start
            self.fail(
                "a name; for a gap put spaces around the minus (b - a <= 5s), and for a time write @ first"
            )
        return atom

    def bounds(self) -> tuple[str | None, str | None]:
        if self.take(_IN):
            least = self.duration()
            _ = self.take(_COMMA) or self.fail("','")
            most = self.duration()
            _ = self.take(_BRACKET) or self.fail("']' (the bounds of a gap are inclusive)")
            return None if least == "-inf" else least, None if most in ("inf", "+inf") else most
        comparison = self.take(_COMPARISON) or self.fail(
            "<=, >=, = or in [min, max] (a gap's bounds are inclusive)"
        )
        bits, amount = POINT_RELATIONS[comparison[1]], self.duration()
        return None if bits & LESS else amount, None if bits & GREATER else amount

    def duration(self) -> str:
        return (self.take(_WORD) or self.fail("a duration, such as 1h30m"))[1]

    def name(self) -> str:
        if word := self.take(_WORD):
            return word[1]
        quoted = self.take(_QUOTED) or self.fail("a name")
        try:
            name: str = json.loads(quoted[1], strict=False)
        except ValueError:
            raise BadFact(f"{excerpt(quoted[1])} has a bad escape: write a backslash as \\\\") from None
        return name + (quoted[2] or "")

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self.text, self.position)
        if match:
            self.position = match.end()
        return match

    def fail(self, expected: str) -> NoReturn:
        rest = self.text[self.position :].strip()
        found = excerpt(rest) if rest else "the end"
        raise BadFact(f"cannot read {excerpt(self.text)}: expected {expected}, found {found}")
