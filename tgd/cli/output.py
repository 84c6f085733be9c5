"""Printing documents in any output format, for `convert` and `repair`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tgd import local
from tgd.cli import sources
from tgd.cli.export import warn_of_alerts
from tgd.cli.progress import progress
from tgd.cli.sources import FileGraph
from tgd.cli.terminal import emit
from tgd.formats import Document, Entry
from tgd.formats.writers import plain
from tgd.formats.writers.layout import Timeline
from tgd_protocol import LiveFact, Violation, parse_fact, to_structured
from tgd_protocol.resources import Capacity, Use

FORMATS = (*plain.FORMATS, "dot", "svg", "timeml")
OF_ONE_GRAPH = ("tg", "svg", "timeml")

_MAX_POINTS_DRAWN = 1000
_WINDOW_SECONDS = 2.0  # under a capacity, exact windows take a search for each point


class Selection(NamedTuple):
    """What to print of a document."""

    original: Document
    kept: Sequence[Entry]
    inferred: Sequence[Entry] = ()

    def document(self) -> Document:
        return replace(self.original, entries=[*self.kept, *self.inferred])


def write(to: str, selections: Sequence[Selection], budget: float) -> None:
    for selection in selections:
        warn_of_alerts(selection.original.file, sum(entry.alert for entry in selection.kept), to)
    documents = (selection.document() for selection in selections)
    if to in plain.FORMATS:
        emit(plain.write(to, ((document.graph, facts_of(document.entries)) for document in documents)))
    elif to == "timeml":
        from tgd.formats.writers import timeml

        emit(timeml.write(*selection) for selection in selections)
    else:
        emit((_dot if to == "dot" else _svg)(document, budget) for document in documents)


def facts_of(entries: Sequence[Entry]) -> list[LiveFact]:
    return [
        LiveFact(entry.id, to_structured(entry.fact), "active", entry.priority, entry.note, entry.alert)
        for entry in entries
    ]


def _dot(document: Document, budget: float) -> str:
    from tgd.formats.writers import dot

    graph = sources.decide(document, budget)
    return dot.write(graph.name, graph.facts(), graph.result.violations, graph.words)


def _svg(document: Document, budget: float) -> str:
    from tgd.formats.writers import svg

    graph = sources.decide(document, budget)
    with progress(f"drawing {graph.name}"):
        return svg.write(_timeline(graph, budget))


def _timeline(graph: FileGraph, budget: float) -> Timeline:
    """A graph that is too large is drawn around its held facts, or else from its beginning."""
    status, facts = graph.status(), [fact for fact in graph.facts() if not fact.alert]
    total = status.counts["points"]
    held = [name for fact in facts if fact.state == "held" for name in parse_fact(fact.fact).names()]
    held += _contending(facts, status.violations)
    around = held[: _MAX_POINTS_DRAWN // 10] if held and total > _MAX_POINTS_DRAWN else None
    layout = local.timeline(graph, around, limit=_MAX_POINTS_DRAWN)
    timeline = Timeline(
        graph.name, status.status, layout["points"], facts, status.violations, graph.words, total
    )
    if layout["timed"]:
        names = [point["name"] for point in timeline.points]
        scenario = graph.scenario(budget=budget)
        timeline.times, timeline.now = scenario.times, scenario.now
        is_limited = any(isinstance(parse_fact(fact.fact), Capacity) for fact in facts)
        seconds = min(budget, _WINDOW_SECONDS) if is_limited else budget
        bounds = graph.bounds([(0, name) for name in names], budget=seconds)
        timeline.is_loose = is_limited and bool(bounds.inexact)
        timeline.windows = {name: (found.min, found.max) for name, found in zip(names, bounds, strict=True)}
    return timeline


def _contending(facts: list[LiveFact], violations: list[Violation]) -> list[str]:
    """The steps that use a resource in some conflict. No relation need lead to them from a held fact."""
    members = {id for violation in violations for id in violation.conflict}
    parsed = (parse_fact(live.fact) for live in facts if live.id in members)
    return list(dict.fromkeys(fact.interval for fact in parsed if isinstance(fact, Use)))
