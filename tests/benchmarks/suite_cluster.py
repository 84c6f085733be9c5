"""Daemons on one PostgreSQL. All of them, the database and the client share this machine."""

import asyncio
import time
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from itertools import count
from statistics import median
from tempfile import TemporaryDirectory

import tgd_client
from tests.benchmarks.report import Row, per_second
from tests.benchmarks.sockets import call, connected, frame, pipeline, tgd_daemon
from tests.benchmarks.streams import batches, narrative
from tests.faults.cluster import Cluster
from tests.postgres import Postgres, find_programs

FACTS = 200_000
GRAPHS, GRAPHS_A_STEP = 100_000, 10_000


@contextmanager
def cluster_of(size, postgres):
    database = postgres.new_database()
    with ExitStack() as stack:
        cluster = Cluster(database, [stack.enter_context(tgd_daemon(database)) for _ in range(size)])
        asyncio.run(cluster.balanced())
        yield cluster


async def owner_and_other(cluster, graph):
    owner = await cluster.owner(graph)
    return owner, next(daemon for daemon in cluster.daemons if daemon is not owner)


async def ingest(daemon, graph, stream):
    """Seconds a fact."""
    frames = [
        frame("apply", graph=graph, changes=batch, key=str(i))
        for i, batch in enumerate(batches(stream, 1000))
    ]
    async with connected(daemon) as (socket,):
        return await pipeline(socket, frames) / len(stream)


async def ingests(cluster, local):
    stream, runs = narrative(FACTS // 8 + 10)[:FACTS], []
    for run in range(3):
        owner, _ = await owner_and_other(cluster, f"near{run}")
        _, other = await owner_and_other(cluster, f"far{run}")
        places = ((local, f"local{run}"), (owner, f"near{run}"), (other, f"far{run}"))
        runs.append([await ingest(daemon, graph, stream) for daemon, graph in places])
    return map(median, zip(*runs, strict=True))


async def round_trips(cluster, op, fields):
    """Median seconds at the owner, and at another daemon."""
    owner, other = await owner_and_other(cluster, "small")
    async with connected(owner) as (near,), connected(other) as (far,):
        samples = {near: [], far: []}
        for _ in range(300):
            for socket, taken in samples.items():
                start = time.perf_counter()
                await call(socket, op, graph="small", **fields())
                taken.append(time.perf_counter() - start)
    return map(median, samples.values())


def ingest_and_hop(cluster):
    with TemporaryDirectory() as store, tgd_daemon(store) as local:
        sqlite, near, far = asyncio.run(ingests(cluster, local))
    detail = f"PostgreSQL {per_second(near)}; SQLite {per_second(sqlite)}"
    yield Row("Ingest at the owner, 1,000 changes a frame, against SQLite", sqlite / near, detail, 0.5)
    yield Row("Ingest through another daemon, against at the owner", near / far, per_second(far))
    ids = map(str, count())
    for kind, op, fields in (
        ("write", "apply", lambda: {"changes": [["assert", next(ids), ["a", "<", "b"]]]}),
        ("read", "relation", lambda: {"pairs": [["a", "b"]]}),
    ):
        near, far = asyncio.run(round_trips(cluster, op, fields))
        detail = f"at the owner {near * 1e3:.2f} ms; through another daemon {far * 1e3:.2f} ms"
        yield Row(f"The extra hop of a small {kind}, median", (far - near) * 1e3, detail, unit=" ms")


async def outage(cluster):
    """Seconds from killing the owner, which the client is connected to, until a write is acknowledged."""
    owner = await cluster.owner("small")
    async with tgd_client.connect([owner.url, *cluster.urls]) as daemon:
        before = await daemon.graph("small").add("a < b")
        start = time.perf_counter()
        owner.process.kill()
        owner.process.wait()
        after = await daemon.graph("small").add("b < c")
        seconds = time.perf_counter() - start
    assert after.revision == before.revision + 1
    cluster.daemons.remove(owner)
    await cluster.balanced()
    return seconds


def takeover(cluster):
    outages = [asyncio.run(outage(cluster)) for _ in range(2)]
    detail = "default lease; " + " and ".join(f"{seconds:.1f} s" for seconds in outages)
    yield Row(
        "Writes resume after the owner's death, worst", max(outages), detail, 10, at_most=True, unit=" s"
    )


async def fill(daemon):
    """Resident bytes after each step, and the seconds that the writes took."""
    changes = [["assert", f"f{i}", [f"p{i}", "<", f"p{i + 1}"]] for i in range(5)]
    sizes, seconds = [], 0
    async with connected(daemon) as (socket,):
        for first in range(0, GRAPHS, GRAPHS_A_STEP):
            names = (f"doc/{number}" for number in range(first, first + GRAPHS_A_STEP))
            seconds += await pipeline(socket, (frame("apply", graph=g, changes=changes) for g in names), 256)
            sizes.append(daemon.memory())
        for number in range(0, GRAPHS, 100):  # most have left memory by now
            answer = await call(socket, "relation", graph=f"doc/{number}", pairs=[["p0", "p5"]])
            assert answer["relations"] == ["<"]
        sizes[-1] = max(sizes[-1], daemon.memory())
    return sizes, seconds


def many_graphs(cluster):
    sizes, seconds = asyncio.run(fill(cluster.daemons[0]))
    each = (sizes[-1] - sizes[1]) / (GRAPHS - 2 * GRAPHS_A_STEP)
    detail = "MB after each 10,000: " + " ".join(f"{size / 1e6:.0f}" for size in sizes)
    detail += f"; {each:.0f} B for each further graph; written at {per_second(seconds / GRAPHS)}"
    measure = "One daemon's memory with 100,000 graphs of five facts, against 20,000"
    yield Row(measure, sizes[-1] / sizes[1], detail, 1.5, at_most=True)


def rows():
    if not (find_programs() and find_spec("asyncpg")):
        yield "skipped: this suite needs PostgreSQL and asyncpg"
        return
    with Postgres() as postgres:
        with cluster_of(3, postgres) as cluster:
            yield from ingest_and_hop(cluster)
            yield from takeover(cluster)
        with cluster_of(1, postgres) as cluster:
            yield from many_graphs(cluster)
