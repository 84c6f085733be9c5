"""Daemons on a primary with a synchronous standby, either of which goes away."""

import asyncio

import pytest

from tests.faults.checker import faults
from tests.faults.cluster import running_cluster, until
from tests.faults.harness import record
from tests.faults.test_cluster import LEASE_SECONDS, SEED, writes_flow
from tests.postgres import Postgres, require_postgres
from tests.server.wire import daemon, peer_of
from tgd.store import Head, open_store
from tgd_protocol import Limits, Unavailable

WAITING = "SELECT FROM pg_stat_activity WHERE wait_event IN ('SyncRep', 'advisory')"


@pytest.fixture
def pair():
    require_postgres()
    # No machine crashes here, so nothing need be synced.
    with (
        Postgres(synchronous_standby_names="*", fsync="off") as primary,
        Postgres(standby_of=primary, synchronous_standby_names="") as standby,
    ):
        yield primary, standby


async def test_an_absent_standby_is_named_and_costs_no_connections(pair, monkeypatch):
    import asyncpg

    primary, standby = pair
    monkeypatch.setattr("tgd.store.postgres.diagnosis._SECONDS", 60)
    store, admin = await open_store(primary.url(), Limits()), await asyncpg.connect(primary.url())

    async def one_waits():
        return len(await admin.fetch(WAITING)) == 1

    try:
        await store.join("alone", 600)
        await store.heartbeat()
        await asyncio.to_thread(standby.stop)
        first = asyncio.create_task(store.append(Head("g", 1), b"not replicated", None))
        await until(one_waits)
        with monkeypatch.context() as patch:
            patch.setattr("tgd.store.postgres.store.seconds_for", lambda size: 0.2)
            for number in range(4):
                with pytest.raises(Unavailable, match="commits wait for a synchronous standby"):
                    await store.set_wake(f"other{number}", None)
        await until(one_waits)
        assert await store.read_log(0, 9) == []
        await asyncio.to_thread(standby.start)
        await until(lambda: store.read_log(0, 9))
        await asyncio.gather(first, return_exceptions=True)
    finally:
        admin.terminate()
        await asyncio.to_thread(standby.start)  # closing commits
        await store.close()

    async with daemon(store=primary.url(), lease_seconds=LEASE_SECONDS) as url, peer_of(url) as peer:

        async def reply_has(text):
            return text in str(await peer.ask("status", graph="h"))

        await asyncio.to_thread(standby.stop)
        await until(lambda: reply_has("synchronous standby"))
        await asyncio.to_thread(standby.start)
        await until(lambda: reply_has("consistent"))


@pytest.mark.timeout(180)
async def test_a_failover_loses_nothing_that_was_acknowledged(pair, tmp_path):
    primary, standby = pair
    with pytest.raises(Unavailable, match="it is a standby"):
        await open_store(standby.url(), Limits())
    url = primary.url().replace("@", f"@127.0.0.1:{standby.port},")
    async with running_cluster(primary.url(), tmp_path, LEASE_SECONDS, size=2, store=url) as cluster:

        async def harm(history):
            await writes_flow(history)
            await asyncio.to_thread(primary.stop, "immediate")
            await asyncio.to_thread(standby.promote)
            await writes_flow(history)

        history = await record(cluster.urls, harm, SEED)
    assert faults(history)[:10] == []
