"""Recognises facts that are evidently valid and spelled as replies spell them, without parsing. Most facts are.

Whatever is not recognised goes to the parser, which has the rules and the error messages.
"""

from collections.abc import Callable
from typing import Any

from tgd.graph.facts.codes import DATE, GAP, HAS_MAX, HAS_MIN, INTERVAL
from tgd.graph.facts.forms import Disjunction, EitherOrder, Form, Relation
from tgd.graph.facts.names import Names
from tgd.kernel.text import TWINS
from tgd.metric.units import NOW, ORIGIN
from tgd_protocol.errors import BadFact
from tgd_protocol.limits import DEFAULT_LIMITS, Limits
from tgd_protocol.names import interval_of
from tgd_protocol.relations import (
    EQUAL,
    LESS,
    POINT_SYMBOLS,
    parse_interval_relation,
    spell_interval_relation,
)
from tgd_protocol.times import SECOND

is_ascii: Callable[[str], bool]
globals().update(TWINS)

_PLAIN_CODES = {symbol: bits for bits, symbol in enumerate(POINT_SYMBOLS) if bits}


def plain_words(text: str) -> list[str]:
    """The words of a fact in text form, if they may be two simple names with a relation between."""
    words = text.split(" ")
    simple = (
        len(words) == 3
        and words[0].replace(".", "_").isidentifier()
        and words[2].replace(".", "_").isidentifier()
    )
    return words if simple else []


def _learn_code(text: str) -> int:
    """The code of an interval relation that is spelled as replies spell it, or 0."""
    try:
        relation = parse_interval_relation(text)
    except BadFact:
        return 0
    if spell_interval_relation(relation) != text:
        return 0
    _PLAIN_CODES[text] = INTERVAL | relation
    return INTERVAL | relation


class PlainReader:
    """A `read_` method that returns true leaves the atom in these fields, as the ledger's columns take it."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.a = self.code = self.b = 0
        self.least = self.most = 0
        self.spelling, self.spelled = "", 0  # the last relation that was read, and its code
        self.name_bytes = self.most_atoms = self.time_seconds = 0
        self.set_limits(DEFAULT_LIMITS)

    def set_limits(self, limits: Limits) -> None:
        self.most_atoms = limits.atoms
        self.name_bytes = limits.name_bytes
        self.time_seconds = min(limits.time_seconds, DEFAULT_LIMITS.time_seconds)

    def is_text(self, text: Any) -> bool:
        """Whether it is short ASCII, and so fit for an id or a name as it is."""
        if type(text) is not str:
            return False
        exact = text
        return is_ascii(exact) and 0 < len(exact) <= self.name_bytes

    def read_relation(self, value: Any) -> bool:
        """`[a, relation, b]`, between two names."""
        if type(value) is not list:
            return False
        atom = value
        if len(atom) != 3 or type(atom[0]) is not str or type(atom[1]) is not str or type(atom[2]) is not str:
            return False
        if atom[1] is not self.spelling:
            self.spelling, self.spelled = atom[1], _PLAIN_CODES.get(atom[1]) or _learn_code(atom[1])
        self.code = self.spelled
        if not self.code:
            return False
        self.a = self._name(atom[0], self.code >= INTERVAL)
        self.b = self._name(atom[2], self.code >= INTERVAL) if self.a else 0
        return self.b != 0

    def read_date(self, value: Any) -> bool:
        """A point and whole seconds, in either order; or `@now` before a point."""
        if type(value) is not list or len(value) != 3 or type(value[1]) is not str:
            return False
        atom = value
        relation = _PLAIN_CODES.get(atom[1], INTERVAL)
        if relation >= INTERVAL:
            return False
        self.code = DATE | relation
        self.least = 0
        if (
            type(atom[0]) is str
            and atom[0] == "@now"
            and relation | EQUAL == LESS | EQUAL
            and relation != EQUAL
        ):
            self.a, self.b = NOW, self._point(atom[2])
        elif self._is_seconds(atom[0], self.time_seconds):
            self.a, self.b, self.least = ORIGIN, self._point(atom[2]), atom[0] * SECOND
        elif self._is_seconds(atom[2], self.time_seconds):
            self.a, self.b, self.least = self._point(atom[0]), ORIGIN, atom[2] * SECOND
        else:
            return False
        return self.a != 0 and self.b != 0

    def read_gap(self, value: Any) -> bool:
        """A gap between two points, with bounds in whole seconds."""
        if type(value) is not dict:
            return False
        fields = value
        if "gap" not in fields:
            return False
        ends, least, most = fields["gap"], fields.get("min"), fields.get("max")
        if (
            type(ends) is not list
            or len(ends) != 2
            or len(fields) != 1 + (least is not None) + (most is not None)
        ):
            return False
        if least is not None and not self._is_seconds(least, 2 * self.time_seconds):
            return False
        if most is not None and not self._is_seconds(most, 2 * self.time_seconds):
            return False
        self.code = GAP | (0 if least is None else HAS_MIN) | (0 if most is None else HAS_MAX)
        self.least, self.most = (least or 0) * SECOND, (most or 0) * SECOND
        self.a, self.b = self._point(ends[0]), self._point(ends[1])
        return self.a != 0 and self.b != 0

    def alternatives(self, fact: Any) -> Form | None:
        """An `any` of relations between names."""
        atoms = fact.get("any") if type(fact) is dict and len(fact) == 1 else None
        if type(atoms) is not list or not 2 <= len(atoms) <= self.most_atoms:
            return None
        self.names.constraints.pace.spend(16 * len(atoms))
        pair = self._either_order(atoms)
        if pair is not None:
            return pair
        options: list[Form] = []
        for atom in atoms:
            if not self.read_relation(atom):
                return None
            options.append(Relation(self.a, self.code, self.b))
        return Disjunction(options)

    def _either_order(self, atoms: list[Any]) -> EitherOrder | None:
        if len(atoms) != 2 or not self.read_relation(atoms[0]) or self.code >= INTERVAL:
            return None
        pair = EitherOrder.__new__(EitherOrder)
        pair.a, pair.first, pair.b = self.a, self.code, self.b
        if not self.read_relation(atoms[1]) or self.code >= INTERVAL:
            return None
        pair.c, pair.second, pair.d = self.a, self.code, self.b
        return pair

    def _is_seconds(self, value: Any, limit: int) -> bool:
        return type(value) is int and -limit <= value <= limit

    def _point(self, text: Any) -> int:
        return self._name(text, False) if type(text) is str else 0

    def _name(self, text: str, as_interval: bool) -> int:
        """The number of a name, which is stored if it is new; or 0."""
        name = self.names.texts.find(text)
        if not name and self.is_text(text) and text[0] != "@":
            if "." not in text:
                return self.names.number(text)
            if "." not in (interval_of(text) or "."):
                name = self.names.number(text)
        return 0 if name <= NOW or (as_interval and self.names.interval[name]) else name
