"""`load`: files into a daemon."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, NoReturn

import click

from tgd.cli import options, origins, plan_loading
from tgd.cli.explain import look_up, show_alerts, show_undecided, show_violations
from tgd.cli.files import read_all, show_warnings
from tgd.cli.progress import progress
from tgd.cli.records import alert_fields
from tgd.cli.terminal import Exit, complain, counted, exit_with, say, say_json, verdict
from tgd.formats import Document, Options
from tgd_protocol import DuplicateFact, Limits, TgdError, codec
from tgd_protocol.changes import Change

if TYPE_CHECKING:
    from tgd_client.sync import Graph

_ENVELOPE_BYTES = 200  # a request's fields, beyond its graph and changes


@click.command()
@options.files
@options.reading
@click.option(
    "--graph", metavar="NAME", help="The graph for a single file.  [default: its own, or the file's stem]"
)
@click.option("--prefix", default="", metavar="TEXT", help="Put this before each graph's name.")
@click.option("--replace", is_flag=True, help="Retract what the graph holds now, in the same batch.")
@options.as_json
@options.file_budget
@options.url
def load(
    files: tuple[str, ...],
    reading: Options,
    graph: str | None,
    prefix: str,
    replace: bool,
    as_json: bool,
    budget: float,
    url: str | None,
) -> None:
    """Put the facts of any files that `check` reads into a daemon.

    A plan is loaded as steps to monitor, which lie after the graph's clock until they are reported.

    Nothing is sent unless every file can be read. Exit codes are those of `check`.
    """
    failures: list[str] = []
    documents = list(read_all(files, failures, reading))
    if failures:
        _stop("nothing was loaded")
    statuses = []
    targets = _targets(documents, graph, prefix)
    with options.connect(url) as daemon:
        limits = daemon.hello().limits
        for name, document in targets.items():
            stale: list[str] = []
            if document.plan is not None:
                document, stale = plan_loading.monitored(daemon.graph(name), document, reading.start, replace)
            _send(daemon.graph(name), document, replace, stale, limits, budget)
            statuses.append(_report(daemon.graph(name), document, as_json))
    exit_with(statuses)


def _targets(documents: Sequence[Document], graph: str | None, prefix: str) -> dict[str, Document]:
    targets: dict[str, Document] = {}
    for document in documents:
        name = prefix + (graph or document.graph)
        if name in targets and targets[name].file == document.file and targets[name].graph != document.graph:
            _stop(f"{document.file} has several graphs, so --graph cannot name them: use --prefix")
        if name in targets:
            _stop(f"{targets[name].file} and {document.file} would both be the graph {name}: load them apart")
        targets[name] = document
    return targets


def _send(
    graph: "Graph", document: Document, replace: bool, stale: list[str], limits: Limits, budget: float
) -> None:
    """`stale` are the ids of facts that give way to the document's, even without `replace`."""
    retractions: list[Change] = [
        ("retract", id) for id in ([f.id for f in graph.facts()] if replace else stale)
    ]
    asked = document.entries if document.text else document.entries[:1]  # any may lack its sentences
    earlier = [] if replace else look_up(graph, (entry.id for entry in asked)).values()
    changes = [*retractions, *origins.changes_of(document, *earlier, note_bytes=limits.note_bytes)]
    room = limits.frame_bytes - len(codec.encode(graph.name)) - _ENVELOPE_BYTES
    sent, revisions = 0, list[int]()
    batches = _batches(changes, limits.changes, room)
    start = graph.apply([], dry_run=True).revision if len(batches) > 1 else 0
    for batch in batches:
        try:
            with progress(f"loading {graph.name}: {sent:,} of {len(changes):,} changes done"):
                revisions.append(graph.apply(batch, budget=budget).revision)
        except TgdError as error:
            advice = (
                "; if the file or the graph has changed, --replace starts afresh"
                if isinstance(error, DuplicateFact)
                else ""
            )
            undone = _roll_back(graph, start, revisions)
            outcome = "it was not loaded" if undone else f"its first {counted(sent, 'change')} went in"
            _stop(f"{origins.locate(error, document, sent - len(retractions))}{advice} ({outcome})")
        sent += len(batch)


def _roll_back(graph: "Graph", start: int, revisions: list[int]) -> bool:
    """Undo the batches that went in, unless another writer's changes would go with them."""
    made = sorted(set(revisions) - {start})
    if made != list(range(start + 1, start + 1 + len(made))):
        return False
    try:
        if made:
            graph.rollback(start, if_revision=made[-1])
    except TgdError:
        return False
    return True


def _batches(changes: Sequence[Change], most_changes: int, most_bytes: int) -> list[list[Change]]:
    """As few as the limits allow: a file that fits in one is loaded whole or not at all."""
    batches: list[list[Change]] = []
    size = 0
    for change in changes:
        change_size = len(codec.encode(change))
        if not batches or len(batches[-1]) == most_changes or size + change_size > most_bytes:
            batches.append([])
            size = 0
        batches[-1].append(change)
        size += change_size
    return batches


def _report(graph: "Graph", document: Document, as_json: bool) -> str:
    status, size = graph.status(), len(document.entries)
    if as_json:
        heading = {"file": document.file, "graph": graph.name, "status": status.status, "facts": size}
        violations = [violation.to_wire() for violation in status.violations]
        outcome = {"revision": status.revision, "violations": violations, "undecided": status.undecided}
        say_json({**heading, **outcome, **alert_fields(status), "warnings": document.warnings})
    else:
        show_warnings(document)
        details = f" at revision {status.revision} ({counted(size, 'fact')} from {document.file})"
        say(f"{graph.name}: ", verdict(status.status), details)
        show_violations(graph, status.violations)
        show_undecided(status.undecided)
        show_alerts(graph, status)
    return status.status


def _stop(message: str) -> NoReturn:
    complain(message)
    sys.exit(Exit.BAD_CALL)
