"""Restarts, idle graphs and failing disks, as a client sees them."""

import asyncio
import random
import signal
import sys
from contextlib import asynccontextmanager

import aiohttp
import pytest

from tests.server.events.test_subscriptions import random_write
from tests.server.wire import LOOP, daemon, peer_of
from tgd.server.api import queries, writes
from tgd.server.hosting import loading
from tgd.store import statements


def chain(count, stem="p"):
    return [["assert", f"{stem}{n}", [f"{stem}{n}", "<", f"{stem}{n + 1}"]] for n in range(count)]


async def view(peer):
    """All that a client can ask of the graphs g and h."""
    reply = await peer.ok("subscribe", graph="*")
    await peer.ok("unsubscribe", sub=reply.pop("sub"))
    seen = [reply, await peer.ok("graphs")]
    for graph in "gh":
        status = await peer.ok("status", graph=graph)
        del status["counts"]["chains"]
        closure = await peer.ok("closure", graph=graph, names=list("abcd"))
        seen += [status, closure, await peer.ok("facts", graph=graph)]
    return seen


async def write_at_random(peer, generator, count):
    for _ in range(count):
        graph = generator.choice("gh")
        live = {fact["id"] for fact in (await peer.ok("facts", graph=graph))["facts"]}
        await random_write(peer, generator, graph, live)


@pytest.mark.parametrize("snapshots", [False, True])
async def test_a_restart_changes_nothing_that_a_client_sees(tmp_path, monkeypatch, snapshots):
    if snapshots:
        monkeypatch.setattr(loading, "_SMALL_COST", 150)
    generator, before, history, start = random.Random(5), None, [], None
    for _ in range(6):
        async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer, peer_of(url) as listener:
            assert before in (None, await view(peer))
            reply = await listener.ok("subscribe", graph="*", facts=True, cursor=start)
            start = start or reply["cursor"]
            assert [await listener.frame() for _ in history] == history
            await write_at_random(peer, generator, 30)
            history += await listener.heard()
            before = await view(peer)
    assert len(history) > 100


async def loaded_graphs(url):
    async with aiohttp.ClientSession() as session, session.get(f"{url}/metrics") as response:
        lines = (await response.text()).splitlines()
    return next(float(line.split()[1]) for line in lines if line.startswith("tgd_graphs_loaded "))


@pytest.mark.parametrize("on_disk", [False, True])
@pytest.mark.parametrize(("setting", "left"), [({"idle_seconds": 0.01}, 0), ({"loaded_graphs": 1}, 1)])
async def test_graphs_leave_memory_and_come_back(tmp_path, on_disk, setting, left):
    async with daemon(store=str(tmp_path) if on_disk else "memory", **setting) as url, peer_of(url) as peer:
        await peer.ok("subscribe", graph="big", watch={"w": ["p0", "end"]})
        for graph, changes in [("big", LOOP + chain(6000)), ("small", LOOP), ("other", LOOP)]:
            await peer.ok("apply", graph=graph, changes=changes)
        async with asyncio.timeout(30):
            while await loaded_graphs(url) > left:  # noqa: ASYNC110
                await asyncio.sleep(0.01)
        troubled = (await peer.ok("subscribe", graph="*"))["graphs"]
        assert [state["violations"][0]["fact"] for state in troubled.values()] == ["f2"] * 3
        await peer.add("big", "last", "p6000 < end")
        assert (await peer.heard())[-1]["events"] == [{"type": "watch", "name": "w", "relation": "<"}]
        assert (await peer.ok("apply", graph="small", changes=[["retract", "f1"]]))["resolved"] == ["f2"]


async def test_a_prefix_subscription_after_a_restart_loads_no_graph(tmp_path):
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        first = await peer.ok("apply", graph="g", changes=LOOP + chain(6000))
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        assert (await peer.ok("subscribe", graph="*"))["graphs"]["g"]["violations"] == first["violations"]
        assert await loaded_graphs(url) == 0


async def test_pipelined_writes_share_commits_and_keep_their_order(tmp_path, monkeypatch):
    groups, insert = [], statements.insert
    monkeypatch.setattr(statements, "insert", lambda *given: (groups.append(len(given[2])), insert(*given)))
    requests = [{"op": "apply", "changes": [change], "key": change[1]} for change in chain(200)]
    requests[100:100] = [requests[99], {"op": "status"}, {"op": "drop", "if_revision": 0}]
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        for id, request in enumerate(requests):
            await peer.send({"id": id, "graph": "g", **request})
        replies = [await peer.receive() for _ in requests]
    assert [reply["id"] for reply in replies] == list(range(203))
    assert [reply.get("revision") for reply in replies] == [*range(1, 101), 100, 100, None, *range(101, 201)]
    assert sum(groups) == 200
    assert max(groups) > 1


async def test_there_is_a_limit_on_graphs(tmp_path):
    async with daemon(store=str(tmp_path), max_graphs=2) as url, peer_of(url) as peer:
        for id, graph in enumerate("abc"):
            await peer.send({"id": id, "op": "apply", "graph": graph, "changes": LOOP})
        replies = [await peer.receive() for _ in "abc"]
        assert {reply["id"]: reply["ok"] for reply in replies} == {0: True, 1: True, 2: False}
        assert await peer.refusal("apply", graph="c", changes=LOOP) == "too_large"
        await peer.ok("drop", graph="a")
        await peer.ok("apply", graph="c", changes=LOOP)


async def test_a_fault_in_the_engine_leaves_nothing_behind(peer, monkeypatch):
    def faulty(engine, fields, overdue):
        engine.apply(LOOP, overdue)
        raise RuntimeError

    await peer.add("g", "1", "x < y")
    monkeypatch.setattr(writes, "_drop", faulty)
    assert await peer.refusal("drop", graph="g") == "internal"
    status = await peer.ok("status", graph="g")
    assert (status["revision"], status["counts"]["facts"]) == (1, 1)


async def test_a_large_batch_lets_other_graphs_pass_and_its_frame_is_whole(url, peer):
    changes = LOOP + chain(60_000)
    await peer.ok("subscribe", graph="big", facts=True, watch={"w": ["p0", "p9"]})
    await peer.send({"id": "big", "op": "apply", "graph": "big", "changes": changes, "key": "k"})
    await peer.add("quiet", "1", "a < b")
    assert peer.frames == []
    events = (await peer.frame())["events"]
    assert [event["fact"] for event in events[:-3]] == [change[1] for change in changes]
    assert [event["type"] for event in events[-3:]] == ["violation", "watch", "status"]
    async with peer_of(url, peer.text) as late:
        await late.ok("subscribe", graph="big", facts=True, after=0)
        assert (await late.frame())["events"] == [event for event in events if event["type"] != "watch"]


async def test_stopping_ends_a_query_that_would_not(monkeypatch):
    begun = asyncio.Event()

    def endless(engine, overdue):
        begun.set()
        while True:
            overdue()

    monkeypatch.setitem(queries.METHODS, "scenario", endless)
    running = daemon(store="memory")
    async with peer_of(await running.__aenter__()) as peer:
        await peer.send({"id": 1, "op": "scenario", "graph": "g"})
        await begun.wait()
        await running.__aexit__(None, None, None)
        assert (await peer.receive())["error"]["code"] == "unavailable"


@asynccontextmanager
async def process_on(folder):
    command = ["-m", "tgd", "serve", "--listen", "127.0.0.1:0", "--store", str(folder)]
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(sys.executable, *command, stdout=pipe, stderr=pipe)
    try:
        yield process, (await process.stdout.readline()).decode().strip().rpartition(" ")[2]
    finally:
        if process.returncode is None:
            process.kill()
        await process.communicate()


async def test_two_daemons_cannot_share_a_store(tmp_path):
    async with process_on(tmp_path) as (_, url), peer_of(url) as peer:
        async with process_on(tmp_path) as (second, _):
            assert await second.wait() == 2
            assert "in use by another tgd" in " ".join((await second.stderr.read()).decode().split())
        await peer.add("g", "1", "a < b")


async def until_readiness_is(url, status):
    async with asyncio.timeout(30), aiohttp.ClientSession() as session:
        while True:
            async with session.get(f"{url}/readyz") as response:
                if response.status == status:
                    return
            await asyncio.sleep(0.02)


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
async def test_a_full_disk_refuses_writes_shows_none_of_them_and_recovers(tmp_path):
    from resource import RLIM_INFINITY, RLIMIT_FSIZE, prlimit

    async with process_on(tmp_path) as (process, url), peer_of(url) as peer, peer_of(url) as listener:
        await peer.add("g", "first", "a < b")
        await listener.ok("subscribe", graph="g", facts=True)
        prlimit(process.pid, RLIMIT_FSIZE, (1, RLIM_INFINITY))
        for id, change in enumerate([*chain(30), *chain(30)]):
            await peer.send({"id": id, "op": "apply", "graph": "g", "changes": [change], "key": f"k{id}"})
        assert {(await peer.receive())["error"]["code"] for _ in range(60)} == {"unavailable"}
        assert await peer.refusal("apply", graph="new", changes=chain(40_000)) == "unavailable"
        status = await peer.ok("status", graph="g")
        assert (status["revision"], status["counts"]["facts"]) == (1, 1)
        assert [graph["name"] for graph in (await peer.ok("graphs"))["graphs"]] == ["g"]
        await until_readiness_is(url, 503)

        prlimit(process.pid, RLIMIT_FSIZE, (RLIM_INFINITY, RLIM_INFINITY))
        await until_readiness_is(url, 200)
        assert (await peer.add("g", "second", "b < c", key="k0"))["revision"] == 2
        assert [frame["events"][0]["fact"] for frame in await listener.heard()] == ["second"]
        process.send_signal(signal.SIGKILL)
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        assert [fact["id"] for fact in (await peer.ok("facts", graph="g"))["facts"]] == ["first", "second"]


async def test_a_large_answer_is_whole(peer):
    await peer.ok("apply", graph="g", changes=chain(2500))
    facts = await peer.ok("facts", graph="g", limit=9999)
    assert [fact["id"] for fact in facts.pop("facts")] == [f"p{n}" for n in range(2500)]
    assert facts == {"revision": 1, "cursor": None}
