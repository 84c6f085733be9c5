"""The sentences that a fact's events stand in: cut from a document's text, kept in a note, and marked for reading."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tgd.cli.terminal import Part
from tgd.formats import Document, Entry
from tgd.formats.writers.wording import subject_of

FIELD = "sentences"  # of a note

_LONGEST = 320  # characters; of a longer sentence, only what is near the event is kept
_REACH = 100
_MOST_PER_FACT = 8
_END = re.compile(r"""[.!?]["'\u201d\u2019)\]]*+\s++|[\u3002\uff01\uff1f]|\n[^\S\n]*+\n""")
_ABBREVIATION = re.compile(
    r"\b(?:[^\W\d_]|Mrs?|Ms|Dr|Prof|St|Gen|Gov|Sen|Rep|Rev|Lt|Col|Sgt|Capt|Mt|No|vs|Jan|Feb|Aug|Sept?|Oct|Nov|Dec)\.\Z"
)
_SPACE = re.compile(r"\s+")


@dataclass(frozen=True, slots=True)
class Sentence:
    at: int  # where it begins in the document's text
    text: str
    marks: dict[str, tuple[int, int]]  # name to the offsets of its words in `text`

    def to_note(self) -> dict[str, Any]:
        return {
            "at": self.at,
            "text": self.text,
            "marks": {name: list(span) for name, span in self.marks.items()},
        }

    def marked(self) -> list[Part]:
        """With each event as `[words](name)`. Words that overlap share one mark."""
        groups: list[tuple[int, int, list[str]]] = []
        for name, (start, end) in sorted(self.marks.items(), key=lambda mark: (mark[1], mark[0])):
            if groups and start < groups[-1][1]:
                groups[-1] = groups[-1][0], max(end, groups[-1][1]), [*groups[-1][2], name]
            else:
                groups.append((start, end, [name]))
        parts: list[Part] = []
        done = 0
        for start, end, names in groups:
            parts += [
                self.text[done:start],
                (f"[{self.text[start:end]}]", "bold yellow"),
                (f"({', '.join(names)})", "dim"),
            ]
            done = end
        return [*parts, self.text[done:]]


class Text:
    """A document's text, as sentences."""

    def __init__(self, document: Document) -> None:
        self._text, self._spans = document.text, document.spans
        self._found: dict[str, Sentence | None] = {}

    def quoted_for(self, entry: Entry) -> list[Sentence] | None:
        """Those of the fact's names. With no text they are those of its note, as in an export, or else None."""
        if not (self._text and self._spans):
            return (entry.note and in_notes([entry.note])) or None
        names = dict.fromkeys(
            name if name in self._spans else subject_of(name) for name in entry.fact.names()
        )
        for name in names.keys() - self._found.keys():
            self._found[name] = self._around(name) if name in self._spans else None
        return _merged(filter(None, map(self._found.get, names)))[:_MOST_PER_FACT]

    @cached_property
    def _bounds(self) -> list[int]:
        return [
            0,
            *(end.end() for end in _END.finditer(self._text) if self._ends_a_sentence(end)),
            len(self._text),
        ]

    def _ends_a_sentence(self, end: re.Match[str]) -> bool:
        if end[0].count("\n") > 1 or end[0][0] not in ".!?":
            return True
        is_abbreviation = _ABBREVIATION.search(self._text, max(0, end.start() - 5), end.start() + 1)
        return not is_abbreviation and not self._text[end.end() : end.end() + 1].islower()

    def _around(self, name: str) -> Sentence | None:
        """None if there is nothing to quote but the words themselves, or not even those."""
        text, (start, end) = self._text, self._spans[name]
        words = text[start:end]
        if start < 0 or not words.strip():
            return None
        start += len(words) - len(words.lstrip())
        end = start + len(words.strip()[:_REACH].rstrip())
        first = self._bounds[bisect_right(self._bounds, start) - 1]
        last = self._bounds[bisect_right(self._bounds, end - 1)]
        opening = closing = ""
        if last - first > _LONGEST:
            if first < start - _REACH:
                first, opening = max(text.find(" ", start - _REACH, start), start - _REACH), "... "
            if last > end + _REACH:
                cut = text.rfind(" ", end, end + _REACH)
                last, closing = cut if cut >= 0 else end + _REACH, " ..."
        before = opening + _SPACE.sub(" ", text[first:start]).lstrip()
        words = _SPACE.sub(" ", text[start:end])
        after = _SPACE.sub(" ", text[end:last]).rstrip() + closing
        marks = {name: (len(before), len(before) + len(words))}
        return Sentence(first, before + words + after, marks) if before or after else None


def in_notes(notes: Iterable[Any]) -> list[Sentence]:
    """The sentences that these notes hold. Any client may write notes, so their shape is checked."""
    lists = (note.get(FIELD) for note in notes if isinstance(note, dict))
    return _merged(
        sentence for listed in lists if isinstance(listed, list) for sentence in _well_formed(listed)
    )


def _well_formed(listed: list[Any]) -> Iterator[Sentence]:
    for each in listed:
        match each:
            case {"at": int(at), "text": str(text), "marks": dict(marks)}:
                yield Sentence(at, text, dict(_marks(marks, len(text))))


def _marks(marks: dict[Any, Any], length: int) -> Iterator[tuple[str, tuple[int, int]]]:
    for mark in marks.items():
        match mark:
            case str(name), [int(start), int(end)] if 0 <= start < end <= length:
                yield name, (start, end)


def _merged(sentences: Iterable[Sentence]) -> list[Sentence]:
    """Each once, with all its marks, in the order of the text."""
    marks: defaultdict[tuple[int, str], dict[str, tuple[int, int]]] = defaultdict(dict)
    for sentence in sentences:
        marks[sentence.at, sentence.text] |= sentence.marks
    return [Sentence(at, text, marks[at, text]) for at, text in sorted(marks)]
