"""`repair`: the best consistent facts of files, and what had to change."""

import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from tgd import formats
from tgd.cli import options, output, sources
from tgd.cli.files import show_warnings
from tgd.cli.mending import Amendment, Repair, mend
from tgd.cli.progress import progress
from tgd.cli.terminal import Exit, complain, counted, say, warn
from tgd.formats import Document, columns, probabilities
from tgd.formats.document import Candidate
from tgd.formats.jsonl import line_of
from tgd.formats.writers.wording import in_words
from tgd_protocol import BadRequest, Conflict, TgdError, Undecided


@click.command()
@options.files
@click.option(
    "--to", type=click.Choice(output.FORMATS, case_sensitive=False), help="The format.  [default: jsonl]"
)
@options.part
@options.reading
@click.option("--json", "as_json", is_flag=True, help="Report as JSON lines, which have the facts too.")
@options.file_budget
def repair(
    files: tuple[str, ...],
    to: str | None,
    part: str | None,
    reading: formats.Options,
    as_json: bool,
    budget: float,
) -> None:
    """Print the best facts of files that can all hold, and say on standard error what changed.

    From a table of probabilities it picks a label for each row, with the greatest sum. Of links with confidences
    it keeps the greatest sum. Otherwise it drops the fewest facts, and none for the sake of a lower priority.

    Exit 0: proved best. 1: no labels can hold. 2: a bad call or an unreadable file. 3: time ran out.
    """
    to = to or (None if as_json else "jsonl")
    documents = [_quieted(document) for file in files for document in sources.read(file, reading, part)]
    if to is not None:
        _check_room(to, documents)
    selections, optimal = [], True
    for document in documents:
        if not as_json:
            show_warnings(document)
        found = _mended(document, budget, reading.rank_by is not None)
        if as_json:
            click.echo(json.dumps(_record(document, found)), err=to is not None)
        else:
            _show(document, found)
        selections.append(output.Selection(document, found.entries))
        optimal = optimal and found.optimal
    if to is not None:
        output.write(to, selections, budget)
    sys.exit(Exit.YES if optimal else Exit.UNKNOWN)


def _quieted(document: Document) -> Document:
    """Without the warnings that send a user to this command."""
    endings = (probabilities.WARNING, columns.UNRANKED)
    return replace(document, warnings=[each for each in document.warnings if not each.endswith(endings)])


def _check_room(to: str, documents: Sequence[Document]) -> None:
    files = list(dict.fromkeys(document.file for document in documents))
    if to in output.OF_ONE_GRAPH:
        if files[1:]:
            raise BadRequest(f"{to} holds one graph: repair one file at a time, or use --to jsonl or csv")
        sources.only(files[0], documents)
    seen: dict[str, Document] = {}
    for document in documents:
        if (first := seen.setdefault(document.graph, document)) is not document:
            raise BadRequest(
                f"{first.file} and {document.file} would both be the graph {document.graph}: repair them apart"
            )


def _mended(document: Document, budget: float, is_ranked_by_confidence: bool) -> Repair:
    try:
        with progress(f"repairing {document.graph}"):
            return mend(document, budget, is_ranked_by_confidence)
    except Conflict:
        complain(f"{_title(document)}: no choice of labels can hold; a column vague lets a row say nothing")
        sys.exit(Exit.NO)
    except Undecided:
        complain(f"{_title(document)}: time ran out before any repair was found; try a larger --budget")
        sys.exit(Exit.UNKNOWN)
    except TgdError as error:
        is_placed = error.index is not None and error.index < len(document.pairs)
        line = f":{document.pairs[error.index or 0].line}" if is_placed else ""
        raise BadRequest(f"{document.file}{line}: {error.message}") from None


def _title(document: Document) -> str:
    return document.file + ("" if document.graph == Path(document.file).stem else f", graph {document.graph}")


def _show(document: Document, found: Repair) -> None:
    size = len(document.pairs) or sum(not entry.alert for entry in document.entries)
    noun, verb = ("label", "changed") if document.pairs else ("fact", "dropped")
    summary = f"{len(found.amendments):,} of {counted(size, noun)} {verb}"
    if found.measure != "facts":
        summary += f" (total {found.measure} {found.score:g}, from {found.ceiling:g})"
    say(f"{_title(document)}: {summary}", stderr=True)
    for each in found.amendments:
        change = _spelled(each.old, document, found)
        change = f"{change} -> {_spelled(each.new, document, found)}" if each.new else f"dropped {change}"
        say(f"  {each.id}  {change}  {document.file}:{each.line}", stderr=True)
    if not found.optimal:
        warn(_title(document), "time ran out: this holds, but is not proved best; try a larger --budget")


def _spelled(candidate: Candidate, document: Document, found: Repair) -> str:
    text = in_words(candidate.fact, document.words) if candidate.fact else candidate.label
    return text if found.measure == "facts" else f"{text} ({candidate.probability:g})"


def _record(document: Document, found: Repair) -> dict[str, Any]:
    return {
        "file": document.file,
        "graph": document.graph,
        "measure": found.measure,
        "score": found.score,
        "optimal": found.optimal,
        "changed": [_change(amendment) for amendment in found.amendments],
        "facts": [json.loads(line_of(document.graph, fact)) for fact in output.facts_of(found.entries)],
        "warnings": document.warnings,
    }


def _change(amendment: Amendment) -> dict[str, Any]:
    old, new = (each and each.fact and each.fact.structured() for each in (amendment.old, amendment.new))
    return {"id": amendment.id, "line": amendment.line, "from": old, "to": new}
