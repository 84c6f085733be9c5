"""`convert`: a file in another format, or as a picture."""

import click

from tgd import formats, local
from tgd.cli import options, sources
from tgd.cli.export import warn_of_alerts
from tgd.cli.files import show_warnings
from tgd.cli.progress import progress
from tgd.cli.sources import FileGraph
from tgd.cli.terminal import emit, warn
from tgd.formats import Document
from tgd.formats.writers import plain
from tgd.formats.writers.layout import Timeline
from tgd_protocol import BadRequest, LiveFact, Violation, parse_fact, to_structured
from tgd_protocol.facts import IntervalAtom
from tgd_protocol.resources import Capacity, Use

_MAX_POINTS_DRAWN = 1000
_WINDOW_SECONDS = 2.0  # under a capacity, exact windows take a search for each point


@click.command()
@click.argument("file", type=click.Path(readable=False))
@click.option(
    "--to",
    type=click.Choice([*plain.FORMATS, "dot", "svg", "timeml"], case_sensitive=False),
    required=True,
    help="The format.",
)
@options.part
@options.reading
@options.file_budget
def convert(file: str, to: str, part: str | None, reading: formats.Options, budget: float) -> None:
    """Print the facts of a file in another format.

    dot is for Graphviz, svg is a timeline, and timeml is a TimeML file with the inferred links added.
    """
    documents = sources.read(file, reading, part)
    for document in documents:
        show_warnings(document)
        warn_of_alerts(document.file, sum(entry.alert for entry in document.entries), to)
    if to in ("tg", "svg", "timeml"):
        sources.only(file, documents)
    if to in plain.FORMATS:
        emit(plain.write(to, ((document.graph, _facts(document)) for document in documents)))
    else:
        write = {"dot": _dot, "svg": _svg, "timeml": _timeml}[to]
        emit(write(document, budget) for document in documents)


def _facts(document: Document) -> list[LiveFact]:
    return [
        LiveFact(entry.id, to_structured(entry.fact), "active", entry.priority, entry.note, entry.alert)
        for entry in document.entries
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


def _timeml(document: Document, budget: float) -> str:
    from tgd.formats.writers import timeml

    if document.format != "timeml":
        raise BadRequest(f"--to timeml adds links to a TimeML document, and {document.file} is none")
    graph = sources.decide(document, budget)
    with progress(f"inferring the links of {graph.name}"):
        closure = graph.closure(budget=budget)
    if closure.inexact:
        warn(document.file, "time ran out, so some inferred links may be missing; try a larger --budget")
    stated = {
        frozenset((fact.a, fact.b))
        for entry in document.entries
        if isinstance(fact := entry.fact, IntervalAtom) and fact.relation.bit_count() == 1
    }
    return timeml.write(document.source, [link for link in closure if frozenset(link[::2]) not in stated])
