"""TimeML: a document as it was, less some links and with others, or one that has only events and links."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from xml.sax.saxutils import escape, quoteattr

from defusedxml.ElementTree import DefusedXMLParser

from tgd.formats import labels
from tgd.formats.document import Document, Entry
from tgd_protocol.errors import BadRequest, excerpt
from tgd_protocol.facts import IntervalAtom
from tgd_protocol.relations import parse_interval_relation

# TimeML has no label for `overlaps`, nor for a choice of relations.
_LABELS = {
    "before": "BEFORE", "after": "AFTER", "meets": "IBEFORE", "met_by": "IAFTER",
    "contains": "INCLUDES", "during": "IS_INCLUDED", "equals": "SIMULTANEOUS",
    "starts": "BEGINS", "started_by": "BEGUN_BY", "finishes": "ENDS", "finished_by": "ENDED_BY",
}  # fmt: skip
_LABELS_BY_BITS = {parse_interval_relation(relation): label for label, relation in labels.TIMEML.items()} | {
    parse_interval_relation(relation): label for relation, label in _LABELS.items()
}
# How a link names each kind of thing, at its first end and its second. An instance overrides its event.
_ENDS = (
    ("eventID", "relatedToEvent"),
    ("eventInstanceID", "relatedToEventInstance"),
    ("timeID", "relatedToTime"),
)
_ENCODING = re.compile(r"""\A(<\?xml[^>]*?encoding\s*=\s*)(["']).*?\2""")
_ROOT = re.compile(r"<(?:\w+:)?TimeML[\s>]", re.IGNORECASE)
_REST_OF_TAG = re.compile(rb"""(?:[^>"']|"[^"]*"|'[^']*')*+>""")
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write(document: Document, kept: Sequence[Entry], inferred: Sequence[Entry]) -> str:
    """The kept links of a document, and those inferred ones that TimeML can state. It is to be saved as UTF-8."""
    kept = [entry for entry in kept if not entry.alert]
    if document.format != "timeml" or len(_ROOT.findall(document.source)) > 1:
        links = [entry for entry in kept if not document.is_calendar(entry)]
        declarations = _Declarations(text := _bare(document, links))
        declarations.ends = {name: _ENDS[1] for entry in links for name in entry.fact.names()}
        cuts = []
    else:
        text = _ENCODING.sub(r"\1\2UTF-8\2", document.source.lstrip())
        declarations = _Declarations(text, document.source[: -len(document.source.lstrip())].count("\n"))
        # Links may share a lid. All that have a dropped one's are cut, and the kept ones written anew.
        ids = {entry.id for entry in kept}
        lids = {declarations.lid(entry) for entry in document.entries if entry.id not in ids}
        cuts = sorted(span for lid in lids for span in declarations.spans.get(lid, ()))
        links = [
            entry for entry in kept if declarations.lid(entry) in lids and not document.is_calendar(entry)
        ]
    settled = {
        _pair(entry)
        for entry in kept
        if isinstance(entry.fact, IntervalAtom) and entry.fact.relation.bit_count() == 1
    }
    inferred = [entry for entry in inferred if _pair(entry) not in settled]  # even by a link that is held
    data = text.encode()
    edges = [0, *(edge for span in cuts for edge in span), declarations.closing]
    declarations.lids |= {entry.id for entry in links}
    return (
        b"".join(data[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)).decode()
        + "".join(_stated(declarations, entry) for entry in links)
        + "".join(_inferred(declarations, inferred))
        + data[declarations.closing :].decode()
    )


def _pair(entry: Entry) -> frozenset[str]:
    return frozenset(entry.fact.names())


def _bare(document: Document, links: Sequence[Entry]) -> str:
    """Each name is an event instance, with an event of its own."""
    names = dict.fromkeys(name for entry in links for name in entry.fact.names())
    eids = (eid for number in count(1) if (eid := f"e{number}") not in names)
    events, instances = "", ""
    for name, eid in zip(names, eids, strict=False):
        events += f'<EVENT eid="{eid}">{escape(document.words.get(name) or name)}</EVENT>\n'
        instances += f'<MAKEINSTANCE eiid={quoteattr(name)} eventID="{eid}"/>\n'
    text = f"<DOCID>{escape(document.graph)}</DOCID>\n<TEXT>\n{events}</TEXT>\n{instances}"
    if _NOT_XML.search(text + "".join(entry.id for entry in links)):
        raise BadRequest("XML cannot hold the control character in a name or an id: use --to jsonl")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<TimeML>\n{text}</TimeML>\n'


def _stated(declarations: "_Declarations", entry: Entry) -> str:
    fact = entry.fact
    if isinstance(fact, IntervalAtom):
        parts = [_LABELS.get(relation, "") for relation in fact.symbol().split("|")]
        if label := _LABELS_BY_BITS.get(fact.relation) or (all(parts) and "|".join(parts)):
            return _link(declarations, entry.id, fact, label.replace("_OR_", "-OR-"), "")
    raise BadRequest(f"TimeML has no link for {excerpt(fact.text())} ({entry.id}): use --to jsonl, csv or tg")


def _inferred(declarations: "_Declarations", entries: Iterable[Entry]) -> Iterator[str]:
    lids = (
        lid for number in count(len(declarations.lids) + 1) if (lid := f"l{number}") not in declarations.lids
    )
    for fact in (entry.fact for entry in entries if isinstance(entry.fact, IntervalAtom)):
        if fact.symbol() in _LABELS and fact.a in declarations.ends and fact.b in declarations.ends:
            yield _link(declarations, next(lids), fact, _LABELS[fact.symbol()], ' origin="closure"')


def _link(declarations: "_Declarations", lid: str, fact: IntervalAtom, label: str, more: str) -> str:
    first, second = (declarations.ends.get(name, _ENDS[1]) for name in (fact.a, fact.b))
    ends = f"{first[0]}={quoteattr(fact.a)} {second[1]}={quoteattr(fact.b)}"
    return f'<TLINK lid={quoteattr(lid)} relType="{label}" {ends}{more}/>\n'


class _Declarations:
    """The XML parser's target."""

    def __init__(self, text: str, lines_above: int = 0) -> None:
        self.lids: set[str] = set()
        self.ends: dict[str, tuple[str, str]] = {}  # name to the attributes by which links name it
        self.closing = 0  # the byte at which the last closing tag begins
        self.spans: dict[str, list[tuple[int, int]]] = {}  # the bytes of the links that have a lid
        self._data, self._lines_above = text.encode(), lines_above
        self._link = ("", 0)  # the lid and first byte of the latest
        self._parser = DefusedXMLParser(target=self)
        self._parser.feed(text)
        self._parser.close()

    def lid(self, entry: Entry) -> str:
        return entry.id if entry.id in self.spans else entry.id.rpartition("~")[0] or entry.id

    def start(self, tag: str, given: dict[str, str]) -> None:
        attributes = {name.lower(): value.strip() for name, value in given.items()}
        if "lid" in attributes:
            self.lids.add(attributes["lid"])
        if "tid" in attributes:
            self.ends[attributes["tid"]] = _ENDS[-1]
        if tag.rpartition("}")[2].lower() == "tlink":
            expat = self._parser.parser
            lid = attributes.get("lid") or f"line{expat.CurrentLineNumber + self._lines_above}"
            self._link = lid, expat.CurrentByteIndex
            for pair in _ENDS:
                for name in filter(None, (attributes.get(attribute.lower()) for attribute in pair)):
                    self.ends.setdefault(name, pair)

    def end(self, tag: str) -> None:
        self.closing = self._parser.parser.CurrentByteIndex
        if tag.rpartition("}")[2].lower() == "tlink":
            lid, start = self._link
            end = self._end_of_tag(start)
            if not self._data.endswith(b"/>", 0, end):
                end = self._end_of_tag(self.closing)
            self.spans.setdefault(lid, []).append((start, end + self._data.startswith(b"\n", end)))

    def _end_of_tag(self, start: int) -> int:
        match = _REST_OF_TAG.match(self._data, start)
        assert match is not None
        return match.end()
