"""The formats that hold facts and nothing inferred: JSON Lines, `.tg` and CSV. Each reads back."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from tgd.formats.decoding import NOT_TEXT
from tgd.formats.jsonl import line_of
from tgd.formats.table import WRITTEN_HEADINGS
from tgd_protocol import BadRequest, LiveFact, parse_fact, to_text
from tgd_protocol.errors import excerpt
from tgd_protocol.facts import RelationAtom
from tgd_protocol.terms import spell_term

Graphs: TypeAlias = Iterable[tuple[str, Sequence[LiveFact]]]  # each name, and its facts in order of arrival

_FORMULA = re.compile(r"'*\s*[=+@-]")  # after apostrophes too, as the reader drops one of those
_CHANGED_ON_READING = re.compile(
    rf"\A[\s\u200b\ufeff]|[\s\u200b\ufeff]\Z|\r|\n\ufeff|\A[“„‘].*[”“’]\Z|{NOT_TEXT.pattern}", re.DOTALL
)


def write(format: str, graphs: Graphs) -> Iterator[str]:
    """The file, a line at a time. A `.tg` file has room for only one graph.

    Only JSON Lines can say "alert". The others leave alerts out, as they would read back as constraints.
    """
    if format != "jsonl":
        graphs = ((graph, [fact for fact in facts if not fact.alert]) for graph, facts in graphs)
    return _WRITERS[format](graphs)


def _jsonl(graphs: Graphs) -> Iterator[str]:
    return (line_of(graph, fact) + "\n" for graph, facts in graphs for fact in facts)


def _tg(graphs: Graphs) -> Iterator[str]:
    """It has no priorities, so the facts go in order of rank, and the same ones are held."""
    ((_, facts),) = graphs
    for fact in sorted(facts, key=lambda fact: -fact.priority):
        yield to_text(parse_fact(fact.fact)) + "\n"


def _csv(graphs: Graphs) -> Iterator[str]:
    yield _row(*WRITTEN_HEADINGS)
    for graph, facts in graphs:
        for fact in facts:
            for text in filter(_CHANGED_ON_READING.search, (fact.id, graph)):
                raise BadRequest(f"{excerpt(text)} would not read back the same from CSV: use --to jsonl")
            yield _row(*_cells(fact), fact.id, fact.priority, graph)


def _cells(live: LiveFact) -> tuple[str, str, str, str]:
    """What the first three columns cannot hold goes in the fourth, as text."""
    fact = parse_fact(live.fact)
    if isinstance(fact, RelationAtom):
        a, b = (term if isinstance(term, str) else spell_term(term) for term in (fact.a, fact.b))
        if not (_CHANGED_ON_READING.search(a) or _CHANGED_ON_READING.search(b)):
            return a, live.fact[1], b, ""
    return "", "", "", to_text(fact)


def _row(*cells: str | float) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(_as_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return line.getvalue()


def _as_text(cell: str) -> str:
    """An apostrophe in front keeps a spreadsheet from reading a formula."""
    return "'" + cell if _FORMULA.match(cell) else cell


_WRITERS = {"jsonl": _jsonl, "tg": _tg, "csv": _csv}
FORMATS = tuple(_WRITERS)
