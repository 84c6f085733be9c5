"""The frames that tell subscribers of a revision."""

from collections.abc import Sequence
from typing import NamedTuple

from tgd.server.requests import Fields
from tgd.store import Record
from tgd_protocol.changes import Change
from tgd_protocol.codec import encode


class Style(NamedTuple):
    """Subscribers with the same style get the same frames, but for `sub` and their watches."""

    text: bool  # JSON rather than msgpack
    facts: bool
    cursor: bool


class Announcement:
    """One revision's frames, each encoded once however many subscribers get it."""

    __slots__ = ("_bodies", "cursor", "graph", "position", "record", "revision")

    def __init__(self, graph: str, revision: int, position: int, cursor: str, record: Record) -> None:
        self.graph = graph
        self.revision = revision
        self.position = position
        self.cursor = cursor
        self.record = record
        self._bodies: dict[Style, bytes] = {}

    def body(self, style: Style, watches: Sequence[Fields]) -> bytes:
        """What follows `frame_head` in the frame, or nothing if there are no events."""
        if watches:
            return self._encode(style, watches)
        body = self._bodies.get(style)
        if body is None:
            body = self._bodies[style] = self._encode(style, ())
        return body

    def _encode(self, style: Style, watches: Sequence[Fields]) -> bytes:
        events = _events(self.record, style.facts, watches)
        if not events:
            return b""
        frame = {"graph": self.graph, "revision": self.revision, "events": events}
        if style.cursor:
            frame["cursor"] = self.cursor
        return encode(frame, style.text)[1:]  # in both formats, one byte opens a small map


def frame_head(sub: int, style: Style) -> bytes:
    """The start of each event frame of a subscription: the opening of the map, and its `sub` field."""
    if style.text:
        return b'{"sub":%d,' % sub
    fixmap = 0x80 | (5 if style.cursor else 4)
    return bytes([fixmap]) + encode("sub") + encode(sub)


def _events(record: Record, facts: bool, watches: Sequence[Fields]) -> list[Fields]:
    events: list[Fields] = []
    if facts:
        events += [{"type": "retracted", "fact": change[1]} for _, change in record.undo.removed]
        events += map(_asserted, record.asserted)
    events += [{"type": "resolved", "fact": id, "reason": reason} for id, reason in record.resolved]
    events += [{"type": "violation", **violation} for violation in record.violations]
    if record.undecided is not None:
        events.append({"type": "undecided", "facts": record.undecided})
    events += watches
    if record.status_changed:
        events.append({"type": "status", "status": record.status})
    if record.dropped:
        events.append({"type": "dropped"})
    return events


def _asserted(change: Change) -> Fields:
    options = change[3] if len(change) > 3 else {}
    return {
        "type": "asserted",
        "fact": change[1],
        "content": change[2],
        "priority": options.get("priority", 0),
        "note": options.get("note"),
    }
