"""The pairs that a subscriber watches, and what it knows of them."""

from typing import Any, TypeAlias

from tgd.server.wire.requests import Fields
from tgd_protocol.limits import Limits
from tgd_protocol.names import parse_id

Relations: TypeAlias = list[str | None]  # one for each watched pair


class Watches:
    """The log does not hold watched relations, so a subscriber that is behind gets only their latest change."""

    def __init__(self, watch: dict[Any, Any], limits: Limits) -> None:
        self.names = [parse_id(name, limits, "watch name") for name in watch]
        self.pairs = list(watch.values())
        self._unknown: Relations = [None] * len(watch)
        self._latest: dict[str, tuple[int, Relations]] = {}  # by graph: the revision of the last change
        self._sent: dict[str, Relations] = {}  # by graph: what the subscriber was last sent

    def observe(self, graph: str, revision: int, relations: Relations) -> None:
        if relations != self._current(graph):
            self._latest[graph] = (revision, relations)

    def begin(self) -> None:
        """Count changes from what has been observed so far."""
        self._sent = {graph: relations for graph, (_, relations) in self._latest.items()}

    def report(self, graph: str) -> dict[str, str | None]:
        return dict(zip(self.names, self._current(graph), strict=True))

    def events(self, graph: str, revision: int) -> list[Fields]:
        """The `watch` events for this revision's frame."""
        changed_at, relations = self._latest.get(graph, (None, self._unknown))
        if changed_at != revision:
            return []
        sent = self._sent.setdefault(graph, self._unknown)  # so that `note_sent` needs no memory
        return [
            {"type": "watch", "name": name, "relation": new}
            for name, old, new in zip(self.names, sent, relations, strict=True)
            if old != new
        ]

    def note_sent(self, graph: str) -> None:
        """After a frame with `events`."""
        self._sent[graph] = self._current(graph)

    def _current(self, graph: str) -> Relations:
        return self._latest[graph][1] if graph in self._latest else self._unknown
