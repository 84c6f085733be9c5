"""What the columns of a table are called, and what a label or a number in them means. JSON fields follow suit."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TypeAlias

from tgd.formats import labels
from tgd.formats.annotations.meanings import GENERAL
from tgd_protocol.errors import BadRequest, excerpt
from tgd_protocol.names import END, START
from tgd_protocol.relations import POINT_RELATIONS, parse_interval_relation

Labels: TypeAlias = Mapping[str, str | None] | None  # as in `Options`

HEADINGS = {
    "a": ("a", "source", "from", "event1", "e1", "eventa"),
    "relation": ("relation", "rel", "reltype", "label"),
    "b": ("b", "target", "to", "event2", "e2", "eventb"),
    "fact": ("fact",),
    "id": ("id",),
    "priority": ("priority",),
    "graph": ("graph", "document", "doc", "docid", "documentid"),
}
TRIPLE = ("a", "relation", "b")
CONFIDENCE = ("confidence", "conf", "probability", "prob", "score", "weight")
THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
UNRANKED = "is not read, except by repair; --rank-by ranks the facts by it"

_COLUMNS = {heading: column for column, headings in HEADINGS.items() for heading in headings}
_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
# Corpora differ on these two, and a table does not say which it follows. So they get their weakest meanings.
_DISPUTED = {"BEGINS_ON": "starts", "ENDS_ON": "ends"}
_MEANINGS = (
    labels.TIMEML
    | {"EQUAL": "equals", "DURING_INV": "contains"}
    | {label: str(GENERAL[label]) for label in _DISPUTED}
)


def plain(heading: str) -> str:
    return re.sub(r"[\s_-]", "", heading.lower())


def column(heading: str) -> str | None:
    return _COLUMNS.get(plain(heading))


def relation(cell: str, given: Labels) -> str | None:
    """As a fact spells it, or None for a label that says nothing."""
    if not given:
        return _built_in(cell)
    if labels.normal(cell) in given:
        return given[labels.normal(cell)]
    if "|" not in cell:
        return _built_in(cell)
    parts = [relation(word.strip(), given) for word in cell.split("|")]
    return None if None in parts else "|".join(filter(None, parts))


@lru_cache(maxsize=1024)
def _built_in(cell: str) -> str | None:
    if cell in POINT_RELATIONS:
        return cell
    if labels.normal(cell) in labels.SAYS_NOTHING:
        return None
    spelled = "|".join(_MEANINGS.get(labels.normal(word), "_".join(word.split())) for word in cell.split("|"))
    parse_interval_relation(spelled)
    return spelled


def terms(a: Any, b: Any, cell: str, given: Labels) -> list[Any]:
    """A label that is given a point relation is about its events' starts, as in a corpus. Times and ends stay."""
    if not given or given.get(labels.normal(cell)) not in POINT_RELATIONS:
        return [a, b]
    return [
        term + START
        if isinstance(term, str) and term[:1] != "@" and not term.endswith((START, END))
        else term
        for term in (a, b)
    ]


def doubt(cell: str, given: Labels) -> str | None:
    """A warning, if corpora mean different things by this label."""
    label = labels.normal(cell) if cell[-2:].upper() == "ON" else ""
    if label not in _DISPUTED or label in (given or ()):
        return None
    return f"{label} is read as 'a {_DISPUTED[label]} within b or at its edge'; --labels can give another meaning"


def vague(lines: list[int]) -> list[str]:
    """The warning for links whose label says nothing, if there are any."""
    return [labels.no_fact(lines, len(lines), "the label says nothing")] if lines else []


def unranked(heading: str) -> str:
    """The warning for a column of confidences."""
    return f"the column {excerpt(heading)} {UNRANKED}"


def number(text: str, what: str, has_decimal_commas: bool) -> float:
    """`what` names it in a refusal."""
    text = text.replace("\u2212", "-")
    if not has_decimal_commas and THOUSANDS.fullmatch(text):
        readings = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise BadRequest(f"the {what} {text} may be {readings}: write one of those")
    digits = text.removesuffix("%").rstrip()
    if not _NUMBER.fullmatch(digits) or not math.isfinite(value := float(digits.replace(",", "."))):
        raise BadRequest(f"a {what} is a number such as 2 or 0.9, not {excerpt(text)}")
    return value if digits == text else value / 100
