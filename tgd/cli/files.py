"""`check`: the facts in files, with no daemon."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import click

import tgd
from tgd import formats, local
from tgd.cli import options, origins, sources
from tgd.cli.explain import show_alerts, show_undecided, show_violations, tally
from tgd.cli.progress import progress
from tgd.cli.records import alert_fields
from tgd.cli.terminal import Exit, complain, counted, exit_with, say, say_json, verdict, warn
from tgd.formats import Document, FormatError
from tgd_protocol import Result, TgdError

_TIME_RAN_OUT = "time ran out; try a larger --budget"


@click.command()
@options.files
@options.reading
@options.as_json
@click.option("--verdict", "verdict_only", is_flag=True, help="Stop at the status: list no conflicts.")
@options.file_budget
def check(
    files: tuple[str, ...], reading: formats.Options, as_json: bool, verdict_only: bool, budget: float
) -> None:
    """Say whether the facts in files can all hold.

    Reads TimeML, annotated corpora, tables, .xlsx, plans, JSON Lines, .tg and GQR. The FILE - is standard input.

    Exit 0: all consistent. 1: some inconsistent. 2: a bad call or an unreadable file. 3: unknown.
    """
    statuses, failures = [], list[str]()
    for document in read_all(files, failures, reading):
        try:
            statuses.append(_check(document, as_json, verdict_only, budget))
        except TgdError as error:
            failures.append(document.file)
            complain(origins.locate(error, document))
    if max(len(files), len(statuses)) > 1 and not as_json:
        counts = [f"{statuses.count(status):,} {status}" for status in sorted(set(statuses))]
        counts += [f"{counted(len(failures), 'file')} not read"] if failures else []
        say(f"{counted(len(statuses), 'graph')}: {', '.join(counts)}")
    if failures:
        sys.exit(Exit.BAD_CALL)
    exit_with(statuses)


def read_all(files: Iterable[str], failures: list[str], reading: formats.Options) -> Iterator[Document]:
    """The graphs in the files. Each file that cannot be read is reported, and added to `failures`."""
    for file in files:
        try:
            yield from sources.read(file, reading)
        except FormatError as error:
            failures.append(file)
            complain(error)


def show_warnings(document: Document) -> None:
    for warning in document.warnings:
        warn(document.file, warning)


def _check(document: Document, as_json: bool, verdict_only: bool, budget: float) -> str:
    size = len(document.entries)
    if verdict_only:
        graph, changes = tgd.Graph(), origins.changes_of(replace(document, has_notes=False))
        with progress(sources.describe(document)):
            status = local.verdict(changes, limits=sources.limits_for(document), budget=budget)
        result = Result(0, status, [], [], [], [])
    else:
        graph = decided = sources.FileGraph(document, budget)
        result = decided.result
    if as_json:
        heading = {"file": document.file, "graph": document.graph, "status": result.status, "facts": size}
        outcome = {
            "violations": [each.to_wire() for each in result.violations],
            "undecided": result.undecided,
        }
        say_json({**heading, **outcome, **alert_fields(result), "warnings": document.warnings})
    else:
        _show(document, graph, result)
    return result.status


def _show(document: Document, graph: tgd.Graph, result: Result) -> None:
    show_warnings(document)
    name = "" if document.graph == Path(document.file).stem else f", graph {document.graph}"
    size = counted(len(document.entries), "fact") + tally(result.violations, result.undecided)
    say(f"{document.file}{name}: ", verdict(result.status), f" ({size})")
    show_violations(graph, result.violations)
    show_undecided(result.undecided, _TIME_RAN_OUT)
    show_alerts(graph, result, _TIME_RAN_OUT)
    if result.status == "unknown" and not result.undecided:
        say(f"  {_TIME_RAN_OUT}")
