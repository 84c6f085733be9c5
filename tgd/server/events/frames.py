"""The frames that tell subscribers of a revision."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from msgpack import Packer

from tgd.server.wire.encoding import bare_items
from tgd.server.wire.requests import Fields
from tgd.store import Record
from tgd.store.packing import STEP_ITEMS, Pause
from tgd_protocol.changes import Change
from tgd_protocol.codec import encode


class Style(NamedTuple):
    """Subscribers with the same style get the same frames, but for `sub` and their watches."""

    text: bool  # JSON rather than msgpack
    facts: bool
    cursor: bool


class Announcement:
    """One revision's frames, each encoded once however many subscribers get it."""

    __slots__ = (
        "_bodies",
        "_prepared",
        "cursor",
        "graph",
        "is_large",
        "position",
        "record",
        "revision",
        "watches_deferred",
    )

    def __init__(self, graph: str, revision: int, record: Record) -> None:
        self.graph = graph
        self.revision = revision
        self.record = record
        self.is_large = record.weight > STEP_ITEMS  # encoding it in one go would hold up the event loop
        self.watches_deferred = False  # the throttle skipped the watches of subscriptions that `can_wait`
        self.position = 0
        self.cursor = ""
        self._bodies: dict[Style, bytes] = {}
        self._prepared: dict[Style, tuple[int, list[bytes]]] = {}  # how many events, and runs of them

    def place(self, position: int, cursor: str) -> None:
        """Say where the log has put it. This comes before any `body`."""
        self.position, self.cursor = position, cursor

    def prepare(self, style: Style, pause: Pause) -> None:
        """Encode the events about facts in steps, so that `body` has little left to do."""
        if style in self._prepared:
            return
        count, runs = 0, []
        events = _fact_events(self.record, style.facts)
        while run := list(islice(events, STEP_ITEMS)):
            count += len(run)
            runs.append(bare_items(run, style.text))
            pause()
        self._prepared[style] = (count, runs)

    def body(self, style: Style, watches: Sequence[Fields]) -> bytes:
        """What follows `frame_head` in the frame, or nothing if there are no events."""
        if watches:
            return self._encode(style, watches)
        body = self._bodies.get(style)
        if body is None:
            body = self._bodies[style] = self._encode(style, ())
        return body

    def _encode(self, style: Style, watches: Sequence[Fields]) -> bytes:
        count, runs = self._prepared.get(style, (0, []))
        events = _graph_events(self.record, watches)
        if not count:
            events[:0] = _fact_events(self.record, style.facts)
            if not events:
                return b""
        frame: Fields = {"graph": self.graph, "revision": self.revision}
        if self.record.now is not None:
            frame["now"] = self.record.now
        if style.cursor:
            frame["cursor"] = self.cursor
        frame["events"] = [] if count else events
        body = encode(frame, style.text)[1:]  # in both formats, one byte opens a small map
        if not count:
            return body
        # Fill the empty list that the frame ends with.
        runs = [*runs, bare_items(events, style.text)] if events else runs
        if style.text:
            return b"".join([body[:-2], b",".join(runs), body[-2:]])
        return b"".join([body[:-1], Packer().pack_array_header(count + len(events)), *runs])


def frame_head(sub: int, style: Style, has_now: bool) -> bytes:
    """The start of each event frame of a subscription: the opening of the map, and its `sub` field."""
    if style.text:
        return b'{"sub":%d,' % sub
    fixmap = 0x80 | (4 + style.cursor + has_now)
    return bytes([fixmap]) + encode("sub") + encode(sub)


def _fact_events(record: Record, facts: bool) -> Iterator[Fields]:
    if facts:
        for _, change in record.undo.removed:
            yield {"type": "retracted", "fact": change[1]}
        yield from map(_asserted, record.asserted)
    for id, reason in record.resolved:
        yield {"type": "resolved", "fact": id, "reason": reason}
    for violation in record.violations:
        yield {"type": "violation", **violation}
    for id in record.cleared:
        yield {"type": "cleared", "fact": id}
    for alert in record.alerts:
        yield {"type": "alert", **alert}


def _graph_events(record: Record, watches: Sequence[Fields]) -> list[Fields]:
    """The events that follow those about facts."""
    events: list[Fields] = []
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
    event = {
        "type": "asserted",
        "fact": change[1],
        "content": change[2],
        "priority": options.get("priority", 0),
        "note": options.get("note"),
    }
    return {**event, "alert": True} if options.get("alert") else event
