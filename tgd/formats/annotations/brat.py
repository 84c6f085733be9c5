"""brat's standoff format: the relations in an `.ann` file, over the text in the `.txt` beside it."""

import re
from itertools import combinations, pairwise
from typing import NamedTuple

from tgd.formats.annotations import links, meanings, texts
from tgd.formats.document import Document, FormatError, Source
from tgd.formats.instances import merge
from tgd_protocol.errors import excerpt

_MENTION = re.compile(r"(T\S*)\s+\S+ +([0-9]+ +[0-9]+(?: *; *[0-9]+ +[0-9]+)*)(?:\s+(.*))?")
_EVENT = re.compile(r"(E\S*)\s+[^\s:]+:(\S+)(?:\s.*)?")
_RELATION = re.compile(r"(R\S*)\s+(\S+)\s+([^\s:]+):(\S*)\s+([^\s:]+):(\S*)(?:\t.*)?")
_EQUIVALENCE = re.compile(r"\*\s+(\S+)((?:\s+\S+){2,})")
_OTHER = re.compile(r"[AMN][0-9]\S*\s|#|```")  # attributes, normalisations and notes
_SIGNATURE = re.compile(
    r"^[ \t]*(?:T[0-9]+\t\S+ [0-9]+ [0-9]+[\t;]|R[0-9]+[ \t]+\S+ Arg[12]:\w+ Arg[12]:\w+[ \t]*$)",
    re.MULTILINE,
)
_OPENING = re.compile(r"\s*(?:[TERAMN#][0-9]+|\*)[ \t]")
_SAMPLE_CHARACTERS = 1 << 16


class _Relation(NamedTuple):
    id: str
    a: str
    label: str
    b: str
    line: int


def recognises(source: Source) -> bool:
    """Two of three signs: the extension, an id at the start, and a whole annotation near the top."""
    is_named = source.file.lower().endswith(".ann")
    opens, has_one = _OPENING.match(source.text), _SIGNATURE.search(source.text, 0, _SAMPLE_CHARACTERS)
    return is_named + bool(opens) + bool(has_one) >= 2


def read(source: Source) -> list[Document]:
    found = links.Annotations(source, source.stem, meanings.GENERAL)
    mentions: dict[str, tuple[list[links.Span], str]] = {}
    triggers: dict[str, str] = {}  # by event
    relations: list[_Relation] = []
    for number, line in enumerate(map(str.strip, source.text.split("\n")), 1):
        if match := _MENTION.fullmatch(line):
            mention = texts.offsets(match[2]), match[3] or ""
            if mentions.setdefault(match[1], mention) != mention:
                raise FormatError(
                    source.file, number, f"an earlier mention has the id {excerpt(match[1])} too"
                )
        elif match := _EVENT.fullmatch(line):
            triggers[match[1]] = match[2]
        elif match := _RELATION.fullmatch(line):
            is_turned = (match[3].lower(), match[5].lower()) in (("arg2", "arg1"), ("target", "source"))
            a, b = (match[6], match[4]) if is_turned else (match[4], match[6])
            relations.append(_Relation(match[1], a, match[2], b, number))
        elif match := _EQUIVALENCE.fullmatch(line):
            # The relation holds of each pair. If it is equality, or gives no fact, a chain says it all.
            names = match[2].split()
            pairs = (
                pairwise(names)
                if found.meaning(match[1]) in ("equals", "=", None)
                else combinations(names, 2)
            )
            relations += [_Relation("", a, match[1], b, number) for a, b in pairs]
        elif line and not _OTHER.match(line):
            cause = "a line of brat is like 'T1 Event 4 8 left' or 'R1 BEFORE Arg1:T1 Arg2:T2'"
            raise FormatError(source.file, number, f"{cause}, not {excerpt(line)}")
    found.text = _text(source, found, list(mentions.values()))
    for name, (spans, words) in mentions.items():
        found.mention(name, spans, words)
    for name, trigger in triggers.items():
        found.mention(name, *mentions.get(trigger, ([], "")))
    events = _linked_events(found, triggers, relations)
    for id, a, label, b, number in relations:
        found.link(id, events.get(a, a), label, events.get(b, b), number)
    return [found.finish()]


def _linked_events(
    found: links.Annotations, triggers: dict[str, str], relations: list[_Relation]
) -> dict[str, str]:
    """A trigger and its only event are one interval. It has the event's name if any link uses that."""
    lines = {name: each.line for each in reversed(relations) for name in (each.a, each.b)}
    by_trigger: dict[str, list[str]] = {}
    for event, trigger in triggers.items():
        by_trigger.setdefault(trigger, []).append(event)
    linked, ambiguous = merge(by_trigger, lines)
    for trigger in ambiguous:
        found.warn(
            f"a link names {trigger}, which triggers several events ({', '.join(by_trigger[trigger])}); "
            "it is taken as an interval apart from them",
            lines[trigger],
        )
    return linked


def _text(source: Source, found: links.Annotations, mentions: list[tuple[list[links.Span], str]]) -> str:
    """The text, in the form in which the mentions' offsets give their words."""
    name = f"{source.stem}.txt"
    text, warning = texts.beside(source.file, [name])
    for form in (text, text.removeprefix("\ufeff").replace("\r\n", "\n")):
        if all(
            " ".join(form[start:end] for start, end in spans).split() == words.split()
            for spans, words in mentions
            if words
        ):
            return form
    if warning or text:
        found.warn(warning or f"the text in {name} is not used: the mentions' words are not at their offsets")
    return ""
