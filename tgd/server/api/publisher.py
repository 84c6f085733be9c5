"""Where subscriptions get the state that they start from, and the revisions that follow it.

A graph's *state* is its `revision`, `status`, `violations`, `undecided`, `now` and any `alerts`. With watched pairs
it also has their `relations`.
"""

from functools import partial
from typing import Any, Protocol

from tgd.server.events.hub import Hub
from tgd.server.events.subscription import AskOwner, Subscription
from tgd.server.events.watches import Watches
from tgd.server.hosting.catalog import Summary
from tgd.server.hosting.clock import advance_clock
from tgd.server.hosting.graphs import Graphs
from tgd.server.hosting.host import Host
from tgd.server.wire.requests import Fields
from tgd.store import Store


class Publisher(Protocol):
    """All that differs, for a subscription, between a single daemon and a cluster."""

    hub: Hub
    store: Store
    ask_owner: AskOwner | None  # see `Subscription`

    async def follow(self) -> None:
        """Make sure that the hub publishes every revision that is committed from now on."""

    async def end(self) -> int:
        """The last position of the log that a subscriber can have heard of."""

    async def survey(self, subscription: Subscription) -> tuple[dict[str, Fields], int]:
        """The states of the graphs under a prefix that have `Troubles`, and the position that they are of.

        It also brings the subscription's watches up to that position, in every graph under the prefix.
        """


class LocalPublisher:
    """That of a single daemon, whose hosts publish each revision as they commit it."""

    def __init__(self, graphs: Graphs) -> None:
        self.hub = graphs.hub
        self.store = graphs.store
        self.ask_owner: AskOwner | None = None
        self._graphs = graphs

    async def follow(self) -> None:
        pass

    async def end(self) -> int:
        return self.hub.position

    async def survey(self, subscription: Subscription) -> tuple[dict[str, Fields], int]:
        if subscription.watches:  # once it has been here, each commit keeps them up to date
            for summary in self._readable(subscription):
                await self._graphs.run(summary.name, partial(_observe, subscription.watches))
        while unread := [summary for summary in self._readable(subscription) if not summary.complete]:
            for summary in unread:
                await self._graphs.run(summary.name, Host.complete_summary)
        states = {
            summary.name: {**summary.to_wire(), "now": summary.now}
            for summary in self._readable(subscription)
            if summary.is_troubled
        }
        return states, self.hub.position

    def _readable(self, subscription: Subscription) -> list[Summary]:
        return [each for each in self._graphs.matching(subscription.name) if subscription.allowed(each.name)]


# These three are to be run as one of the host's jobs, so that the graph stands still meanwhile.


async def starting_state(host: Host, pairs: list[Any]) -> Fields:
    """The state for a subscription to this graph alone: its clock moves to the present, and bad pairs raise."""
    if pairs or host.clock_is_stale:
        await advance_clock(host)
    if pairs:
        await host.call(lambda engine, overdue: engine.relations(pairs, overdue))
    return {**await last_state(host, pairs), "now": host.now}


async def last_state(host: Host, pairs: list[Any]) -> Fields:
    """The state as of the last revision. Without pairs, this does not load the graph."""
    watched = await watched_relations(host, pairs)
    await host.complete_summary()
    return {**watched, **host.summary.to_wire(), "now": host.summary.now}


async def watched_relations(host: Host, pairs: list[Any]) -> Fields:
    relations = await host.call(lambda engine, overdue: engine.watched(pairs, overdue)) if pairs else []
    # The revision is read second, as it may move while the call waits for the log.
    return {"revision": host.summary.revision, "relations": relations}


async def _observe(watches: Watches, host: Host) -> None:
    watched = await watched_relations(host, watches.pairs)
    watches.observe(host.name, watched["revision"], watched["relations"])
