"""`tgd.read`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tgd import formats
from tgd.formats import columns
from tgd.formats import labels as label_tables
from tgd_protocol.changes import Change, assertion
from tgd_protocol.errors import TgdError
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.steps import When
from tgd_protocol.times import parse_time


@dataclass(frozen=True, slots=True)
class Document:
    """What a file says of one graph."""

    name: str
    changes: list[Change] = field(repr=False)  # for `apply`
    warnings: list[str]
    # For `choose`, from a table of probabilities: a group of (fact or None, probability) for each row.
    options: list[list[tuple[Any, float]]] = field(repr=False)
    words: dict[str, str] = field(repr=False)  # the annotated text that a name stands for


def read(
    path: str | Path,
    *,
    format: str | None = None,
    during: str = "equals",
    dates: bool = False,
    touching: bool = False,
    labels: Mapping[str, str | None] | str | Path | None = None,
    rank_by: str | None = None,
    domain: str | Path | None = None,
    problem: str | Path | None = None,
    start: When | None = None,
    keep_times: bool = False,
    tolerance: float = 0,
) -> list[Document]:
    """The documents of any file that `tgd check` reads, with that command's options.

    `labels` is a file, or maps each label to a relation, or to None if it says nothing. Raises `FormatError` if a
    file is at fault, and `ValueError` if an option is.
    """
    given = None if labels is None else _meanings(labels)
    options = formats.Options(
        format=format,
        during=during,
        dates=dates,
        touching=touching,
        labels=given,
        rank_by=rank_by,
        domain=domain,
        problem=problem,
        start=None if start is None else _zero(start),
        keep_times=keep_times,
        tolerance=tolerance,
    )
    documents = formats.read(path, options)
    if given is not None and documents:
        documents[0].warnings += given.warnings()
    return [_public(document) for document in documents]


def _zero(start: When) -> int:
    try:
        return parse_time(start, DEFAULT_LIMITS)
    except TgdError as error:
        raise ValueError(f"start: {error.message}") from None


def _meanings(labels: Mapping[str, str | None] | str | Path) -> label_tables.Given:
    if not isinstance(labels, Mapping):
        return label_tables.read_labels(labels)
    meanings = label_tables.Given()
    for label, text in labels.items():
        try:
            meaning = None if text in (None, "nothing") else columns.relation(str(text).strip(), None)
        except TgdError as error:
            raise ValueError(f"the label {label!r}: {error.message}") from None
        if meanings.setdefault(label_tables.normal(str(label)), meaning) != meaning:
            raise ValueError(f"the label {label!r} has two meanings: case and separators make no difference")
    return meanings


def _public(document: formats.Document) -> Document:
    file = document.file.encode(errors="replace").decode()  # a path need not be valid Unicode
    changes: list[Change] = []
    for entry in document.entries:
        note = entry.note if document.has_notes else {"file": file, "line": entry.line} | (entry.note or {})
        changes.append(assertion(entry.id, entry.fact.structured(), entry.priority, note, entry.alert))
    options = [pair.options() for pair in document.pairs]
    return Document(document.graph, changes, document.warnings, options, document.words)
