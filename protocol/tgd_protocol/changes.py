"""The changes that make up a batch: how to build them, and the rules for their parts."""

import math
import secrets
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any, TypeAlias

import msgpack

from tgd_protocol.codec import as_msgpack
from tgd_protocol.errors import BadRequest, TooLarge, excerpt
from tgd_protocol.limits import Limits
from tgd_protocol.plain import plain, scalar

FactLike: TypeAlias = str | Sequence[Any] | Mapping[str, Any]  # a fact in either form
Change: TypeAlias = Sequence[Any]
Options: TypeAlias = Iterable[Iterable[Sequence[Any]]]  # for `choose`: groups of (fact or None, score)

_NOTE_DEPTH = 32


def assertions(
    facts: Sequence[FactLike], id: str | None, priority: float, note: Any, alert: bool = False
) -> tuple[list[str], list[Change]]:
    """The ids and the changes for `add`. Ids that are made up never collide with another writer's."""
    if len(facts) == 1:
        id = secrets.token_hex(8) if id is None else id
        return [id], [assertion(id, facts[0], priority, note, alert)]
    if id is not None:
        raise BadRequest(f"an id names one fact, but {len(facts)} were given: use apply to name several")
    ids = [secrets.token_hex(8) for _ in facts]
    return ids, [assertion(id, fact, priority, note, alert) for id, fact in zip(ids, facts, strict=True)]


def assertion(
    id: str, fact: FactLike, priority: float = 0, note: Any = None, alert: bool = False
) -> list[Any]:
    """An `assert` change, without the options that have their default."""
    if alert is not False:
        bare = assertion(id, fact, priority, note)
        return [*bare[:3], {**(bare[3] if bare[3:] else {}), "alert": alert}]
    if note is not None:
        return ["assert", id, fact, {"priority": priority, "note": note}]
    return ["assert", id, fact] if priority == 0 else ["assert", id, fact, {"priority": priority}]


def groups_of(options: Options) -> list[Any]:
    """As lists of plain values. What is no group is left for the engine to refuse."""
    groups: list[Any] = plain(
        [
            list(group) if isinstance(group, Iterable) and not isinstance(group, str) else group
            for group in options
        ]
    )
    return groups


def parse_options(options: object, limits: Limits) -> tuple[float, bytes | None, bool]:
    """The priority of an `assert` change, its note as msgpack, and whether it is an alert."""
    if not isinstance(options, dict):
        raise BadRequest(f"an assertion's options are a map, not {excerpt(options)}")
    for key in options:
        if key not in ("priority", "note", "alert"):
            raise BadRequest(f"an assertion takes the options priority, note and alert, not {excerpt(key)}")
    priority, note = scalar(options.get("priority", 0)), options.get("note")
    if not is_number(priority):
        raise BadRequest(f"a priority is a finite number, not {excerpt(priority)}")
    if (alert := scalar(options.get("alert"))) is not None and type(alert) is not bool:
        raise BadRequest(f"the option alert is true or false, not {excerpt(alert)}")
    return float(priority), None if note is None else _pack_note(note, limits), bool(alert)


def is_number(value: object) -> bool:
    """Whether `value` is a number that both msgpack and JSON carry."""
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int) and not isinstance(value, bool) and -(2**63) <= value < 2**64


def unpack_note(note: bytes | None) -> Any:
    return None if note is None else msgpack.unpackb(note, strict_map_key=False)


def same_note(a: Any, b: Any) -> bool:
    """Equality, except that true and false are not numbers."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(same_note(value, b[key]) for key, value in a.items())
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(same_note, a, b))
    return bool(a == b) and isinstance(a, bool) == isinstance(b, bool)


def _pack_note(note: object, limits: Limits) -> bytes:
    too_large = TooLarge(f"a note may take {limits.note_bytes} bytes at most, as msgpack")
    level, count = [note], 0
    for _ in range(_NOTE_DEPTH):
        below: list[object] = []
        for value in level:
            below += _parts(value)
            if count + len(below) > limits.note_bytes:  # every part takes a byte at least
                raise too_large
        level, count = below, count + len(below)
        if not level:
            break
    else:
        raise BadRequest(f"a note may nest {_NOTE_DEPTH} levels deep at most")
    try:
        packed: bytes = msgpack.packb(note, default=as_msgpack)
    except UnicodeEncodeError:
        raise BadRequest("the note has text that is not valid Unicode") from None
    if len(packed) > limits.note_bytes:
        raise too_large
    return packed


def _parts(value: object) -> Sequence[object]:
    """The values directly inside one that a note may hold."""
    if isinstance(value, dict):
        for key in value:
            if not isinstance(key, str) and not is_number(scalar(key)):
                raise BadRequest(f"a key in a note is text or a number, not {excerpt(key)}")
        return list(value.values())
    if isinstance(value, list | tuple) and not isinstance(value, msgpack.ExtType):
        return value
    if value is None or isinstance(value, str | bytes | bool | msgpack.Timestamp) or is_number(value):
        return ()
    if isinstance(value, date) and not isinstance(value, datetime):
        return ()
    if (converted := plain(value)) is not value:
        return _parts(converted)
    raise BadRequest(f"a note cannot hold {excerpt(value)}")
