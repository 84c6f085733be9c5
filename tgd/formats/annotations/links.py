"""From the mentions and links that a reader finds to a document. Each link gives a fact or a warning."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tgd.formats import dates, labels
from tgd.formats.annotations.meanings import Meanings
from tgd.formats.document import Document, Entry, FormatError, Source
from tgd_protocol.errors import TgdError, excerpt
from tgd_protocol.facts import Fact
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.names import START, parse_id
from tgd_protocol.relations import POINT_RELATIONS

Span = tuple[int, int]

_WORDS_LENGTH = 40


class _Link(NamedTuple):
    id: str
    a: str
    label: str
    b: str
    line: int


class Annotations:
    """One document's, in any order but that `text` is set before the first mention."""

    def __init__(self, source: Source, graph: str, meanings: Meanings) -> None:
        self.graph = graph
        self.text = ""
        self._options = options = source.options
        self._meanings = {
            **dict.fromkeys(labels.SAYS_NOTHING),
            **labels.DURING[options.during],
            **meanings,
            **(options.labels or {}),
        }
        self._document = Document(source.file, graph)
        self._times: list[tuple[str, dict[str, str], int]] = []
        self._links: list[_Link] = []
        self._others: Counter[str] = Counter()
        self._ids: Counter[str] = Counter()  # each one taken, with the last number put after it
        self._dated: set[str] = set()
        self._outside = 0

    def knows(self, label: str) -> bool:
        return self.meaning(label) is not None

    def meaning(self, label: str) -> str | None:
        return self._meanings.get(labels.normal(label))

    def mention(self, name: str, spans: Iterable[Span] = (), words: str = "") -> None:
        """Declares a name. `words` stand in where the text does not give them."""
        spans = sorted(spans) if self.text else []
        if any(not 0 <= start <= end <= len(self.text) for start, end in spans):
            self._outside += 1
        elif spans := [(start, end) for start, end in spans if start < end]:
            self._document.spans[name] = spans[0][0], max(end for _, end in spans)
            words = " ".join(self.text[start:end] for start, end in _joined(spans))
        self._document.words[name] = " ".join(words.split())[:_WORDS_LENGTH]

    def time(self, name: str, attributes: Mapping[str, str], line: int) -> None:
        """A TIMEX3's `type`, `value` and `mod`."""
        if attributes.get("value"):
            self._times.append((name, dict(attributes), line))

    def link(self, id: str, a: str, label: str, b: str, line: int) -> None:
        """An empty string is something that the file leaves out."""
        self._links.append(_Link(id or f"line{line}", a, label, b, line))

    def link_all(self, id: str, firsts: list[str], label: str, seconds: list[str], line: int) -> None:
        for a in firsts or [""]:
            for b in seconds or [""]:
                self.link(id, a, label, b, line)

    def pass_over(self, kind: str, count: int = 1) -> None:
        """Links that are not temporal."""
        if count:
            self._others[kind] += count

    def warn(self, warning: str, line: int | None = None) -> None:
        self._document.warnings.append(warning if line is None else f"line {line}: {warning}")

    def finish(self) -> Document:
        document = self._document
        document.text = self.text
        try:
            document.graph = parse_id(self.graph, DEFAULT_LIMITS, "document name")
        except TgdError as error:
            raise FormatError(document.file, None, error.message) from None
        # Dates go first: the newest fact of a conflict is held, and that should be a link, not the calendar.
        if self._options.dates:
            self._add_dates()
        self._add_links()
        if self._others:
            kinds = ", ".join(f"{count} of {excerpt(kind)}" for kind, count in self._others.items())
            self.warn(f"links of other kinds are not read: {kinds}")
        if self._outside:
            self.warn(f"the offsets of {self._outside} of the mentions lie outside the text")
        return document

    def _add_dates(self) -> None:
        if not self._times:
            self.warn("no time here has a value, so none is tied to a date")
        for name, attributes, line in self._times:
            try:
                fact = dates.calendar_fact(name, attributes)
            except (ValueError, TgdError):
                self.warn(
                    f"{name} is not tied to {excerpt(attributes['value'])}: there is no such date", line
                )
                continue
            if fact is not None:
                self._dated.add(name)
                self._enter(f"{name}:date", fact, line)

    def _add_links(self) -> None:
        dropped: dict[str, list[int]] = {}
        for link in self._links:
            labels.note_use(self._options.labels, link.label)
            relation = self.meaning(link.label)
            if relation and link.a and link.b:
                try:
                    self._add(link, relation)
                except TgdError as error:
                    raise FormatError(self._document.file, link.line, error.message) from None
            else:
                dropped.setdefault(self._flaw(link), []).append(link.line)
        for why, lines in dropped.items():
            self.warn(labels.no_fact(lines, len(lines), why))

    def _flaw(self, link: _Link) -> str:
        if not (link.a and link.b):
            return "an end is missing"
        if not link.label.strip():
            return "the label is empty"
        if labels.normal(link.label) in self._meanings:
            return f"the label {excerpt(link.label)} says nothing"
        return f"the label {excerpt(link.label)} is not known, and --labels can give its meaning"

    def _add(self, link: _Link, relation: str) -> None:
        fact = labels.fact(link.a, relation, link.b)
        if self._options.touching:
            fact = dates.touching(fact, self._dated)
        id = self._enter(link.id, fact, link.line)
        words, spans = self._document.words, self._document.spans
        if link.a == link.b:
            self.warn(f"link {id} joins {link.a} to itself", link.line)
        for name in dict.fromkeys((link.a, link.b)):
            if name not in words:
                self.warn(
                    f"link {id} names {name}, which the file never declares; the link counts", link.line
                )
            elif relation in POINT_RELATIONS:
                words[name + START] = words[name]
                if name in spans:
                    spans[name + START] = spans[name]

    def _enter(self, id: str, fact: Fact, line: int) -> str:
        id = parse_id(_unique(id, self._ids), DEFAULT_LIMITS)
        self._document.entries.append(Entry(id, fact, line))
        return id


def documents(found: Iterable[Annotations]) -> list[Document]:
    """Two documents of one name stay two graphs, as their events are not the same."""
    names: Counter[str] = Counter()
    finished = []
    for annotations in found:
        name = _unique(annotations.graph, names)
        if name != annotations.graph:
            annotations.warn(f"another document is called {annotations.graph}; this one is {name}")
            annotations.graph = name
        finished.append(annotations.finish())
    return finished


def _unique(wanted: str, taken: Counter[str]) -> str:
    name = wanted
    while name in taken:
        taken[wanted] += 1
        name = f"{wanted}~{taken[wanted]}"
    taken[name] = 1
    return name


def _joined(spans: list[Span]) -> list[Span]:
    """Sorted spans, with those that touch or have one character between them made one."""
    joined = spans[:1]
    for start, end in spans[1:]:
        if start <= joined[-1][1] + 1:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined
