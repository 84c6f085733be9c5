"""`check` and `convert`: commands on files, with no daemon."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import click

import tgd
from tgd import formats
from tgd.cli import options, origins
from tgd.cli.explain import show_violations
from tgd.cli.terminal import Exit, complain, counted, exit_with, say, say_json, verdict, warn
from tgd.formats import Document, FormatError
from tgd.formats.jsonl import line_of
from tgd_protocol import Limits, LiveFact, TgdError, to_structured


@click.command()
@options.files
@options.as_json
@click.option("--verdict", "verdict_only", is_flag=True, help="Stop at the status: list no conflicts.")
@options.file_budget
def check(files: tuple[str, ...], as_json: bool, verdict_only: bool, budget: float) -> None:
    """Say whether the facts in .tg, JSON Lines or TimeML files can all hold.

    Exit 0: all consistent. 1: some inconsistent. 2: a bad call or an unreadable file. 3: unknown.
    """
    statuses, failures = [], list[str]()
    for document in read_all(files, failures):
        try:
            statuses.append(_check(document, as_json, verdict_only, budget))
        except TgdError as error:
            failures.append(document.file)
            complain(origins.locate(error, document))
    if len(files) > 1 and not as_json:
        tally = [f"{statuses.count(status):,} {status}" for status in sorted(set(statuses))]
        tally += [f"{counted(len(failures), 'file')} not read"] if failures else []
        say(f"{counted(len(statuses), 'graph')}: {', '.join(tally)}")
    if failures:
        sys.exit(Exit.BAD_CALL)
    exit_with(statuses)


@click.command()
@click.argument("file", type=click.Path(readable=False))
@click.option("--to", type=click.Choice(["jsonl"]), required=True, expose_value=False, help="The format.")
def convert(file: str) -> None:
    """Print the facts of a file in another format."""
    for document in formats.read(file):
        show_warnings(document)
        for entry in document.entries:
            fact = LiveFact(entry.id, to_structured(entry.fact), "active", entry.priority, entry.note)
            click.echo(line_of(document.graph, fact))


def read_all(files: Iterable[str], failures: list[str]) -> Iterator[Document]:
    """The graphs in the files. Each file that cannot be read is reported, and added to `failures`."""
    for file in files:
        try:
            yield from formats.read(file)
        except FormatError as error:
            failures.append(file)
            complain(error)


def show_warnings(document: Document) -> None:
    for warning in document.warnings:
        warn(document.file, warning)


def _check(document: Document, as_json: bool, verdict_only: bool, budget: float) -> str:
    size = len(document.entries)
    graph = tgd.Graph(limits=Limits(changes=max(size, Limits().changes)))  # no socket, so one batch
    result = (
        graph.apply(origins.changes_of(replace(document, has_notes=False)), budget=budget)
        if size
        else graph.status()
    )
    violations = [] if verdict_only else result.violations
    if as_json:
        listed = [violation.to_wire() for violation in violations]
        heading = {"file": document.file, "graph": document.graph, "status": result.status, "facts": size}
        say_json({**heading, "violations": listed, "warnings": document.warnings})
    else:
        show_warnings(document)
        held = f", {len(violations):,} held" if violations else ""
        name = "" if document.graph == Path(document.file).stem else f", graph {document.graph}"
        say(f"{document.file}{name}: ", verdict(result.status), f" ({counted(size, 'fact')}{held})")
        show_violations(graph, violations)
    return result.status
