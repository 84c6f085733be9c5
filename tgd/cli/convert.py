"""`convert`: a file in another format, or as a picture."""

from itertools import count

import click

from tgd import formats
from tgd.cli import options, output, sources
from tgd.cli.files import show_warnings
from tgd.cli.output import Selection
from tgd.cli.progress import progress
from tgd.cli.sources import FileGraph
from tgd.cli.terminal import warn
from tgd.formats import Document, Entry
from tgd_protocol import BadRequest, parse_fact
from tgd_protocol.facts import RelationAtom
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.terms import NOW


@click.command()
@click.argument("file", type=click.Path(readable=False))
@click.option(
    "--to", type=click.Choice(output.FORMATS, case_sensitive=False), required=True, help="The format."
)
@click.option(
    "--only",
    type=click.Choice(["active", "reduced"], case_sensitive=False),
    help="Leave out held facts, or also those that follow from the rest.",
)
@click.option("--closure", is_flag=True, help="Add the relation that follows for each pair of names.")
@options.part
@options.reading
@options.file_budget
def convert(
    file: str,
    to: str,
    only: str | None,
    closure: bool,
    part: str | None,
    reading: formats.Options,
    budget: float,
) -> None:
    """Print the facts of a file in another format.

    dot is for Graphviz, and svg is a timeline. timeml has the inferred links too, unless it is reduced.
    """
    if closure and only == "reduced":
        raise click.UsageError("--closure adds what --only reduced leaves out: give one of them")
    documents = sources.read(file, reading, part)
    for document in documents:
        show_warnings(document)
    if to in output.OF_ONE_GRAPH:
        sources.only(file, documents)
    closure = closure or (to == "timeml" and only != "reduced")
    output.write(to, [_select(document, only, closure, budget) for document in documents], budget)


def _select(document: Document, only: str | None, closure: bool, budget: float) -> Selection:
    """Alerts are always kept, as they are neither held nor reasoned from."""
    if only is None and not closure:
        return Selection(document, document.entries)
    graph = sources.decide(document, budget)
    ids = {fact.id for fact in graph.facts() if fact.state == "active"}
    active = [entry for entry in document.entries if entry.id in ids]
    if only == "reduced":
        with progress(f"reducing {graph.name}"):
            reduction = graph.reduction(budget=budget)
        if not reduction.minimal:
            warn(document.file, "time ran out, so some facts may follow from the rest; try a larger --budget")
        ids = {*reduction.facts, *(entry.id for entry in active if _mentions_now(entry))}
    kept = [entry for entry in document.entries if only is None or entry.alert or entry.id in ids]
    return Selection(document, kept, _inferred(document, graph, active, budget) if closure else ())


def _mentions_now(entry: Entry) -> bool:
    """Such a fact may follow from the rest today, and no longer tomorrow."""
    return any(NOW in (atom.a, atom.b) for atom in entry.fact.atoms())


def _inferred(document: Document, graph: FileGraph, active: list[Entry], budget: float) -> list[Entry]:
    """What no active fact states. It ranks last, so the same facts are held when it is read back."""
    names = sorted({name for entry in active for name in entry.fact.names()})
    if len(names) > (most := DEFAULT_LIMITS.closure_names):
        raise BadRequest(f"a closure may cover {most:,} names, and {graph.name} has {len(names):,}")
    with progress(f"inferring the links of {graph.name}"):
        closure = graph.closure(names, budget=budget)
    if closure.inexact:
        warn(document.file, "time ran out, so some inferred links may be missing; try a larger --budget")
    stated = {entry.fact.unordered() for entry in active}
    taken = {entry.id for entry in document.entries}
    ids = (id for number in count(1) if (id := f"closure:{number}") not in taken)
    priority = min((entry.priority for entry in document.entries), default=0)
    return [
        Entry(next(ids), fact, 0, priority)
        for fact in (parse_fact(list(link)) for link in closure)
        if isinstance(fact, RelationAtom)
        and fact.relation != fact.UNIVERSAL
        and fact.unordered() not in stated
    ]
