"""Which document of the system's goes with which of gold's, and where the two do not fit each other."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from tgd.formats import Document, Entry, FormatError
from tgd.formats.writers.wording import subject_of
from tgd.scoring.links import is_link
from tgd_protocol.facts import IntervalAtom

_MOST_LISTED = 5


@dataclass(frozen=True, slots=True)
class Pair:
    name: str
    gold: list[Entry]
    system: list[Entry]
    warnings: list[str]
    is_paired: bool = True


def files_in(path: str) -> list[str]:
    """The file itself, or those at any depth in a folder, but for hidden ones."""
    if path == "-" or not Path(path).is_dir():
        return [path]
    found = (file for file in Path(path).rglob("*") if not file.is_dir())
    files = [file for file in found if not any(part[0] == "." for part in file.relative_to(path).parts)]
    if not files:
        raise FormatError(path, None, "the folder has no files")
    return sorted(map(str, files))


def by_name(root: str, documents: Sequence[Document]) -> dict[str, Document]:
    """A document goes by its graph's name, after any folders between `root` and its file."""
    named: dict[str, Document] = {}
    for document in documents:
        folders = Path(document.file).relative_to(root).parts[:-1] if root != "-" else ()
        name = f"{PurePosixPath(*folders)}/{document.graph}" if folders else document.graph
        if name in named:
            raise FormatError(document.file, None, f"{named[name].file} also has a document {name}: keep one")
        named[name] = document
    return named


def pairs(gold: Mapping[str, Document], system: Mapping[str, Document]) -> Iterator[Pair]:
    """Every document of either side. One that has no partner is set against no links."""
    for name in sorted(gold.keys() | system.keys()):
        if name not in system:
            warning = "the system has no such document, so all of its links count as missed"
            yield Pair(name, _links(gold[name]), [], [warning], is_paired=False)
        elif name not in gold:
            warning = "gold has no such document, so all of its links count as wrong"
            yield Pair(name, [], _links(system[name]), [warning], is_paired=False)
        else:
            yield pair(name, gold[name], system[name])


def pair(name: str, gold: Document, system: Document) -> Pair:
    truth = _links(gold)
    guess = _renamed(_links(system), _other_names(gold, _names(truth)))
    warnings = [
        f"{side} has uses, capacities or alerts, which are not links and are not scored: {_listed(ids)}"
        for side, document in (("gold", gold), ("the system", system))
        if (ids := [entry.id for entry in document.entries if not is_link(entry)])
    ]
    if extra := _names(guess) - _names(truth) - gold.words.keys():
        warnings.append(f"the system links names that gold does not have: {_listed(extra)}")
    if missing := _names(truth) - _names(guess) - system.words.keys():
        warnings.append(f"gold links names that the system does not have: {_listed(missing)}")
    if differing := [
        f"{each} ({ours} / {theirs})"
        for each in _names(truth) & _names(guess)
        if (ours := gold.words.get(each)) and (theirs := system.words.get(each))
        if ours.casefold() not in theirs.casefold() and theirs.casefold() not in ours.casefold()
    ]:
        warnings.append(f"names stand for other words in the system than in gold: {_listed(differing)}")
    return Pair(name, truth, guess, warnings)


def _links(document: Document) -> list[Entry]:
    return list(filter(is_link, document.entries))


def _names(links: Sequence[Entry]) -> set[str]:
    return {subject_of(name) for link in links for name in link.fact.names()}


def _other_names(gold: Document, linked: set[str]) -> dict[str, str]:
    """A TimeML event and its only instance are one thing. This leads from either name to the one that gold links."""
    sharing = defaultdict(list)
    for name, span in gold.spans.items() if gold.format == "timeml" else ():
        if span[0] < span[1]:
            sharing[span].append(name)
    twins = [names for names in sharing.values() if len(names) == 2]
    return {a: b for names in twins for a, b in (names, names[::-1]) if b in linked and a not in linked}


def _renamed(links: Sequence[Entry], names: Mapping[str, str]) -> list[Entry]:
    return [
        replace(link, fact=replace(fact, a=names.get(fact.a, fact.a), b=names.get(fact.b, fact.b)))
        if isinstance(fact := link.fact, IntervalAtom)
        else link
        for link in links
    ]


def _listed(items: Collection[str]) -> str:
    more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(sorted(items)[:_MOST_LISTED]) + more
