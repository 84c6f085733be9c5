"""TimeML: a graph for each document, an interval for each event instance or time, a fact for each TLINK."""

from collections.abc import Mapping

from tgd.formats import dates, labels, timeml_markup
from tgd.formats.document import Document, Entry, FormatError, Source
from tgd.formats.instances import merge
from tgd.formats.timeml_markup import Element, Markup
from tgd_protocol.errors import BadFact, TgdError, excerpt
from tgd_protocol.facts import Atom, Fact
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.names import interval_of, parse_id

_FIRST_END = ("eventInstanceID", "eventID", "timeID", "from")
_SECOND_END = ("relatedToEventInstance", "relatedToEvent", "relatedToTime", "to")


def recognises(source: Source) -> bool:
    opening = source.text.lstrip()[:2]
    return opening in ("<?", "<!") or (opening.startswith("<") and opening[1:].isalpha())


def read(source: Source) -> list[Document]:
    """A graph for each `<TimeML>`. A link's `lid` is its id."""
    markups = timeml_markup.parse(source)
    names = _graph_names(source.stem, markups)
    return [_document(source, name, markup) for name, markup in zip(names, markups, strict=True)]


def _graph_names(stem: str, markups: list[Markup]) -> list[str]:
    if len(markups) == 1:
        return [stem]
    docids = [" ".join("".join(markup.docid).split()) for markup in markups]
    if all(docids) and len(set(docids)) == len(docids):
        return docids
    return [f"{stem}-{number}" for number in range(1, len(markups) + 1)]


def _document(source: Source, graph: str, markup: Markup) -> Document:
    document = Document(source.file, graph, words=markup.words(), text=markup.text(), spans=markup.spans())
    builder = _Builder(document, markup.links)
    # Dates go first: the newest fact of a conflict is held, and that should be a link, not the calendar.
    if source.options.dates:
        for time in markup.times:
            builder.add_date(time)
    relations: dict[str, str | None] = {
        **labels.TIMEML,
        **labels.DURING[source.options.during],
        **dict.fromkeys(labels.SAYS_NOTHING),
        **(source.options.labels or {}),
    }
    instances = _linked_instances(markup, document.warnings)
    vague = []  # lines
    for link in markup.links:
        labels.note_use(source.options.labels, link.attributes.get("reltype", ""))
        try:
            if relation := _relation(link.attributes.get("reltype", ""), relations):
                a, b = (_end(link, names) for names in (_FIRST_END, _SECOND_END))
                fact = labels.fact(instances.get(a, a), relation, instances.get(b, b))
                builder.add(link, dates.touching(fact, builder.dated) if source.options.touching else fact)
            else:
                vague.append(link.line)
        except TgdError as error:
            raise FormatError(source.file, link.line, error.message) from None
    if vague:
        document.warnings.append(labels.no_fact(vague, len(vague), "the label says nothing"))
    return document


def _linked_instances(markup: Markup, warnings: list[str]) -> dict[str, str]:
    """An event and its only instance are one interval. It has the instance's name if any link uses that."""
    lines: dict[str | None, int] = {}  # name to the first link that uses it
    for link in markup.links:
        for instance, event, _, either in (map(str.lower, names) for names in (_FIRST_END, _SECOND_END)):
            given = link.attributes
            lines.setdefault(given.get(instance) or given.get(event) or given.get(either), link.line)
    instances = markup.instances_by_event()
    found, ambiguous = merge(instances, lines)
    warnings += (
        f"line {lines[event]}: a link names {event}, which has several instances "
        f"({', '.join(instances[event])}); it is taken as an interval apart from them"
        for event in ambiguous
    )
    return found


def _relation(label: str, relations: Mapping[str, str | None]) -> str | None:
    """None if the label says nothing. Labels that are joined by | are alternatives."""
    if labels.normal(label) in relations:
        return relations[labels.normal(label)]
    found = []
    for part in label.split("|"):
        if labels.normal(part) not in relations:
            known = ", ".join(name for name, relation in relations.items() if relation)
            raise BadFact(f"the relType {excerpt(part if part.strip() else label)} is not one of {known}")
        found.append(relations[labels.normal(part)])
    return "|".join(filter(None, found)) if all(found) else None


def _end(link: Element, names: tuple[str, str, str, str]) -> str:
    """The name at one end of a link: an event instance or a time, or else an event, as in TempEval-1."""
    instance, event, time, either = (link.attributes.get(name.lower()) for name in names)
    found = {name for name in (instance or event, time, either) if name}
    if len(found) != 1:
        raise BadFact(f"a TLINK needs exactly one of {names[0]} (or {names[1]}), {names[2]} and {names[3]}")
    return found.pop()


class _Builder:
    """Turns links into entries. Real corpora have flaws: each gets a warning, and no fact is lost."""

    def __init__(self, document: Document, links: list[Element]) -> None:
        self.document = document
        self.dated: set[str] = set()  # the times that are tied to the calendar
        self._lids = {link.attributes.get("lid") for link in links}
        self._uses: dict[str, int] = {}  # lid to the number in the last id made from it
        self._seen: set[tuple[str, Fact]] = set()

    def add_date(self, time: Element) -> None:
        name = time.attributes["tid"]
        try:
            fact = dates.calendar_fact(name, time.attributes)
        except (ValueError, TgdError):
            self._warn(
                time, f"{name} is not tied to {excerpt(time.attributes['value'])}: there is no such date"
            )
            return
        if fact is not None and (name, fact) not in self._seen:
            self._seen.add((name, fact))
            self.dated.add(name)
            self.document.entries.append(Entry(self._unique(f"{name}:date"), fact, time.line))

    def add(self, link: Element, fact: Atom) -> None:
        lid = link.attributes.get("lid") or f"line{link.line}"
        if (lid, fact) in self._seen:
            self._warn(link, f"link {lid} is repeated; it counts once")
            return
        self._seen.add((lid, fact))
        id = self._unique(lid)
        if id != lid:
            self._warn(link, f"another link has the lid {lid}; this one is called {id}")
        if fact.a == fact.b:
            self._warn(link, f"link {id} joins {fact.a} to itself")
        for name in dict.fromkeys(interval_of(name) or name for name in fact.names()):
            if name not in self.document.words:
                self._warn(link, f"link {id} names {name}, which the file never declares; the link counts")
        self.document.entries.append(Entry(parse_id(id, DEFAULT_LIMITS), fact, link.line))

    def _unique(self, lid: str) -> str:
        use = self._uses.get(lid, 0) + 1
        while use > 1 and f"{lid}~{use}" in self._lids:
            use += 1
        self._uses[lid] = use
        return lid if use == 1 else f"{lid}~{use}"

    def _warn(self, link: Element, warning: str) -> None:
        self.document.warnings.append(f"line {link.line}: {warning}")
