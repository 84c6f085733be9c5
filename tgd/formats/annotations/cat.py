"""The XML of the Content Annotation Tool: EventStoryLine, MEANTIME. Markable 12 is `m12`."""

from itertools import chain, groupby

from tgd.formats.annotations import links, markup, meanings, texts
from tgd.formats.annotations.markup import Element
from tgd.formats.document import Document, Source

_KINDS_OF_TIME = {"time_duration": "DURATION", "time_repetition": "SET"}


def recognises(source: Source) -> bool:
    return markup.has_tag(source, "Markables")


def read(source: Source) -> list[Document]:
    parts = markup.parts(source, "Document", "CAT")
    return links.documents(
        _annotations(source, part, part.get("doc_name") if parts[1:] else "") for part in parts
    )


def _annotations(source: Source, part: Element, name: str) -> links.Annotations:
    found = links.Annotations(source, name or source.stem, meanings.GENERAL)
    tokens = list(part.find("token"))
    sentences = groupby(tokens, lambda token: token.get("sentence"))
    found.text, spans = texts.from_tokens([token.text for token in sentence] for _, sentence in sentences)
    places = dict(zip((token.get("t_id", "id") for token in tokens), chain(*spans), strict=True))
    for markable in (each for group in part.find("markables") for each in group.children):
        anchors = (anchor.get("t_id", "id") for anchor in markable.all("token_anchor"))
        words = markable.get("tag_descriptor", "value")
        found.mention(_name(markable), [places[id] for id in anchors if id in places], words)
        if markable.tag.startswith("time"):
            kind = _KINDS_OF_TIME.get(markable.tag, markable.get("type"))
            time = {"type": kind, "value": markable.get("value"), "mod": markable.get("mod")}
            found.time(_name(markable), time, markable.line)
    for link in part.find("tlink"):
        firsts, seconds = (list(map(_name, link.all(end))) for end in ("source", "target"))
        id = link.get("r_id", "id")
        found.link_all(id and f"r{id}", firsts, link.get("reltype"), seconds, link.line)
    for link in (each for group in part.find("relations") for each in group.children):
        if link.tag != "tlink":
            found.pass_over(link.name)
    return found


def _name(element: Element) -> str:
    id = element.get("m_id", "id")
    return id and f"m{id}"
