"""MAVEN-ERE's JSON Lines: a graph for each document, an interval for each chain of coreferent mentions."""

from typing import Any

from tgd.formats.annotations import links, meanings, records, texts
from tgd.formats.document import Document, FormatError, Source
from tgd_protocol.errors import excerpt

_LINKS = "temporal_relations"


def recognises(source: Source) -> bool:
    return records.has_key(source, _LINKS, "TIMEX")


def read(source: Source) -> list[Document]:
    found = []
    for line, record in records.objects(source):
        try:
            found.append(_annotations(source, record, line))
        except records.ShapeError as error:
            raise FormatError(source.file, line, str(error)) from None
    return links.documents(found) or [Document(source.file, source.stem)]


def _annotations(source: Source, record: dict[str, Any], line: int) -> links.Annotations:
    if _LINKS not in record and "event_mentions" not in record:  # the test set has mentions and no links
        raise records.ShapeError(
            f"a document of MAVEN-ERE has its links in {_LINKS}, and this has no such key"
        )
    found = links.Annotations(source, records.text_of(record.get("id"), "id") or source.stem, meanings.MAVEN)
    found.text, places = texts.from_tokens(
        [records.text_of(token, "a token") for token in sentence]
        for sentence in records.items(record, "tokens", list)
    )
    for event in records.items(record, "events", dict):
        first: dict[str, Any] = next(iter(records.items(event, "mention", dict)), {})
        _add_mention(found, event.get("id"), first, "trigger_word", places)
    for mention in records.items(record, "event_mentions", dict):
        _add_mention(found, mention.get("id"), mention, "trigger_word", places)
    for time in records.items(record, "TIMEX", dict):
        _add_mention(found, time.get("id"), time, "mention", places)
    pairs = [(label, pair) for label, group in _groups(record, _LINKS).items() for pair in group]
    for number, (label, pair) in enumerate(pairs, 1):
        if len(pair) != 2:
            raise records.ShapeError(f"a link of {excerpt(label)} is a list of two ids, not {excerpt(pair)}")
        a, b = (records.text_of(end, "an id") for end in pair)
        found.link(f"l{number}", a, label, b, line)
    for label, group in _groups(record, "causal_relations").items():
        found.pass_over(label, len(group))
    found.pass_over("subevent", len(records.items(record, "subevent_relations", list)))
    # Only a model's predictions have this key.
    found.pass_over("coreference", len(records.items(record, "coreference", list)))
    return found


def _groups(record: dict[str, Any], key: str) -> dict[str, list[list[Any]]]:
    groups = records.checked(record.get(key) or {}, dict, key)
    return {label: records.items(groups, label, list) for label in groups}


def _add_mention(
    found: links.Annotations, id: Any, mention: dict[str, Any], key: str, places: list[list[links.Span]]
) -> None:
    sentence = -1 if mention.get("sent_id") is None else records.index(mention["sent_id"], "sent_id")
    match records.indexes(mention, "offset"):
        case [start, end] if 0 <= sentence < len(places) and 0 <= start < end:
            spans = places[sentence][start:end]
        case _:
            spans = []
    found.mention(records.text_of(id, "an id"), spans, records.text_of(mention.get(key), key))
