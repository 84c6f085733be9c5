"""JSON Lines: a `{"graph", "id", "fact", "priority", "note", "alert"}` object on each line, in order of arrival."""

import base64
import json
import re
from functools import lru_cache
from typing import Any, NoReturn

from tgd.formats import columns, json_items
from tgd.formats.document import Document, Entry, FormatError, Source
from tgd.formats.labels import note_use
from tgd_protocol import LiveFact, codec, parse_fact
from tgd_protocol.changes import is_number, parse_options, same_note, unpack_note
from tgd_protocol.errors import BadRequest, TgdError, excerpt
from tgd_protocol.facts import Fact
from tgd_protocol.limits import Limits
from tgd_protocol.names import parse_id

_OPENING = re.compile(r"(?:\s*+(?:#|//|```).*+)*+\s*+[{\[]")
_FENCED = re.compile(r"^[ \t]*+(?:```|~~~)\w*+[ \t]*+\n\s*+[{\[]", re.MULTILINE)
_FIELDS = ("graph", "id", "fact", *columns.TRIPLE, "confidence", "priority", "note", "note_msgpack", "alert")
_SHAPE = (
    'each fact is one JSON object with a "fact", such as {"id": "1", "fact": "a < b"}, '
    'or else with "a", "relation" and "b"'
)
# An export may come from a daemon with raised limits, so sizes are left to whoever takes the facts.
_NO_LIMITS = Limits(name_bytes=1 << 30, atoms=1 << 30, note_bytes=1 << 30)


def recognises(source: Source) -> bool:
    """Also accepts JSON below a comment or a code fence, so that such a line gets this format's error message."""
    return bool(_OPENING.match(source.text) or _FENCED.search(source.text, 0, 1 << 16))


def read(source: Source) -> list[Document]:
    """A graph for each name in the file. Only the fact is required: the rest defaults as in a `.tg` file."""
    text, warnings = json_items.unfenced(source)
    objects = _Objects(source)
    for line, value in json_items.items(source.file, text):
        try:
            objects.add(value, line)
        except TgdError as error:
            raise FormatError(source.file, line, error.message) from None
    documents = list(objects.documents.values()) or [Document(source.file, source.stem)]
    documents[0].warnings += [*warnings, *(f"line {line}: {text}" for text, line in objects.warnings.items())]
    documents[0].warnings += columns.vague(objects.vague)
    return documents


class _Objects:
    def __init__(self, source: Source) -> None:
        self.documents: dict[str, Document] = {}
        self.warnings: dict[str, int] = {}  # each with its first line
        self.vague: list[int] = []  # the lines whose label says nothing
        self._source, self._stem = source, source.stem
        self._lines: dict[tuple[str, str], int] = {}  # by graph and id
        self._last = (0, 0)  # a line, and how many objects have begun on it

    def add(self, value: Any, line: int) -> None:
        rank_by = self._source.options.rank_by
        fields = _fields(value, rank_by)
        self._last = line, self._last[1] + 1 if self._last[0] == line else 1
        default = f"{self._stem}:{line}" + (f"~{self._last[1]}" if self._last[1] > 1 else "")
        graph = parse_id(fields.get("graph", self._stem), _NO_LIMITS, "graph name")
        id = parse_id(fields.get("id", default), _NO_LIMITS)
        if (graph, id) in self._lines:
            _refuse(f"line {self._lines[graph, id]} has the id {excerpt(id)} too")
        self._lines[graph, id] = line
        if graph not in self.documents:
            self.documents[graph] = Document(self._source.file, graph, has_notes=True)
        note = _note(fields)
        options = {"priority": fields.get("priority", 0), "note": note, "alert": fields.get("alert")}
        priority, _, alert = parse_options(options, _NO_LIMITS)
        if (fact := self._fact(fields, line)) is None:
            self.vague.append(line)
            return
        self.documents[graph].entries.append(Entry(id, fact, line, priority, note, alert))
        if (confidence := fields.get("confidence")) is not None:
            if not is_number(confidence):
                _refuse(f"a confidence is a finite number, not {excerpt(confidence)}")
            self.documents[graph].confidences[id] = confidence
            if rank_by is None:
                self.warnings.setdefault(columns.unranked("confidence"), line)
        elif rank_by is not None:
            self.warnings.setdefault(f"a fact with no {excerpt(rank_by)} to rank by has priority 0", line)

    def _fact(self, fields: dict[str, Any], line: int) -> Fact | None:
        given = [name for name in columns.TRIPLE if name in fields]
        if "fact" in fields and not given:
            return parse_fact(fields["fact"], _NO_LIMITS)
        if "fact" in fields or len(given) < 3:
            _refuse(_SHAPE)
        label, labels = fields["relation"], self._source.options.labels
        if not isinstance(label, str):
            _refuse(f"a relation is text, not {excerpt(label)}")
        note_use(labels, label)
        if doubt := columns.doubt(label, labels):
            self.warnings.setdefault(doubt, line)
        if (relation := columns.relation(label.strip(), labels)) is None:
            return None
        if is_number(fields["a"]) and is_number(fields["b"]):
            _refuse("a and b are numbers, which would be two times: put names in quotes")
        a, b = columns.terms(fields["a"], fields["b"], label, labels)
        return parse_fact([a, relation, b], _NO_LIMITS)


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


def _fields(value: Any, rank_by: str | None) -> dict[str, Any]:
    """By their names in `_FIELDS`, and without those that are null."""
    if not isinstance(value, dict):
        _refuse(_SHAPE)
    fields = json_items.without_repeats([(_field(name, rank_by), each) for name, each in value.items()])
    if "fact" not in fields and "relation" not in fields:
        _refuse(_SHAPE)
    for name in fields:
        if name not in _FIELDS:
            _refuse(f"the field {excerpt(name)} is not one of {', '.join(_FIELDS)}")
    if rank_by is not None:
        fields["priority"] = fields.get("confidence")
    return {name: each for name, each in fields.items() if each is not None or name == "fact"}


@lru_cache(maxsize=256)
def _field(name: str, rank_by: str | None) -> str:
    if columns.plain(name) in (columns.CONFIDENCE if rank_by is None else (columns.plain(rank_by),)):
        return "confidence"
    return columns.column(name) or name.strip().lower()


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


def _refuse(cause: str) -> NoReturn:
    raise BadRequest(cause) from None
