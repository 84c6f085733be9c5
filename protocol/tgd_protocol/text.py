"""The text form of facts.

fact  = group {"or" group}
group = atoms | "(" atoms ")"
atoms = atom {"and" atom}
atom  = name relation name
"""

import json
import re
from typing import NoReturn

from tgd_protocol.errors import BadFact, TooLarge, excerpt
from tgd_protocol.facts import AllOf, AnyOf, Atom, Fact, PointAtom, all_of, any_of, relate
from tgd_protocol.limits import DEFAULT_LIMITS, Limits
from tgd_protocol.relations import POINT_SYMBOLS, spell_interval_relation

_BARE = r'[^\s"<>=!?≤≥≠|#(),\[\]]++'
_WORD = re.compile(rf"\s*+({_BARE})")
_QUOTED = re.compile(r'\s*+("(?:[^"\\]++|\\.)*+")(\.start\b|\.end\b)?')
_RELATION = re.compile(rf"\s*+([<>=!?≤≥≠]++|{_BARE}(?:\s*+\|\s*+{_BARE})*+)")
_AND = re.compile(rf"\s*+and(?!{_BARE})", re.IGNORECASE)
_OR = re.compile(rf"\s*+or(?!{_BARE})", re.IGNORECASE)
_OPEN = re.compile(r"\s*+\(")
_CLOSE = re.compile(r"\s*+\)")
_PLAIN_NAME = re.compile(r"\w[\w.:/'+-]*")
_KEYWORDS = ("and", "or", "in")


def parse_text(text: str, limits: Limits = DEFAULT_LIMITS) -> Fact:
    return _Parser(text, limits).fact()


def to_text(fact: Fact) -> str:
    """Text that parses back to `fact`.

    >>> to_text(parse_text('"my lunch".end<talk.start OR talk b|m "my lunch"'))
    '"my lunch.end" < talk.start or talk before|meets "my lunch"'
    """
    if isinstance(fact, AnyOf):
        return " or ".join(map(to_text, fact.alternatives))
    if isinstance(fact, AllOf):
        return " and ".join(map(to_text, fact.atoms))
    is_point = isinstance(fact, PointAtom)
    relation = POINT_SYMBOLS[fact.relation] if is_point else spell_interval_relation(fact.relation)
    return f"{quote(fact.a)} {relation} {quote(fact.b)}"


def quote(name: str) -> str:
    """`name` as the text form writes it: printable, on one line, in double quotes if it is odd."""
    if _PLAIN_NAME.fullmatch(name) and name.lower() not in _KEYWORDS:
        return name
    quoted = json.dumps(name, ensure_ascii=False)
    return "".join(char if char.isprintable() else json.dumps(char)[1:-1] for char in quoted)


class _Parser:
    def __init__(self, text: str, limits: Limits) -> None:
        self.text = text
        self.limits = limits
        self.position = 0
        self.atom_count = 0

    def fact(self) -> Fact:
        alternatives = [self.group()]
        while self.take(_OR):
            alternatives.append(self.group())
        if self.text[self.position :].strip():
            self.fail("'and', 'or' or the end (a name with spaces goes in double quotes)")
        return any_of(alternatives)

    def group(self) -> Atom | AllOf:
        opened = self.take(_OPEN)
        atoms = [self.atom()]
        while self.take(_AND):
            atoms.append(self.atom())
        if opened and not self.take(_CLOSE):
            self.fail("'and' or ')'")
        return all_of(atoms)

    def atom(self) -> Atom:
        self.atom_count += 1
        if self.atom_count > self.limits.atoms:
            raise TooLarge(f"a fact may have {self.limits.atoms} atoms at most")
        a = self.name()
        relation = self.take(_RELATION) or self.fail("a relation, such as < or before")
        return relate(a, relation[1], self.name(), self.limits)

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
