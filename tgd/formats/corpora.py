"""The tables of annotated corpora: MATRES, and TimeBank-Dense with TDDiscourse. A graph for each document."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from tgd.formats import labels, rows, table
from tgd.formats.document import Document, Entry, FormatError, Source
from tgd.formats.rows import Row
from tgd_protocol.errors import BadFact, TgdError, excerpt
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.names import START, parse_id

_DELIMITERS = rows.DELIMITERS + " "
_EVENT = re.compile(r"(?:ei?|t|tmx)[0-9]+", re.I)
_INSTANCE = re.compile(r"(?:ei)?([0-9]+)(?:[.,]0+)?", re.I)


@dataclass(frozen=True, slots=True)
class _Corpus:
    """The first column is the document, and the last the label."""

    name: str
    columns: tuple[str, ...]
    relations: Mapping[str, str | None]  # by label; None for a label that gives no fact
    event: re.Pattern[str]  # what the two cells before the label look like
    synonyms: Mapping[str, str] = field(default_factory=dict)  # the other spelling of a label

    def recognises(self, source: Source) -> bool:
        return self._as_told(source)._recognises(source)

    def read(self, source: Source) -> list[Document]:
        return self._as_told(source)._read(source)

    def _as_told(self, source: Source) -> "_Corpus":
        given = source.options.labels or {}
        implied = {self.synonyms[label]: given[label] for label in given if label in self.synonyms}
        return replace(self, relations={**self.relations, **implied, **given})

    def _recognises(self, source: Source) -> bool:
        if rows.find(source, self._fits, _DELIMITERS) is None:
            return False
        if (found := table.header(source)) is None:
            return True
        # With a header, this may be a plain table in which `s` is Allen's `starts`, and not `simultaneous`.
        # It is taken for a corpus only if its first column is called a document, as theirs is.
        delimiter, header = found
        below = [row for row in rows.sample(source, delimiter) if row.line > header.line]
        return header.cells[0].lower().startswith("doc") and all(map(self._fits, below))

    def _read(self, source: Source) -> list[Document]:
        delimiter, first = rows.find(source, self._fits, _DELIMITERS) or (
            rows.likeliest_delimiter(source),
            None,
        )
        documents: dict[str, Document] = {}
        vague: dict[str, list[int]] = {}  # by graph, the lines that give no fact
        for row in rows.rows_of(source, delimiter):
            is_above = first is None or row.line < first.line
            if [table.column(cell) for cell in row.cells[-3:]] == ["b", "a", "relation"]:
                raise FormatError(
                    source.file, row.line, f"in {self.name} the first event comes first: swap the columns"
                )
            if rows.is_comment(row) or (self._is_heading(row) if is_above else self._is_header(row)):
                continue
            try:
                self._check(row)
                graph = parse_id(row.cells[0], DEFAULT_LIMITS, "document name")
                if graph not in documents:
                    documents[graph] = Document(source.file, graph)
                self._add(documents[graph], f"{source.stem}:{row.line}", row)
                label = labels.normal(row.cells[-1])
                is_given = label in (source.options.labels or ())
                labels.note_use(source.options.labels, label if is_given else self.synonyms.get(label, label))
                if self.relations[label] is None:
                    vague.setdefault(graph, []).append(row.line)
            except TgdError as error:
                raise FormatError(source.file, row.line, error.message) from None
        if not documents:
            raise FormatError(source.file, None, f"there is no row of {self.name}: {', '.join(self.columns)}")
        for graph, lines in vague.items():
            documents[graph].warnings.append(labels.no_fact(lines, len(lines), "the label says nothing"))
        return list(documents.values())

    def _add(self, document: Document, id: str, row: Row) -> None:
        a, b = self._names(document, row.cells)
        if relation := self.relations[labels.normal(row.cells[-1])]:
            document.entries.append(Entry(id, labels.fact(a, relation, b), row.line))

    def _names(self, document: Document, cells: list[str]) -> list[str]:
        return [cell.lower() if self.event.fullmatch(cell) else cell for cell in cells[1:3]]

    def _check(self, row: Row) -> None:
        if len(row.cells) != len(self.columns) or not all(row.cells):
            columns = f"{len(self.columns)} cells ({', '.join(self.columns)})"
            raise BadFact(f"a row of {self.name} has {columns}, and this has {row.filled}")
        if labels.normal(row.cells[-1]) not in self.relations:
            raise BadFact(f"the label {excerpt(row.cells[-1])} is not one of {', '.join(self.relations)}")

    def _fits(self, row: Row) -> bool:
        return (
            len(row.cells) == len(self.columns)
            and all(map(self.event.fullmatch, row.cells[-3:-1]))
            and labels.normal(row.cells[-1]) in self.relations
        )

    def _is_header(self, row: Row) -> bool:
        return table.column(row.cells[-1]) == "relation" and table.column(row.cells[0]) == "graph"

    def _is_heading(self, row: Row) -> bool:
        """A title or a header, as opposed to a first row with a flaw."""
        if table.column(row.cells[-1]) == "relation":
            return True
        if row.filled == 1:  # a title, unless it is a row of data with another separator
            return not self._fits(row._replace(cells=re.split(r"[\s,;]+", " ".join(row.cells).strip())))
        has_label = labels.normal(row.cells[-1]) in self.relations
        return not has_label and sum(bool(self.event.fullmatch(cell)) for cell in row.cells) < 2


class _Matres(_Corpus):
    def _names(self, document: Document, cells: list[str]) -> list[str]:
        """Instance 7 is `ei7`, as in the TimeML that was annotated."""
        names = []
        for verb, number in zip(cells[1:3], cells[3:5], strict=True):
            if not (match := _INSTANCE.fullmatch(number)):
                raise BadFact(f"an event instance is a number, not {excerpt(number)}")
            name = f"ei{match[1]}"
            document.words[name] = document.words[name + START] = verb
            names.append(name)
        return names


_DENSE_LABELS = {
    "B": "BEFORE",
    "A": "AFTER",
    "I": "INCLUDES",
    "II": "IS_INCLUDED",
    "S": "SIMULTANEOUS",
    "V": "VAGUE",
}

matres = _Matres(
    "MATRES",
    ("document", "verb", "verb", "instance", "instance", "label"),
    {"BEFORE": "<", "AFTER": ">", "EQUAL": "=", "VAGUE": None},
    _INSTANCE,
)
dense = _Corpus(
    "TimeBank-Dense",
    ("document", "event", "event", "label"),
    {label: labels.TIMEML.get(long) for short, long in _DENSE_LABELS.items() for label in (short, long)},
    _EVENT,
    _DENSE_LABELS | {long: short for short, long in _DENSE_LABELS.items()},
)
