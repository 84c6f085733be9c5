"""Holding a connection's requests back while there is no room for their replies."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeAlias

from tgd.server.api.dispatcher import OnReply
from tgd.server.api.writes import is_relief
from tgd.server.hosting.pressure import SECONDS_BEFORE_RELIEF
from tgd.server.wire.outbox import Outbox
from tgd.server.wire.replies import Reply
from tgd.server.wire.requests import Request
from tgd_protocol.operations import WRITES

Submit: TypeAlias = Callable[[Request, bytes | str, OnReply], None]

_MOST_AWAITED = 8  # over one, so that a long query does not hold up those of other graphs


class _Held(NamedTuple):
    request: Request
    payload: bytes | str
    on_reply: OnReply
    open_ended: bool
    relief: bool


@dataclass(slots=True)
class _Lane:
    held: deque[_Held] = field(default_factory=deque)
    reliefs: int = 0  # how many of those are drops or retractions
    awaited: Request | None = None  # the open-ended request that the next one waits for
    patience: asyncio.TimerHandle | None = None  # ends that wait, for the sake of a relief


class Lanes:
    """A connection's requests to each graph, in order. They wait here, where they hold up no other client.

    A request is *open-ended* if its reply grows with the graph rather than with the request. One of those is
    submitted at a time for each graph and a few in all, and only while the outbox is not full. Others are pipelined,
    until the outbox is `slack` bytes beyond full.

    A graph cannot see a drop that is held here. So if that waits long for an open-ended request, the graph is
    told to `make_way`, and the lane goes on without the reply.
    """

    def __init__(self, submit: Submit, make_way: Callable[[str], None], outbox: Outbox, slack: int) -> None:
        self.most_bytes = outbox.capacity + slack
        self._submit = submit
        self._make_way = make_way
        self._outbox = outbox
        self._lanes: dict[str, _Lane] = {}  # by graph, while it holds or awaits a request
        self._short_of_room: dict[str, None] = {}  # an ordered set of graphs
        self._short_of_turn: dict[str, None] = {}  # likewise, those that wait for `_awaited` to fall
        self._awaited = 0  # how many lanes await a request
        outbox.on_shrunk = self._resume

    def add(self, request: Request, payload: bytes | str, on_reply: OnReply) -> None:
        graph, open_ended = request.fields["graph"], is_open_ended(request)
        if graph not in self._lanes:
            if not open_ended and self._has_room(open_ended):
                self._submit(request, payload, on_reply)
                return
            self._lanes[graph] = _Lane()
        lane, relief = self._lanes[graph], is_relief(request.op, request.fields)
        lane.held.append(_Held(request, payload, on_reply, open_ended, relief))
        lane.reliefs += relief
        self._advance(graph, lane)

    def flush(self) -> None:
        """Once the caller has gone: hold nothing back, lest its writes run after those on its next socket."""
        for graph, lane in list(self._lanes.items()):
            self._advance(graph, lane)

    def make_way(self, graph: str) -> None:
        """For a drop or a retraction that has waited long."""
        self._make_way(graph)
        if (lane := self._lanes.get(graph)) and lane.awaited is not None:
            self._stop_awaiting(graph, lane)

    def _has_room(self, open_ended: bool) -> bool:
        return not self._outbox.full if open_ended else self._outbox.size <= self.most_bytes

    def _advance(self, graph: str, lane: _Lane) -> None:
        while lane.held:
            request, payload, on_reply, open_ended, relief = lane.held[0]
            if not request.caller.gone:
                if open_ended and lane.awaited is not None:
                    if lane.reliefs and lane.patience is None:
                        loop = asyncio.get_running_loop()
                        lane.patience = loop.call_later(SECONDS_BEFORE_RELIEF, self.make_way, graph)
                    return
                if not self._has_room(open_ended):
                    self._short_of_room[graph] = None
                    return
                if open_ended and self._awaited >= _MOST_AWAITED:
                    self._short_of_turn[graph] = None
                    return
                if open_ended:
                    lane.awaited = request
                    self._awaited += 1
                    on_reply = partial(self._finish_open_ended, request, lane, on_reply)
            lane.held.popleft()
            lane.reliefs -= relief
            self._submit(request, payload, on_reply)
        if lane.awaited is None:
            del self._lanes[graph]

    def _finish_open_ended(self, request: Request, lane: _Lane, on_reply: OnReply, reply: Reply) -> None:
        on_reply(reply)
        if lane.awaited is request:
            self._stop_awaiting(request.fields["graph"], lane)

    def _stop_awaiting(self, graph: str, lane: _Lane) -> None:
        if lane.patience is not None:
            lane.patience.cancel()
        lane.awaited = lane.patience = None
        self._awaited -= 1
        while self._short_of_turn and self._awaited < _MOST_AWAITED:  # they have waited longer
            del self._short_of_turn[other := next(iter(self._short_of_turn))]
            self._advance_if_open(other)
        self._advance_if_open(graph)

    def _resume(self) -> None:
        if self._short_of_room and not self._outbox.full:
            graphs, self._short_of_room = self._short_of_room, {}
            for graph in graphs:
                self._advance_if_open(graph)

    def _advance_if_open(self, graph: str) -> None:
        if lane := self._lanes.get(graph):
            self._advance(graph, lane)


def is_open_ended(request: Request) -> bool:
    if request.op in WRITES:  # they have to be pipelined, to share a sync
        return bool(request.fields.get("dry_run"))
    return "pairs" not in request.fields
