"""Where a fact came from. `load` writes that in the fact's note, and the other commands read it back."""

from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import Any

from tgd.cli import sentences
from tgd.formats import Document, Entry
from tgd.formats.writers.wording import in_words, words_of
from tgd_protocol import LiveFact, TgdError, codec, parse_fact, to_structured
from tgd_protocol.changes import Change, assertion
from tgd_protocol.limits import DEFAULT_LIMITS


def changes_of(
    document: Document, *earlier: LiveFact, note_bytes: int = DEFAULT_LIMITS.note_bytes
) -> Iterator[Change]:
    """The document's facts as `assert` changes, each with a note of its origin.

    `earlier` are facts from a previous load. A note is part of a fact, so one that differs would be refused as a
    duplicate id. Hence their path is used again if the file has the same name, and where they were loaded with no
    sentences, none are added.
    """
    path = PurePath(document.file.encode(errors="replace").decode())  # a path need not be valid Unicode
    known = earlier[0].note["file"] if earlier and place(earlier[0]) else ""
    file = known if PurePath(known).name == path.name else str(path)
    quoted = {fact.id: sentences.FIELD in fact.note for fact in earlier if place(fact)}
    quotes_others = any(quoted.values()) or not quoted
    text = sentences.Text(document)
    for entry in document.entries:
        note = entry.note if document.has_notes else _note(document, entry, file)
        if not document.has_notes and quoted.get(entry.id, quotes_others):
            note = _with_sentences(note, text.quoted_for(entry), note_bytes)
        yield assertion(entry.id, to_structured(entry.fact), entry.priority, note, entry.alert)


def locate(error: TgdError, document: Document, first: int = 0) -> str:
    """The error's message, with the file and line at fault. The refused batch began at entry `first`."""
    position = -1 if error.index is None else first + error.index
    line = f":{document.entries[position].line}" if 0 <= position < len(document.entries) else ""
    return f"{document.file}{line}: {error.message}"


def place(fact: LiveFact) -> str:
    """`file:line`, or nothing. Any client may write notes, so their shape is checked."""
    note = fact.note
    if isinstance(note, dict) and isinstance(note.get("file"), str) and isinstance(note.get("line"), int):
        return f"{note['file']}:{note['line']}"
    return ""


def words(notes: Iterable[Any]) -> dict[str, str]:
    """The text that each name stands for in its source, as far as these notes say."""
    found = (note.get("words") for note in notes if isinstance(note, dict))
    pairs = (pair for known in found if isinstance(known, dict) for pair in known.items())
    return {name: text for name, text in pairs if isinstance(name, str) and isinstance(text, str)}


def words_in(document: Document) -> dict[str, str]:
    return words(entry.note for entry in document.entries) | document.words


def text_of(fact: Any, note: Any) -> str:
    """A fact in structured form, as text with its events' words."""
    return in_words(parse_fact(fact), words([note]))


def _note(document: Document, entry: Entry, file: str) -> dict[str, Any]:
    note: dict[str, Any] = {"file": file, "line": entry.line}
    if document.plan is not None:
        note |= entry.note or {}
    if document.words:
        names = entry.fact.names()
        note["words"] = {name: text for name in names if (text := words_of(name, document.words))}
    return note


def _with_sentences(
    note: dict[str, Any], found: list[sentences.Sentence] | None, note_bytes: int
) -> dict[str, Any]:
    """As many as fit: they are never the reason why a fact is refused."""
    if found is None:
        return note
    for count in range(len(found), -1, -1):
        longer = note | {sentences.FIELD: [sentence.to_note() for sentence in found[:count]]}
        if len(codec.encode(longer)) <= note_bytes:
            return longer
    return note
