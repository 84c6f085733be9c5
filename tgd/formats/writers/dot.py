"""Graphviz: a node for each interval or free-standing point and each resource, and a line for each atom,
use or capacity."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from tgd.formats.writers.wording import Words, aside, printable, state_of, subject_of
from tgd_protocol import LiveFact, Violation, parse_fact, to_structured, to_text
from tgd_protocol.facts import Atom, Fact, GapAtom, IntervalAtom
from tgd_protocol.resources import Capacity, ResourceFact, Use
from tgd_protocol.terms import Term, spell_term

_HELD = 'color="#c62828", fontcolor="#c62828", penwidth=2.5, style=dashed, constraint=false'
_IN_CONFLICT = 'color="#b26a00", fontcolor="#b26a00", penwidth=2'
_QUIET = "color=gray60, fontcolor=gray40, style=dotted, constraint=false"
_RAISED = 'color="#6a1b9a", fontcolor="#6a1b9a", penwidth=2.5, style=dotted, constraint=false'
# These are drawn the other way round, so that arrows point from earlier to later.
_CONVERSES = {"after": "before", "met_by": "meets", "overlapped_by": "overlaps", ">": "<", ">=": "<="}


class _Resource(NamedTuple):
    """It may have the name of an interval, and is another node."""

    name: str


_Node: TypeAlias = Term | _Resource


def write(graph: str, facts: Sequence[LiveFact], violations: Sequence[Violation], words: Words) -> str:
    in_conflict = {id for violation in violations for id in violation.conflict}
    nodes: dict[_Node, str] = {}  # numbered, so that Graphviz never parses a user's name
    edges = []
    for live in facts:
        fact = parse_fact(live.fact)
        style = _HELD if live.state == "held" else _IN_CONFLICT if live.id in in_conflict else "color=gray40"
        if live.alert:
            style = _RAISED if live.state == "raised" else _QUIET
        remark = " (one alternative)" * fact.is_disjunction() + state_of(live)
        style += ", arrowhead=none" * isinstance(fact, ResourceFact)  # an arrow would mean "earlier"
        for a, b, relation in _edges(fact):
            tail, head = (nodes.setdefault(end, f"n{len(nodes)}") for end in (a, b))
            edges.append(f"  {tail} -> {head} [label={_quoted(f'{live.id}: {relation}{remark}')}, {style}];")
    return "\n".join([*_opening(graph, nodes, words), *edges, "}\n"])


def _opening(graph: str, nodes: dict[_Node, str], words: Words) -> Iterator[str]:
    yield "digraph {"
    yield f"  graph [label={_quoted(graph)}, labelloc=t, rankdir=LR, fontname=Helvetica];"
    yield "  node [shape=box, style=rounded, fontname=Helvetica];"
    yield "  edge [fontname=Helvetica, fontsize=10];"
    for term, id in nodes.items():
        if isinstance(term, _Resource):
            yield f"  {id} [label={_quoted(term.name)}, shape=cylinder, style=filled, fillcolor=gray92];"
        else:
            label = term + aside(term, words) if isinstance(term, str) else spell_term(term)
            yield f"  {id} [label={_quoted(label)}];"


def _edges(fact: Fact) -> Iterator[tuple[_Node, _Node, str]]:
    if isinstance(fact, Use):
        yield fact.interval, _Resource(fact.resource), f"uses {fact.amount}"
    elif isinstance(fact, Capacity):
        yield _Resource(fact.resource), _Resource(fact.resource), f"has capacity {fact.max}"
    for a, b, relation in map(_arrow, fact.atoms()):
        yield _node(a), _node(b), relation


def _node(term: Term) -> Term:
    return subject_of(term) if isinstance(term, str) else term


def _arrow(atom: Atom) -> tuple[Term, Term, str]:
    if isinstance(atom, GapAtom):
        return atom.a, atom.b, to_text(atom)
    relation = to_structured(atom)[1]
    a, b, relation = (
        (atom.b, atom.a, _CONVERSES[relation]) if relation in _CONVERSES else (atom.a, atom.b, relation)
    )
    if isinstance(atom, IntervalAtom) or (_node(a), _node(b)) == (a, b):
        return a, b, relation
    return a, b, to_text(atom)  # the nodes do not say which endpoints are meant


def _quoted(text: str) -> str:
    """In a label, Graphviz reads both backslash escapes and HTML entities."""
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'
