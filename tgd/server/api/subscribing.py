"""The subscriptions of one connection: how they begin and end, on a single daemon or in a cluster."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from tgd.graph import Engine
from tgd.graph.facts.allowance import Allowance, size_of
from tgd.graph.placement.blockers import LONG
from tgd.server.api.publisher import Publisher
from tgd.server.events.frames import Style
from tgd.server.events.subscription import Subscription
from tgd.server.events.watches import Watches
from tgd.server.settings import Settings
from tgd.server.wire.cursors import from_cursor, to_cursor
from tgd.server.wire.outbox import Outbox
from tgd.server.wire.requests import Fields, is_prefix
from tgd_protocol.codec import encode
from tgd_protocol.errors import BadRequest, TooLarge, Unavailable
from tgd_protocol.results import Violation


class Subscriptions:
    """`to_graph` and `to_prefix` return the reply, which the caller must queue before it next yields."""

    def __init__(
        self, publisher: Publisher, outbox: Outbox, settings: Settings, allowed: Callable[[str], bool]
    ) -> None:
        self._publisher = publisher
        self._outbox = outbox
        self._settings = settings
        self._allowed = allowed  # whether this connection may read a graph
        self._numbers = count(1)
        self._open: dict[int, Subscription] = {}
        self._closed = False

    def __len__(self) -> int:
        return len(self._open)

    async def to_graph(
        self, get_state: Callable[[], Awaitable[Fields]], fields: Fields, text: bool
    ) -> Fields:
        """`get_state` gives the graph's `starting_state`.

        On a single daemon, run this as one of the host's jobs, so that no revision follows that state unseen.
        """
        self._check(fields)
        name, state = fields["graph"], await get_state()
        revision: int = state["revision"]
        after: int = fields.get("after", revision)
        if after > revision:
            raise BadRequest(f"cannot resume after revision {after}: the graph is at revision {revision}")
        with self._opening(fields, text) as subscription:
            await self._publisher.follow()
            subscription.observe(name, state)
            if after < revision:
                await subscription.read(after, 0)  # refuses if that history is gone
            graphs = self._first_states({name: state}, subscription)
        subscription.start(after, revision)
        return {"sub": subscription.number, "graphs": graphs}

    async def to_prefix(self, fields: Fields, text: bool) -> Fields:
        store, resumed = self._publisher.store, None
        with self._opening(fields, text) as subscription:
            if watches := subscription.watches:
                # Only their form can be checked: a name may be a point in one graph and not in the next.
                Engine(self._settings.limits).relations(watches.pairs, lambda: False)
            await self._publisher.follow()
            if "cursor" in fields:
                resumed = from_cursor(store, fields["cursor"], await self._publisher.end())
                await subscription.read(resumed, 0)  # refuses if that history is gone
            states, position = await self._publisher.survey(subscription)
            graphs = self._first_states(states, subscription)
        after = position if resumed is None else resumed
        subscription.start(after, position)
        return {"sub": subscription.number, "graphs": graphs, "cursor": to_cursor(store, after)}

    def remove(self, number: int) -> None:
        if number not in self._open:
            raise BadRequest(f"this connection has no subscription {number}")
        self._publisher.hub.remove(self._open.pop(number))

    def close(self) -> None:
        self._closed = True
        for number in list(self._open):
            self.remove(number)

    def _first_states(self, states: dict[str, Fields], subscription: Subscription) -> dict[str, Fields]:
        """Past half of `reply_bytes` long conflicts are left out, so that a graph in trouble can still be followed."""
        most = self._settings.limits.reply_bytes
        allowance = Allowance(most, "subscribe to fewer graphs or watches, or retract held facts")
        graphs, spent = {}, 0
        for name in sorted(states):
            state = graphs[name] = _to_wire(name, states[name], subscription.watches)
            whole = {kind: state[kind] for kind in ("violations", "alerts") if kind in state}
            state |= {kind: [] for kind in whole}
            allowance.spend(len(encode([name, state])))
            for kind, violations in whole.items():
                for violation in violations:
                    conflict, id = violation["conflict"], violation["fact"]
                    is_left_out = len(conflict) > LONG and 2 * (spent + size_of(conflict)) > most
                    state[kind].append(
                        Violation(id, [id], partial=True).to_wire() if is_left_out else violation
                    )
                    allowance.spend(size := len(encode(state[kind][-1])))
                    spent += size
        return graphs

    def _check(self, fields: Fields) -> None:
        if is_prefix(fields["graph"]):
            if "after" in fields:
                raise BadRequest("a subscription to a prefix resumes with cursor; after is for one graph")
        elif "cursor" in fields:
            raise BadRequest("a subscription to one graph resumes with after; cursor is for a prefix")
        if self._closed:
            raise Unavailable("the connection has closed")
        if len(self._open) >= (most := self._settings.max_subscriptions):
            raise TooLarge(f"a connection may have {most} subscriptions at most (max_subscriptions)")
        if len(fields.get("watch", ())) > (most := self._settings.max_watches):
            raise TooLarge(f"a subscription may watch {most} pairs at most (max_watches)")

    @contextmanager
    def _opening(self, fields: Fields, text: bool) -> Iterator[Subscription]:
        """A subscription that is removed if the block fails.

        It joins the hub at once, so that commits keep its watches up to date while it starts.
        """
        self._check(fields)  # even if the caller has: other subscriptions may have opened since
        publisher, target, number = self._publisher, fields["graph"], next(self._numbers)
        style = Style(text, fields.get("facts", False), is_prefix(target))
        watches = Watches(fields["watch"], self._settings.limits) if fields.get("watch") else None
        subscription = self._open[number] = Subscription(
            number, target, style, watches, self._outbox, publisher.store, self._allowed, publisher.ask_owner
        )
        publisher.hub.add(subscription)
        try:
            yield subscription
        except Exception:
            if not self._closed:
                self.remove(number)
            raise


def watched_pairs(fields: Fields) -> list[Any]:
    """Those of a `subscribe` request."""
    return list(fields.get("watch", {}).values())


def _to_wire(name: str, state: Fields, watches: Watches | None) -> Fields:
    wire: Fields = {
        key: state[key] for key in ("revision", "status", "violations", "undecided", "alerts") if key in state
    }
    wire["watches"] = watches.report(name) if watches else {}
    return wire if state["now"] is None else {**wire, "now": state["now"]}
