"""Keeping the graphs in memory in step with the leases in the store."""

import asyncio
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import NoReturn

import structlog

from tgd.server.cluster.graphs import OwnedGraphs
from tgd.store import SHARDS, SharedStore, View
from tgd_protocol.errors import Unavailable

log = structlog.get_logger()

_HEARTBEATS_A_LEASE = 5
_LEAST_PAUSE_SECONDS = 0.02
_SHARDS_A_READ = 32  # bounds the pause, and the memory, of taking over


class LeaseKeeper:
    """Sends the heartbeats, loads the shards that they gain, and hands over those beyond a fair share."""

    def __init__(
        self, store: SharedStore, graphs: OwnedGraphs, seconds: float, on_view: Callable[[View], None]
    ) -> None:
        self.view = View([], [None] * SHARDS, {}, [])
        self.outage: str | None = None  # why the last heartbeat failed, if it did
        self.adoption_failure: str | None = None  # why shards that it holds could not be taken over
        self._store = store
        self._graphs = graphs
        self._seconds = seconds
        self._on_view = on_view
        self._to_release: set[int] = set()
        self._hurry = asyncio.Event()
        self._gained = asyncio.Event()
        self._tasks: list[asyncio.Task[NoReturn]] = []
        store.on_change(self.hurry)

    def hurry(self) -> None:
        """Send the next heartbeat without waiting out the interval."""
        self._hurry.set()

    async def join(self, address: str) -> None:
        await self._store.join(address, self._seconds)
        await self._heartbeat()
        self._tasks = [
            asyncio.create_task(self._send_heartbeats()),
            asyncio.create_task(self._keep_adopting()),
        ]

    async def leave(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.wait(self._tasks)
        await self._hand_over(set(self._graphs.ownerships))
        self.view = self.view._replace(epochs={})
        try:
            await asyncio.wait_for(self._store.leave(), self._seconds)
        except (Unavailable, TimeoutError):
            log.warning("could not hand the graphs over; others take them when the leases end")

    async def _send_heartbeats(self) -> NoReturn:
        while True:
            await asyncio.sleep(_LEAST_PAUSE_SECONDS)
            with suppress(TimeoutError):
                async with asyncio.timeout(self._seconds / _HEARTBEATS_A_LEASE):
                    await self._hurry.wait()
            self._hurry.clear()
            try:
                await self._heartbeat()
            except Unavailable as error:
                if error.message != self.outage:
                    log.warning("the database is away", cause=error.message)
                self.outage = error.message
            except Exception:
                log.exception("a heartbeat failed")

    async def _heartbeat(self) -> None:
        ownerships = self._graphs.ownerships
        # Release what was abandoned. Claiming it again raises its epoch, which fences off writes in flight.
        await self._hand_over({shard for shard, ownership in ownerships.items() if not ownership.is_valid})
        if self._to_release:
            await self._store.release(sorted(self._to_release))
            self._to_release.clear()
        self.view = view = await self._store.heartbeat()
        if self.outage:
            log.info("the database is back")
        self.outage = None
        self._graphs.forget(
            {shard for shard in ownerships if ownerships[shard].epoch != view.epochs.get(shard)}
        )
        self._on_view(view)
        self._gained.set()
        if view.surplus:
            await self._hand_over(set(view.surplus))
            self.hurry()

    async def _hand_over(self, shards: Collection[int]) -> None:
        """Stop serving them. The next heartbeat releases them first."""
        if not shards:
            return
        kept = {shard: epoch for shard, epoch in self.view.epochs.items() if shard not in shards}
        self.view = self.view._replace(epochs=kept)
        self._to_release.update(shards)
        served = self._graphs.ownerships.keys() & shards
        await self._graphs.drain(served, self._seconds / _HEARTBEATS_A_LEASE)
        self._graphs.forget(served)

    async def _keep_adopting(self) -> NoReturn:
        """This has a task of its own, so that a long read does not hold up the heartbeats."""
        while True:
            await self._gained.wait()
            self._gained.clear()
            try:
                while shards := sorted(self.view.epochs.keys() - self._graphs.ownerships.keys()):
                    await self._adopt({shard: self.view.epochs[shard] for shard in shards[:_SHARDS_A_READ]})
                self.adoption_failure = None
            except Unavailable as error:
                self.adoption_failure = error.message
                log.warning("taking graphs over must wait", cause=error.message)
            except Exception:
                log.exception("taking graphs over failed")

    async def _adopt(self, epochs: dict[int, int]) -> None:
        heads = await self._store.heads_of(list(epochs))
        if epochs.items() <= self.view.epochs.items():  # no lease was lost during the read
            self._graphs.adopt(epochs, heads)
