"""The XML that CAEVO writes: a graph for each <file>."""

import re

from tgd.formats import labels
from tgd.formats.annotations import links, markup, texts
from tgd.formats.annotations.markup import Element
from tgd.formats.document import Document, Source

_TOKEN = re.compile(r'"\s*" "(.*)" "\s*"', re.DOTALL)  # the space before it, the token, the space after it
_EXTENSION = re.compile(r"(?<=.)\.(?:tml|xml|txt)$")


def recognises(source: Source) -> bool:
    return markup.root_tag(source) == "root" and "chambers.com/corpusinfo" in source.text


def read(source: Source) -> list[Document]:
    return links.documents(_annotations(source, part) for part in markup.parts(source, "file", "CAEVO's"))


def _annotations(source: Source, part: Element) -> links.Annotations:
    found = links.Annotations(source, _EXTENSION.sub("", part.get("name")) or source.stem, labels.TIMEML)
    sentences = part.all("entry")
    found.text, spans = texts.from_tokens(map(_token, sentence.find("t")) for sentence in sentences)
    for sentence, places in zip(sentences, spans, strict=True):
        for event in sentence.find("event"):
            for name in (event.get("id"), *_instances(event)):
                found.mention(name, _spans(event, places), event.get("string"))
        for time in sentence.find("timex"):
            _add_time(found, time, _spans(time, places))
    for time in part.all("timex"):  # the document's own
        _add_time(found, time, [])
    only = {event.get("id"): names[0] for event in part.find("event") if len(names := _instances(event)) == 1}
    for number, link in enumerate(part.find("tlink"), 1):
        a, b = (name and only.get(name, name) for name in (link.get("event1"), link.get("event2")))
        found.link(f"l{number}", a, link.get("relation"), b, link.line)
    return found


def _add_time(found: links.Annotations, time: Element, spans: list[links.Span]) -> None:
    found.mention(time.get("tid"), spans, time.get("text", "value"))
    found.time(time.get("tid"), {key: time.get(key) for key in ("type", "value", "mod")}, time.line)


def _instances(event: Element) -> list[str]:
    return event.get("eiid").replace(",", " ").split()


def _token(element: Element) -> str:
    match = _TOKEN.fullmatch(element.text)
    return match[1] if match else element.text


def _spans(mention: Element, places: list[links.Span]) -> list[links.Span]:
    """Tokens count from 1."""
    for first, length in texts.offsets(f"{mention.get('offset')} {mention.get('length') or 1}"):
        return places[first - 1 : first - 1 + length] if first else []
    return []
