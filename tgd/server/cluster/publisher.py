"""A cluster's `Publisher`: states come from the graphs' owners, and revisions from the shared log."""

import asyncio
from functools import partial
from typing import Any

from tgd.server.cluster.forwarding import STATE, WATCHED
from tgd.server.cluster.listing import pages
from tgd.server.cluster.member import Cluster
from tgd.server.events.subscription import AskOwner, Subscription
from tgd.server.hosting.catalog import Troubles
from tgd.server.runtime.slices import sliced
from tgd.server.wire.requests import Fields
from tgd.store import Record, Store

_ENTRIES_A_READ = 512
_ASKED_AT_ONCE = 32
_NO_TROUBLES: Fields = {"revision": 0, "violations": [], "undecided": []}


class ClusterPublisher:
    def __init__(self, cluster: Cluster) -> None:
        self.hub = cluster.graphs.hub
        self.store: Store = cluster.store
        self.ask_owner: AskOwner | None = self._watched
        self._cluster = cluster

    async def follow(self) -> None:
        await self._cluster.tail.follow()

    async def end(self) -> int:
        return await self._cluster.store.end()

    async def survey(self, subscription: Subscription) -> tuple[dict[str, Fields], int]:
        """Writes go on meanwhile, so this takes a fuzzy snapshot and then redoes the log over it."""
        began = await self.end()
        states = await self._ask_owners(subscription)
        end = await self.end()
        changed = await _roll_forward(subscription, states, began, end)
        if subscription.watches:
            for name in changed:
                watched = await self._watched(name, subscription.watches.pairs)
                if watched["revision"] == states[name]["revision"]:  # if later, the catch-up will ask again
                    subscription.observe(name, watched)
        return {name: state for name, state in states.items() if _is_troubled(state)}, end

    async def _ask_owners(self, subscription: Subscription) -> dict[str, Fields]:
        """The states of the graphs that have troubles, each as of when its owner answered."""
        cluster, states = self._cluster, {}
        pairs = subscription.watches.pairs if subscription.watches else []
        async for heads in pages(cluster.store, subscription.name, "", subscription.allowed, not pairs):
            for first in range(0, len(heads), _ASKED_AT_ONCE):
                names = [head.graph for head in heads[first : first + _ASKED_AT_ONCE]]
                found = await asyncio.gather(*(cluster.ask(STATE, name, pairs)() for name in names))
                for name, state in zip(names, found, strict=True):
                    subscription.observe(name, state)
                    if _is_troubled(state):
                        states[name] = state
        return states

    async def _watched(self, graph: str, pairs: list[Any]) -> Fields:
        return await self._cluster.ask(WATCHED, graph, pairs)()


async def _roll_forward(
    subscription: Subscription, states: dict[str, Fields], after: int, end: int
) -> set[str]:
    """Bring states that were taken between two positions up to the second, and say which graphs changed.

    A graph with no state had no troubles at some moment between the two. Whatever it had before that
    moment were resolved by it, so folding its entries over no troubles gives the right result.
    """
    changed = set()
    while after < end and (entries := await subscription.read(after, _ENTRIES_A_READ)):
        after = entries[-1].position
        for entry in entries:
            state = states.get(entry.graph, _NO_TROUBLES)
            if (
                entry.position <= end
                and entry.revision > state["revision"]
                and subscription.allowed(entry.graph)
            ):
                record = await sliced(partial(Record.unpack, entry.record))
                states[entry.graph] = _fold(state, entry.revision, record)
                changed.add(entry.graph)
    return changed


def _fold(state: Fields, revision: int, record: Record) -> Fields:
    troubles = Troubles.from_wire(state)
    troubles.fold(record)
    return {"revision": revision, "status": record.status, **troubles.to_wire(), "now": record.now}


def _is_troubled(state: Fields) -> bool:
    return state["status"] != "consistent" or "alerts" in state
