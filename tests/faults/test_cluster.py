"""Three daemons on one PostgreSQL. `TGD_ROUNDS=20` makes the long run, and `TGD_SEED` another one."""

import asyncio
import os
import random

import pytest

import tgd_client
from tests.faults.checker import faults
from tests.faults.cluster import running_cluster, until
from tests.faults.harness import GRAPHS, record

ROUNDS = int(os.environ.get("TGD_ROUNDS", "1"))
SEED = int(os.environ.get("TGD_SEED", "1"))
LEASE_SECONDS = 1.5


@pytest.fixture
async def cluster(postgres, tmp_path):
    async with running_cluster(postgres.new_database(), tmp_path, LEASE_SECONDS) as cluster:
        yield cluster


async def writes_flow(history):
    """Wait until every graph has taken more writes than can have been under way."""
    start = len(history.writes)

    async def look():
        graphs = [write.graph for write in history.writes[start:]]
        return all(graphs.count(graph) > 12 for graph in GRAPHS)

    await until(look)


async def kill(cluster, graph, history):
    owner = await cluster.owner(graph)
    await owner.kill()
    await writes_flow(history)
    await owner.start()


async def stop(cluster, graph, history):
    owner = await cluster.owner(graph)
    await owner.stop()
    await writes_flow(history)
    await owner.start()


async def freeze(cluster, graph, history):
    """A question waits in the frozen owner's socket, to be the first thing that it sees on waking."""
    owner = await cluster.owner(graph)
    async with tgd_client.connect(owner.url) as loyal:
        owner.freeze()
        await cluster.owner(graph, other_than=owner)
        await writes_flow(history)
        acknowledged = max(write.revision for write in history.writes if write.graph == graph)
        asking = asyncio.create_task(loyal.graph(graph).status())
        await asyncio.sleep(0.05)
        owner.wake()
        assert (await asking).revision >= acknowledged


@pytest.mark.timeout(180 * ROUNDS)
async def test_nothing_is_lost_doubled_missed_or_repeated(cluster, postgres):
    chance = random.Random(SEED)

    async def restart_the_database(*_):
        await asyncio.to_thread(postgres.restart, "fast")

    async def crash_the_database(*_):
        await asyncio.to_thread(postgres.restart, "immediate")

    async def harm(history):
        await writes_flow(history)
        for _ in range(ROUNDS):
            for blow in chance.sample([kill, stop, freeze, restart_the_database, crash_the_database], 5):
                await asyncio.sleep(chance.uniform(0, 0.2))
                await blow(cluster, chance.choice(GRAPHS), history)
                await cluster.balanced()
                await writes_flow(history)

    history = await record(cluster.urls, harm, SEED)
    events = sum(len(listener.events) for listener in history.listeners)
    print(f"{5 * ROUNDS} faults, {len(history.writes)} writes, {len(history.reads)} reads, {events} events")
    print(f"repeated by their callers: {history.refusals}")
    assert faults(history)[:10] == []
    for listener in history.listeners:
        assert {"violation", "resolved"} <= {event.type for event in listener.events}


async def test_a_write_that_dies_with_its_owner_is_not_overtaken_by_the_next(cluster):
    owner = await cluster.owner("g")
    async with tgd_client.connect([url for url in cluster.urls if url != owner.url]) as daemon:
        graph = daemon.graph("g")
        await graph.add("a < b")
        owner.freeze()
        writes = [asyncio.create_task(graph.add("b < c"))]
        await asyncio.sleep(0.05)
        killing = asyncio.create_task(owner.kill())
        while not killing.done():  # some of these leave before the client can know of the loss
            writes.append(asyncio.create_task(graph.add("c < d")))
            await asyncio.sleep(0)
        results = await asyncio.gather(*writes)
        assert [result.revision for result in results] == list(range(2, len(writes) + 2))


async def test_a_woken_owner_neither_answers_nor_writes_from_its_old_state(cluster):
    owner = await cluster.owner("g")
    async with tgd_client.connect(owner.url) as loyal:
        old = loyal.graph("g")
        await old.add("a < b", id="first")
        owner.freeze()
        heir = await cluster.owner("g", other_than=owner)
        async with tgd_client.connect(heir.url) as daemon:
            await daemon.graph("g").apply([["retract", "first"], ["assert", "second", "b < a"]])
        waiting = asyncio.gather(
            old.relation("a", "b"), old.add("c < d", if_revision=1), return_exceptions=True
        )
        await asyncio.sleep(0.05)
        owner.wake()
        relation, write = await waiting
        assert relation == ">"
        assert isinstance(write, tgd_client.StaleRevision)
        assert [fact.id for fact in await old.facts()] == ["second"]
