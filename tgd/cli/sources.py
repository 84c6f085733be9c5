"""The graph that a command is about: a daemon's, or a file's in this process."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

import click
from click.core import ParameterSource

import tgd
from tgd import formats
from tgd.cli import options, origins
from tgd.cli.progress import progress
from tgd.cli.terminal import counted, warn
from tgd.formats import Document, units
from tgd_protocol import BadRequest, Limits, LiveFact, TgdError, to_structured
from tgd_protocol.errors import excerpt, first_few

if TYPE_CHECKING:
    from tgd_client.sync import Graph

AnyGraph: TypeAlias = "Graph | FileGraph"

_MOST_LISTED = 5


class FileGraph(tgd.Graph):
    """A document's facts, each with a note of its place and words."""

    def __init__(self, document: Document, budget: float) -> None:
        super().__init__(limits=limits_for(document))
        self.name = document.graph
        self.words = origins.words_in(document)
        changes = origins.changes_of(replace(document, has_notes=False, words=self.words))
        with progress(describe(document)):
            self.result = self.apply(changes, budget=budget)
        self._timed = {entry.id: entry.fact for entry in document.entries if units.has_time(entry.fact)}
        self.uses_the_calendar = any(units.uses_the_calendar(entry.fact) for entry in document.entries)

    def facts(
        self, *, ids: Iterable[str] | None = None, about: Iterable[str] | None = None
    ) -> list[LiveFact]:
        """Unlike a graph, the document knows which times were given as dates."""
        return [
            replace(live, fact=to_structured(self._timed[live.id])) if live.id in self._timed else live
            for live in super().facts(ids=ids, about=about)
        ]


def limits_for(document: Document) -> Limits:
    """In-process there is no frame to fit in, so a file of any size may be one batch."""
    return Limits(changes=max(len(document.entries), Limits().changes))


def describe(document: Document) -> str:
    return f"checking {counted(len(document.entries), 'fact')} of {document.graph}"


def read(file: str, reading: formats.Options, graph: str | None = None) -> list[Document]:
    """The graphs in a file: all, or the one named."""
    with progress(f"reading {file}"):
        documents = formats.read(file, reading)
    chosen = [document for document in documents if graph in (None, document.graph)]
    if graph is not None and not chosen:
        raise BadRequest(f"{file} has no graph {excerpt(graph)}; it has {_listed(documents)}")
    return chosen


def only(file: str, documents: Sequence[Document]) -> Document:
    if len(documents) != 1:
        raise BadRequest(
            f"{file} has {len(documents):,} graphs ({_listed(documents)}): choose one with --graph"
        )
    return documents[0]


def decide(document: Document, budget: float) -> FileGraph:
    """The document's graph, with a warning if some facts take no part in it."""
    try:
        graph = FileGraph(document, budget)
    except TgdError as error:
        raise BadRequest(origins.locate(error, document)) from None
    if held := graph.result.violations:
        warn(document.file, f"{counted(len(held), 'fact')} held, and not reasoned from; tgd check says why")
    if undecided := graph.result.undecided:
        warn(
            document.file, f"{counted(len(undecided), 'fact')} undecided, and left out; try a larger --budget"
        )
    return graph


@contextmanager
def opened(
    name: str, part: str | None, reading: formats.Options, url: str | None, budget: float
) -> Iterator[AnyGraph]:
    """`name` is a file if there is one so named, unless `--url` asks for a daemon."""
    if url is None and (name == "-" or (os.path.exists(name) and not os.path.isdir(name))):
        document = only(name, read(name, reading, part))
        is_default = click.get_current_context().get_parameter_source("budget") is ParameterSource.DEFAULT
        if (
            document.plan is not None or document.pairs
        ):  # an answer is only as good as the facts, which are guesses
            for warning in document.warnings:
                warn(document.file, warning)
        yield decide(document, options.FILE_BUDGET if is_default else budget)
    elif part is not None or reading != formats.Options():
        raise BadRequest(
            f"--graph, --format, --domain and the other options for reading are for a file, and {excerpt(name)} is none"
        )
    else:
        with options.connect(url) as daemon:
            yield daemon.graph(name)


def _listed(documents: Sequence[Document]) -> str:
    return first_few((document.graph for document in documents), _MOST_LISTED) or "none"
