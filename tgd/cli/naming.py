"""The names in a question. One that the graph does not have may be an event's words."""

import re
import sys
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NoReturn

from tgd.cli import origins, sentences
from tgd.cli.sources import AnyGraph, FileGraph
from tgd.cli.terminal import Exit, complain, say, warn
from tgd.formats.writers.wording import subject_of
from tgd_protocol import BadFact, parse_fact
from tgd_protocol.errors import excerpt
from tgd_protocol.facts import AllOf, AnyOf, Atom, Fact
from tgd_protocol.questions import as_asked
from tgd_protocol.resources import Use
from tgd_protocol.terms import Term, quote

_MOST_SEARCHED = 100_000  # facts of a daemon's graph, all of which have to be fetched
_MOST_LISTED = 20
_PUNCTUATION = re.compile(r" ?([^\w ]) ?")


def unknown_names(graph: AnyGraph, names: Iterable[str]) -> list[str]:
    asked = [name for name in dict.fromkeys(names) if not name.startswith("@")]
    relations = graph.relations([(name, name) for name in asked])
    return [name for name, relation in zip(asked, relations, strict=True) if relation is None]


def names(graph: AnyGraph, given: Sequence[str]) -> tuple[str, ...]:
    meant = _meant(graph, given)
    return tuple(meant.get(name, name) for name in given)


def fact(graph: AnyGraph, given: Fact) -> Fact:
    meant = _meant(graph, given.names())
    return _renamed(given, meant) if meant else given


def text(graph: AnyGraph, given: str) -> str:
    """The text of a fact, with names for words. Any other text is returned as it is."""
    try:
        parsed = parse_fact(given)
    except BadFact:
        return given
    named = fact(graph, parsed)
    return given if named == parsed else as_asked(named).text()


def _meant(graph: AnyGraph, given: Iterable[str]) -> dict[str, str]:
    """The name for each that is no name, but the words of one. Exits where they are the words of several."""
    unknown = unknown_names(graph, given)
    notes = _notes(graph) if unknown else []
    words = origins.words(notes)
    meant = {}
    for name in unknown:
        subject = subject_of(name)
        wanted = _folded(subject)
        found = {subject_of(each): text for each, text in words.items() if _folded(text) == wanted}
        if len(found) > 1:
            _list_candidates(graph, subject, found, notes)
        if found:
            meant[name] = next(iter(found)) + name[len(subject) :]
    return meant


def _notes(graph: AnyGraph) -> list[object]:
    if isinstance(graph, FileGraph):
        return [live.note for live in graph.facts()] if graph.words else []
    if graph.status().counts["facts"] > _MOST_SEARCHED:
        warn(graph.name, f"events' words are not looked up in a graph of over {_MOST_SEARCHED:,} facts")
        return []
    return [live.note for live in graph.facts()]


def _folded(words: str) -> str:
    """A corpus that is split into tokens has spaces around its punctuation."""
    return _PUNCTUATION.sub(r"\1", unicodedata.normalize("NFC", " ".join(words.split()))).casefold()


def _list_candidates(graph: AnyGraph, words: str, found: Mapping[str, str], notes: list[object]) -> NoReturn:
    complain(f"{excerpt(words)} names {len(found):,} events of {graph.name}; give one of these names:")
    quoted = {
        subject_of(name): replace(sentence, marks={name: span})
        for sentence in sentences.in_notes(notes)
        for name, span in sorted(sentence.marks.items(), key=lambda mark: mark[1])
    }
    listed = [*(name for name in quoted if name in found), *(name for name in found if name not in quoted)]
    for name in listed[:_MOST_LISTED]:
        context = quoted[name].marked() if name in quoted else [found[name]]
        say("  ", (quote(name), "bold"), "  ", *context, stderr=True)
    if listed[_MOST_LISTED:]:
        say("  and ", ", ".join(map(quote, listed[_MOST_LISTED:])), stderr=True)
    sys.exit(Exit.BAD_CALL)


def _renamed(given: Fact, meant: Mapping[str, str]) -> Fact:
    def term(end: Term) -> Term:
        return meant.get(end, end) if isinstance(end, str) else end

    if isinstance(given, Atom):
        return replace(given, a=term(given.a), b=term(given.b))
    if isinstance(given, AllOf | AnyOf):
        return replace(given, members=tuple(_renamed(member, meant) for member in given.members))
    return (
        replace(given, interval=meant.get(given.interval, given.interval))
        if isinstance(given, Use)
        else given
    )
