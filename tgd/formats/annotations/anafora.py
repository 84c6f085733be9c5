"""Anafora's XML, with TimeML's properties or THYME's. The text is a file beside it."""

from pathlib import PurePath

from tgd.formats.annotations import links, markup, meanings, texts
from tgd.formats.annotations.markup import Element
from tgd.formats.document import Document, Source

_FIRST_END = ("source", "eventinstanceid", "eventid", "timeid")
_SECOND_END = ("target", "relatedtoeventinstance", "relatedtoevent", "relatedtotime")


def recognises(source: Source) -> bool:
    return markup.root_tag(source) == "data" and markup.has_tag(source, "annotations")


def read(source: Source) -> list[Document]:
    return links.documents(
        _annotations(source, part) for part in markup.parts(source, "annotations", "Anafora")
    )


def _annotations(source: Source, part: Element) -> links.Annotations:
    found = links.Annotations(source, source.stem, meanings.THYME)
    text, warning = texts.beside(source.file, _text_names(source))
    found.text = text.replace("\r\n", "\n")
    if warning:
        found.warn(warning)
    spans: dict[str, list[links.Span]] = {}
    for entity in part.find("entity"):
        name = entity.child_text("id")
        spans[name] = texts.offsets(entity.child_text("span"))
        found.mention(name, spans[name], _value(entity, "stem", "value"))
        if entity.child_text("type").upper() in ("TIMEX3", "DOCTIME", "SECTIONTIME"):
            time = {key: _value(entity, key) for key in ("value", "mod")}
            found.time(name, time | {"type": _value(entity, "type", "class")}, entity.line)
        found.pass_over("DocTimeRel", len(_values(entity, "doctimerel")))
    stems = {entity.child_text("id"): _value(entity, "stem") for entity in part.find("entity")}
    instances: dict[str, list[str]] = {}  # by event
    tlinks = []
    for relation in part.find("relation"):
        name, kind = relation.child_text("id"), relation.child_text("type")
        if kind.upper() == "MAKEINSTANCE":
            event = _value(relation, "eventid")
            instances.setdefault(event, []).append(name)
            found.mention(name, spans.get(event, ()), stems.get(event, ""))
        elif kind.upper() == "TLINK":
            tlinks.append(relation)
        else:
            found.pass_over(kind)
    only = {event: names[0] for event, names in instances.items() if len(names) == 1}
    for link in tlinks:
        firsts, seconds = (
            [only.get(name, name) for name in _end(link, keys)] for keys in (_FIRST_END, _SECOND_END)
        )
        found.link_all(link.child_text("id"), firsts, _value(link, "reltype", "type"), seconds, link.line)
    return found


def _text_names(source: Source) -> list[str]:
    """The annotations of `note` are in `note.schema.annotator.state.xml`."""
    name = PurePath(source.file).name
    stems = dict.fromkeys((name.rsplit(".", 4)[0], source.stem))
    return [stem + suffix for stem in stems if stem for suffix in ("", ".txt")]


def _end(link: Element, keys: tuple[str, ...]) -> list[str]:
    return next(filter(None, (_values(link, key) for key in keys)), [])


def _values(element: Element, key: str) -> list[str]:
    return [each.text for group in element.all("properties") for each in group.all(key) if each.text]


def _value(element: Element, *keys: str) -> str:
    return next((value for key in keys for value in _values(element, key)), "")
