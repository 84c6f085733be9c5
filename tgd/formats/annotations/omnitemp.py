"""OmniTemp's JSON, as the EventFull tool exports it. Mention 35 is `m35`, and links relate starts."""

import re
from collections.abc import Iterator
from typing import Any

from tgd.formats.annotations import links, meanings, records, texts
from tgd.formats.document import Document, FormatError, Source


def recognises(source: Source) -> bool:
    return records.has_key(source, "allPairs", "allMentions")


def read(source: Source) -> list[Document]:
    found, lines = [], _lines_of_pairs(source.text)
    for line, record in records.objects(source):
        try:
            found.append(_annotations(source, record, line, lines))
        except records.ShapeError as error:
            raise FormatError(source.file, line, str(error)) from None
    return links.documents(found) or [Document(source.file, source.stem)]


def _annotations(
    source: Source, record: dict[str, Any], line: int, lines: Iterator[int]
) -> links.Annotations:
    if "allPairs" not in record:
        raise records.ShapeError("a document of OmniTemp has its links in allPairs, and this has no such key")
    found = links.Annotations(source, source.stem, meanings.OMNITEMP)
    tokens = records.checked(record.get("tokens") or [], list, "tokens")
    found.text, [places] = texts.from_tokens([[records.text_of(token, "a token") for token in tokens]])
    for mention in records.items(record, "allMentions", dict):
        spans = [places[at] for at in records.indexes(mention, "tokens_ids") if 0 <= at < len(places)]
        found.mention(
            _name(mention, "m_id"), spans, records.text_of(mention.get("tokens"), "a mention's tokens")
        )
    for number, pair in enumerate(records.items(record, "allPairs", dict), 1):
        label = records.text_of(pair.get("_relation"), "_relation")
        place = next(lines, line) if "_firstId" in pair else line
        found.link(f"l{number}", _name(pair, "_firstId"), label, _name(pair, "_secondId"), place)
    return found


def _name(record: dict[str, Any], key: str) -> str:
    id = records.text_of(record.get(key), key)
    return id and f"m{id}"


def _lines_of_pairs(text: str) -> Iterator[int]:
    line, counted = 1, 0
    for match in re.finditer(r'"_firstId"\s*:', text):
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        yield line
