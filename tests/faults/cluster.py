"""Real daemons on one PostgreSQL, and who owns what according to the database."""

import asyncio
from collections import Counter
from contextlib import AsyncExitStack, asynccontextmanager

from tests.faults.process import Server
from tgd.store import SHARDS, shard_of

_PATIENCE_SECONDS = 60
_OWNERS = """SELECT shard, address FROM tgd.leases JOIN tgd.members ON id = owner
    WHERE leases.expiry > clock_timestamp()"""


async def until(condition):
    """Wait for a coroutine function to give something true, and return that."""
    async with asyncio.timeout(_PATIENCE_SECONDS):
        while not (outcome := await condition()):  # noqa: ASYNC110 (other processes bring it about)
            await asyncio.sleep(0.05)
    return outcome


class Cluster:
    """A daemon is anything with a `url`."""

    def __init__(self, database, daemons):
        self.database = database
        self.daemons = daemons

    @property
    def urls(self):
        return [daemon.url for daemon in self.daemons]

    async def owner(self, graph, other_than=None):
        """The daemon that has the graph, once one does."""

        async def look():
            url = (await self._owners()).get(shard_of(graph))
            return next((each for each in self.daemons if each.url == url and each is not other_than), None)

        return await until(look)

    async def balanced(self):
        """Wait until every shard is leased, and each daemon has about its share."""

        async def look():
            shares = Counter((await self._owners()).values())
            sizes = [shares[url] for url in self.urls]
            return sum(sizes) == SHARDS and max(sizes) - min(sizes) <= len(sizes)

        await until(look)

    async def _owners(self):
        import asyncpg  # an extra: without it the tests skip

        connection = await asyncpg.connect(self.database)
        try:
            return dict(map(tuple, await connection.fetch(_OWNERS)))
        finally:
            await connection.close()


@asynccontextmanager
async def running_cluster(database, folder, lease_seconds, size=3, store=None):
    """`store` is the daemons' URL of the database, if that differs."""
    async with AsyncExitStack() as stack:
        servers = []
        for number in range(size):
            (folder / str(number)).mkdir()
            servers.append(
                Server(folder / str(number), "--lease-seconds", lease_seconds, store=store or database)
            )
            stack.push_async_exit(servers[-1])
        async with asyncio.TaskGroup() as tasks:  # at once, so that they race to create the schema
            for server in servers:
                tasks.create_task(server.start())
        cluster = Cluster(database, servers)
        await cluster.balanced()
        yield cluster
