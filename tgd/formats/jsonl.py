"""JSON Lines: a `{"graph", "id", "fact", "priority", "note", "alert"}` object on each line, in order of arrival."""

import base64
import json
import re
from typing import Any, NoReturn

from tgd.formats.document import Document, Entry, FormatError, Source
from tgd_protocol import LiveFact, codec, parse_fact
from tgd_protocol.changes import parse_options, same_note, unpack_note
from tgd_protocol.errors import BadRequest, TgdError, excerpt
from tgd_protocol.limits import Limits
from tgd_protocol.names import parse_id

_OPENING = re.compile(r"(?:\s*+(?:#|//|```).*+)*+\s*+[{\[]")
_FIELDS = ("graph", "id", "fact", "priority", "note", "note_msgpack", "alert")
# An export may come from a daemon with raised limits, so sizes are left to whoever takes the facts.
_NO_LIMITS = Limits(name_bytes=1 << 30, atoms=1 << 30, note_bytes=1 << 30)


def recognises(source: Source) -> bool:
    """Also accepts JSON below a comment or a code fence, so that such a line gets this format's error message."""
    return _OPENING.match(source.text) is not None


def read(source: Source) -> list[Document]:
    """A graph for each name in the file. Only `fact` is required: the rest defaults as in a `.tg` file."""
    documents: dict[str, Document] = {}
    lines: dict[tuple[str, str], int] = {}  # by graph and id
    for number, line in enumerate(source.text.split("\n"), 1):
        if not line.strip():
            continue
        try:
            graph, entry = _entry(_fields(line), source.stem, number)
            if (first := lines.setdefault((graph, entry.id), number)) != number:
                raise BadRequest(f"line {first} has the id {excerpt(entry.id)} too")
        except TgdError as error:
            raise FormatError(source.file, number, error.message) from None
        if graph not in documents:
            documents[graph] = Document(source.file, graph, has_notes=True)
        documents[graph].entries.append(entry)
    return list(documents.values()) or [Document(source.file, source.stem)]


def line_of(graph: str, fact: LiveFact) -> str:
    """The line that `read` turns back into this fact."""
    fields = {"graph": graph, "id": fact.id, "fact": fact.fact}
    if fact.priority:
        fields["priority"] = float(fact.priority)
    if fact.alert:
        fields["alert"] = True
    if fact.note is not None:
        fields["note"] = json.loads(codec.encode(fact.note, text=True))
        if not same_note(fields["note"], fact.note):  # JSON has no bytes, timestamps, or numbers as keys
            fields["note_msgpack"] = base64.b64encode(codec.encode(fact.note)).decode()
    return json.dumps(fields)


def _fields(line: str) -> dict[str, Any]:
    if '"' not in line:  # a word processor may have made every quote a curly one
        line = re.sub("[“”„]", '"', line)
    try:
        fields = _decode(line.strip())
    except json.JSONDecodeError as error:
        _refuse(f"each line is one JSON object, and this is not: {error.msg} at column {error.colno}")
    except (ValueError, RecursionError):
        _refuse("the JSON is nested too deeply, or has too long a number")
    if not isinstance(fields, dict) or not any(name.strip().lower() == "fact" for name in fields):
        _refuse('each line is one JSON object with a "fact", such as {"id": "1", "fact": "a < b"}')
    fields = _without_repeats([(name.strip().lower(), value) for name, value in fields.items()])
    for name in fields:
        if name not in _FIELDS:
            _refuse(f"the field {excerpt(name)} is not one of {', '.join(_FIELDS)}")
    return {name: value for name, value in fields.items() if value is not None or name == "fact"}


def _entry(fields: dict[str, Any], stem: str, line: int) -> tuple[str, Entry]:
    graph = parse_id(fields.get("graph", stem), _NO_LIMITS, "graph name")
    id = parse_id(fields.get("id", f"{stem}:{line}"), _NO_LIMITS)
    note = _note(fields)
    options = {"priority": fields.get("priority", 0), "note": note, "alert": fields.get("alert")}
    priority, _, alert = parse_options(options, _NO_LIMITS)
    return graph, Entry(id, parse_fact(fields["fact"], _NO_LIMITS), line, priority, note, alert)


def _note(fields: dict[str, Any]) -> Any:
    if "note_msgpack" not in fields:
        return fields.get("note")
    try:
        note = unpack_note(base64.b64decode(fields["note_msgpack"], validate=True))
    except (ValueError, TypeError):
        _refuse("note_msgpack is not msgpack in base64")
    if "note" in fields and not same_note(fields["note"], json.loads(codec.encode(note, text=True))):
        _refuse("note and note_msgpack differ: remove the one that is out of date")
    return note


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        _refuse("an object has the same key twice")
    return fields


def _refuse(cause: str) -> NoReturn:
    raise BadRequest(cause) from None


_decode = json.JSONDecoder(object_pairs_hook=_without_repeats).decode
