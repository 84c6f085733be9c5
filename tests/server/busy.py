"""Daemons that are kept busy, and clients that stall or vanish."""

import asyncio
import socket
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

import aiohttp
import pytest

from tests.server.hosting.test_searches import gauge
from tests.server.pigeons import ENDLESS, changes
from tests.server.wire import daemon, peer_of
from tgd.server.api import queries

FOR_EVER = 1e9  # seconds
HARD_WRITE = {"op": "apply", "changes": changes(ENDLESS), "budget": FOR_EVER}


class SlowQuery:
    """Stands in for `scenario`. Like any work that is no search it ignores its budget; it runs until released."""

    def __init__(self):
        self.running = 0
        self.released = False

    def __call__(self, engine, overdue):
        self.running += 1
        try:
            while not self.released:
                overdue()
            return {"revision": engine.revision, "order": []}
        finally:
            self.running -= 1


@pytest.fixture
def slow_query(monkeypatch):
    monkeypatch.setitem(queries.METHODS, "scenario", query := SlowQuery())
    return query


@pytest.fixture(params=["alone", "cluster"])
def busy_daemon(request):
    """Gives an address, and the name of a graph. In a cluster, another daemon owns that graph."""
    database = request.getfixturevalue("postgres").new_database() if request.param == "cluster" else None

    @asynccontextmanager
    async def start(**settings):
        settings = {"max_budget": FOR_EVER, **settings}
        if database is None:
            async with daemon(**settings) as url:
                yield url, "g"
            return
        from tests.server.cluster.test_cluster import pair

        async with pair(database, **settings) as (url, owner):
            async with peer_of(url) as peer:
                number = 0
                while not await gauge(owner, "tgd_graphs"):
                    await peer.add(f"g{(number := number + 1)}", "first", "first < second")
            yield url, f"g{number}"

    return start


async def eventually(condition):
    async with asyncio.timeout(60):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.005)


@asynccontextmanager
async def stalled_peer(url):
    """A peer that reads nothing until `resume_reading`, and whose kernel takes little for it."""
    address, raw = urlsplit(url), socket.socket()
    raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
    raw.setblocking(False)
    await asyncio.get_running_loop().sock_connect(raw, (address.hostname, address.port))
    async with peer_of(url, sock=raw, ping_interval=None, max_queue=None) as peer:
        peer.socket.transport.pause_reading()
        try:
            yield peer
        finally:
            peer.socket.transport.abort()


async def post(url, op, **fields):
    async with aiohttp.request("POST", f"{url}/v1/{op}", json=fields) as response:
        return await response.json()
