"""UIMA's XMI, as WebAnno and INCEpTION export it: E3C. The annotation with `xmi:id` 1604 is `x1604`."""

import re
from bisect import bisect_left

from tgd.formats.annotations import links, markup, meanings, texts
from tgd.formats.annotations.markup import Element
from tgd.formats.document import Document, Source

_TEMPORAL = re.compile(r"TLINK|T[Ll]ink|^tlink|[Tt]imexLink|[Tt]emporal")
_NOT_FEATURES = ("id", "sofa", "begin", "end", "governor", "dependent", "target")
_LABEL_FEATURES = ("role", "reltype", "relation", "label", "type", "value")
_TWO_UNITS = re.compile("[\U00010000-\U0010ffff]")


def recognises(source: Source) -> bool:
    return markup.root_tag(source) == "xmi" and "uima/cas.ecore" in source.text


def read(source: Source) -> list[Document]:
    return links.documents(_annotations(source, part) for part in markup.parts(source, "XMI", "XMI"))


def _annotations(source: Source, part: Element) -> links.Annotations:
    found = links.Annotations(source, source.stem, meanings.GENERAL)
    layers: dict[str, list[Element]] = {}
    for element in part.children:
        if {"target", "governor", "dependent"} & element.attributes.keys() or element.name.endswith("Link"):
            layers.setdefault(element.name, []).append(element)
        found.pass_over("docTimeRel", bool(element.get("doctimerel")))
    owners = _owners(part, set(layers))
    linked = set()
    for layer, members in layers.items():
        if not (
            _TEMPORAL.search(layer)
            or any(_is_custom(each) and found.knows(_label(found, each)) for each in members)
        ):
            found.pass_over(layer, len(members))
            continue
        for link in members:
            firsts = owners.get(link.get("id")) or [link.get("governor")]
            second = link.get("target", "dependent")
            linked |= {*firsts, second}
            names = list(map(_name, firsts))
            found.link_all(f"l{link.get('id')}", names, _label(found, link), [_name(second)], link.line)
    _add_mentions(found, part, linked)
    return found


def _owners(part: Element, layers: set[str]) -> dict[str, list[str]]:
    """By link, the annotations that list it. The links in the feature F of the layer L are of the type LFLink."""
    tags = {layer.lower() for layer in layers}
    arrays = {array.get("id"): array.get("elements").split() for array in part.all("fsarray")}
    owners: dict[str, list[str]] = {}
    for element in part.children:
        for feature, value in element.attributes.items():
            if f"{element.tag}{feature}link" in tags:
                for id in arrays.get(value.strip(), value.split()):
                    owners.setdefault(id, []).append(element.get("id"))
    return owners


def _label(found: links.Annotations, link: Element) -> str:
    """A project names its own features, so the label is the one with a usual name, or else a known value."""
    if link.attributes.keys() & _LABEL_FEATURES:
        return link.get(*_LABEL_FEATURES)
    values = [value for key, value in link.attributes.items() if key not in _NOT_FEATURES]
    return ", ".join(dict.fromkeys(list(filter(found.knows, values)) or values))


def _add_mentions(found: links.Annotations, part: Element, linked: set[str]) -> None:
    sofa = next(part.find("sofa"), part)
    found.text = sofa.attributes.get("sofastring", "")
    # UIMA counts in UTF-16, where some characters take two units.
    wide = [match.start() + before for before, match in enumerate(_TWO_UNITS.finditer(found.text))]
    for element in part.children:
        is_time = element.tag.startswith("timex") and "begin" in element.attributes
        if is_time or element.tag == "event" or element.get("id") in linked:
            name = _name(element.get("id"))
            is_here = element.get("sofa") == sofa.get("id")
            units = texts.offsets(f"{element.get('begin')} {element.get('end')}") if is_here else []
            found.mention(name, [(a - bisect_left(wide, a), b - bisect_left(wide, b)) for a, b in units])
            if is_time:
                kind = element.get("timex3class", "type", "class")
                time = {"type": kind, "value": element.get("value"), "mod": element.get("mod")}
                found.time(name, time, element.line)


def _is_custom(element: Element) -> bool:
    return "dkpro" not in element.namespace


def _name(id: str) -> str:
    return "" if id in ("", "0") else f"x{id}"  # 0 is UIMA's null
