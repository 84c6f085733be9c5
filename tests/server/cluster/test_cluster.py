"""Daemons in one process, on one real PostgreSQL."""

import asyncio
import shutil
import signal
import ssl
import subprocess
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import product

import aiohttp
import asyncpg
import pytest

from tests.postgres import postgres  # noqa: F401
from tests.server.hosting.test_clock import check_missed, soon, trip
from tests.server.hosting.test_searches import gauge, held, outcome, pose, until
from tests.server.pigeons import BRIEF, ENDLESS
from tests.server.wire import LOOP, daemon, http, peer_of, process_of
from tgd.server.cluster.leases import LeaseKeeper
from tgd.server.cluster.peers import PATH, credential
from tgd.store import SHARDS
from tgd_protocol import BadRequest, Limits, Unavailable

NAMES = [f"g/{number}" for number in range(12)]


@pytest.fixture
def database(postgres):  # noqa: F811
    return postgres.new_database()


@asynccontextmanager
async def pair(database, **settings):
    """Two daemons, once each has its half."""
    async with daemon(store=database, **settings) as first, daemon(store=database, **settings) as second:
        if not settings.get("tokens"):
            for url in (first, second):
                await until(url, "tgd_cluster_shards", SHARDS / 2)
        yield first, second


@pytest.mark.parametrize("text", [False, True])
async def test_any_daemon_serves_any_graph(database, text):
    async with pair(database) as urls, peer_of(urls[0], text) as one, peer_of(urls[1], text) as other:
        for name in NAMES:
            first = await one.add(name, "f", "a < b", key="k")
            assert await other.add(name, "f", "a < b", key="k") == first
            assert (await other.ok("relation", graph=name, pairs=[["b", "a"]]))["relations"] == [">"]
            assert await other.refusal("apply", graph=name, changes=[["retract", "x"]]) == "unknown_fact"
            status, reply = await http(urls[1], "/v1/status", json={"id": 7, "graph": name})
            assert (status, reply["id"], reply["revision"]) == (200, 7, 1)
            assert (await http(urls[0], "/v1/drop", json={"graph": name, "if_revision": 5}))[0] == 409
        owned = [await gauge(url, "tgd_graphs") for url in urls]
        assert min(owned) > 0 and sum(owned) == len(NAMES)
        page = await one.ok("graphs", limit=5)
        _, rest = await http(urls[1], "/v1/graphs", json={"cursor": page["cursor"]})
        assert [graph["name"] for graph in page["graphs"] + rest["graphs"]] == sorted(NAMES)
        assert rest["cursor"] is None


async def test_pipelined_writes_keep_their_order_while_daemons_come_and_go(database):
    async def write(peer):
        revision = 0
        while not finished.is_set():
            for revision in range(revision + 1, revision + 6):  # noqa: B020
                for name in NAMES:
                    changes = [["assert", f"f{revision}", f"p{revision} < p{revision + 1}"]]
                    await peer.send({"id": revision, "op": "apply", "graph": name, "changes": changes})
            for _ in range(5 * len(NAMES)):
                reply = await peer.receive()
                assert reply.get("revision") == reply["id"], reply
        return revision

    finished = asyncio.Event()
    settings = {"store": database, "lease_seconds": 60}  # so that no lease is waited out
    async with daemon(**settings) as url, peer_of(url) as writer, peer_of(url) as reader:
        await reader.ok("subscribe", graph="g/*", facts=True)
        writing = asyncio.create_task(write(writer))
        for _ in range(2):
            async with daemon(**settings) as other:
                await until(other, "tgd_cluster_shards", SHARDS / 2)
            await until(url, "tgd_cluster_shards", SHARDS)
        finished.set()
        last = await writing
        frames = [await reader.frame() for _ in range(last * len(NAMES))]
        for name in NAMES:
            assert [frame["revision"] for frame in frames if frame["graph"] == name] == [*range(1, last + 1)]


async def test_a_prefix_spans_daemons_and_resumes_on_another(database):
    async with pair(database) as urls, peer_of(urls[0]) as one, peer_of(urls[1]) as other:
        for name in NAMES:
            await one.ok("apply", graph=name, changes=LOOP)
        start = await other.ok("subscribe", graph="g/*")
        assert {
            name: state["violations"][0]["fact"] for name, state in start["graphs"].items()
        } == dict.fromkeys(NAMES, "f2")
        for name in ["elsewhere", *NAMES]:
            await one.ok("drop", graph=name)
        frames = [await other.frame() for _ in NAMES]
        assert [frame["graph"] for frame in frames] == NAMES
        await one.ok("subscribe", graph="g/*", cursor=frames[4]["cursor"])
        assert [await one.frame() for _ in NAMES[5:]] == frames[5:]


async def test_the_starting_state_meets_the_first_frame_under_writers(database):
    async def flap(name):
        async with peer_of(urls[0]) as peer:
            await peer.add(name, "f1", "a < b")
            while not finished.is_set():
                await peer.add(name, "f2", "b < a")
                await peer.ok("apply", graph=name, changes=[["retract", "f2"]])

    finished = asyncio.Event()
    async with pair(database) as urls:
        writers = asyncio.gather(*map(flap, NAMES))
        for target in ["g/*"] * 6 + NAMES[:6]:
            async with peer_of(urls[1]) as peer:
                states = (await peer.ok("subscribe", graph=target))["graphs"]
                for _ in range(20):
                    frame = await peer.frame()
                    before = states.get(frame["graph"], {"status": "consistent"})
                    after = {"status": frame["events"][-1]["status"], "revision": frame["revision"]}
                    assert after["status"] != before["status"]
                    assert before.get("revision") in (None, 0, after["revision"] - 1)
                    states[frame["graph"]] = after
        finished.set()
        await writers


@pytest.mark.parametrize("by_prefix", [False, True])
async def test_watches_outlast_a_change_of_owner(database, by_prefix):
    async def check(id, fact, relation):
        for name in NAMES:
            await peer.add(name, id, fact)
            frame = await peer.frame()
            assert (frame["graph"], frame["events"]) == (
                name,
                [{"type": "watch", "name": "w", "relation": relation}],
            )

    async with daemon(store=database) as url, peer_of(url) as peer:
        async with daemon(store=database) as other:
            await until(other, "tgd_cluster_shards", SHARDS / 2)
            for name in NAMES:
                await peer.add(name, "f1", "a <= b")
            for target in ["g/*"] if by_prefix else NAMES:
                await peer.ok("subscribe", graph=target, watch={"w": ["a", "c"]})
            await check("f2", "b <= c", "<=")
        await check("f3", "a != b", "<")


async def test_deadlines_and_searches_are_taken_over(database):
    async with AsyncExitStack() as survivor:
        async with daemon(store=database, max_searches=0) as first, peer_of(first) as peer:
            await pose(peer, "brief", BRIEF)
            await pose(peer, "endless", ENDLESS)
            await peer.ok("apply", graph="trip", changes=trip(deadline := soon(2)))
        url = await survivor.enter_async_context(daemon(store=database))
        peer = await survivor.enter_async_context(peer_of(url))
        assert held(await outcome(peer, "brief")) == {f"p{BRIEF}"}
        await until(url, "tgd_searches", 1)
        await peer.ok("subscribe", graph="trip", after=1)
        check_missed(await peer.frame(), deadline)
        async with daemon(store=database) as other:
            await until(other, "tgd_cluster_shards", SHARDS / 2)
            assert sum([await gauge(each, "tgd_graphs_undecided") for each in (url, other)]) == 1


async def test_a_graph_that_comes_back_is_read_afresh(database):
    async with daemon(store=database) as url, peer_of(url) as peer:
        for name in NAMES:
            await peer.add(name, "f1", "a < b")
        async with daemon(store=database) as other:
            await until(other, "tgd_cluster_shards", SHARDS / 2)
            for name in NAMES:
                await peer.add(name, "f2", "b < c")
        for name in NAMES:
            reply = await peer.ok("relation", graph=name, pairs=[["a", "c"]])
            assert (reply["revision"], reply["relations"]) == (2, ["<"])


async def test_service_resumes_after_the_database_was_away(database, postgres):  # noqa: F811
    async with pair(database, lease_seconds=2) as urls, peer_of(urls[0]) as peer, peer_of(urls[1]) as reader:
        await reader.ok("subscribe", graph="g/*", facts=True)
        await asyncio.to_thread(postgres.stop)
        for name in NAMES:
            assert await peer.refusal("apply", graph=name, changes=LOOP) == "unavailable"
        await until(urls[0], "tgd_store_healthy", 0)
        assert (await http(urls[0], "/readyz", "GET"))[0] == 503
        await asyncio.to_thread(postgres.start)
        for url in urls:
            await until(url, "tgd_store_healthy", 1)
        for name in NAMES:
            async with asyncio.timeout(30):
                while not (await peer.ask("apply", graph=name, changes=LOOP, key="k"))["ok"]:  # noqa: ASYNC110
                    await asyncio.sleep(0.05)
        assert [(await reader.frame())["graph"] for _ in NAMES] == NAMES


async def test_a_client_is_told_why_graphs_cannot_be_taken_over(database, monkeypatch):
    async def refuse(self, epochs):
        raise Unavailable("the pool is full")

    monkeypatch.setattr(LeaseKeeper, "_adopt", refuse)
    async with daemon(store=database) as url, peer_of(url) as peer:
        assert (await peer.ask("status", graph="g"))["error"]["message"] == "the pool is full"


async def test_grants_hold_on_every_daemon_and_do_not_open_the_peer_address(database, tmp_path):
    secret = "0123456789abcdef"
    (tokens := tmp_path / "tokens.toml").write_text(f'[[token]]\nsecret = "{secret}"\nwrite = ["g/*"]\n')
    bearer = {"Authorization": f"Bearer {secret}"}
    async with pair(database, tokens=str(tokens)) as urls:
        for url in urls:
            async with peer_of(url, additional_headers=bearer) as peer:
                for name in NAMES:
                    await peer.add(name, "f", "a < b")
                    assert await peer.refusal("status", graph="x" + name) == "forbidden"
                assert await peer.refusal("look", graph="g/0", pairs=[]) == "bad_request"
            for headers in ({}, bearer, {"Authorization": credential("a guess", url)}):
                async with aiohttp.ClientSession() as session:
                    with pytest.raises(aiohttp.WSServerHandshakeError, match="401"):
                        await session.ws_connect(url + PATH, headers=headers)


async def test_an_unusable_address_is_refused(database):
    with pytest.raises(BadRequest, match="--advertise"):
        async with daemon(store=database, advertise="ftp://127.0.0.1/x"):
            pass


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
async def test_daemons_that_share_a_certificate_trust_each_other(database, tmp_path):
    cert, key = str(tmp_path / "cert.pem"), str(tmp_path / "key.pem")
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=tgd -addext subjectAltName=IP:127.0.0.1"
    words = [*command.split(), "-out", cert, "-keyout", key]
    await asyncio.to_thread(subprocess.run, words, check=True, capture_output=True)
    settings = {"store": database, "tls_cert": cert, "tls_key": key}
    async with daemon(**settings) as first, daemon(**settings) as second:
        for revision, url in enumerate([first, second], 1):
            async with peer_of(url, ssl=ssl.create_default_context(cafile=cert)) as peer:
                for name in NAMES:
                    assert (await peer.add(name, f"f{revision}", "a < b"))["revision"] == revision


async def test_a_woken_owner_does_not_answer_from_memory(database):
    async with (
        process_of("--store", database, "--lease-seconds", "2") as (process, frozen),
        peer_of(frozen) as stale,
        daemon(store=database, lease_seconds=2) as url,
        peer_of(url) as peer,
    ):
        await until(url, "tgd_cluster_shards", SHARDS / 2)
        for name in NAMES:
            await peer.add(name, "f1", "a < b")
        process.send_signal(signal.SIGSTOP)
        for name in NAMES:
            while not (reply := await peer.ask("drop", graph=name, key="k"))["ok"]:
                assert reply["error"]["code"] == "unavailable"
            await stale.send({"id": name, "op": "status", "graph": name})
        process.send_signal(signal.SIGCONT)
        for _ in NAMES:
            reply = await stale.receive()
            assert reply["revision"] == 2 if reply["ok"] else reply["error"]["code"] == "unavailable"
        await until(frozen, "tgd_cluster_shards", SHARDS / 2)
        assert [(await stale.ok("status", graph=name))["revision"] for name in NAMES] == [2] * len(NAMES)


async def test_resuming_fails_once_history_is_gone(database):
    async with daemon(store=database, limits=Limits(history=2)) as url, peer_of(url) as peer:
        cursor = (await peer.ok("subscribe", graph="g*"))["cursor"]
        for number in range(20):
            await peer.add("g", f"f{number}", "a < b")
        async with asyncio.timeout(30):  # the store trims in the background
            while (await peer.ask("subscribe", graph="g", after=0))["ok"]:  # noqa: ASYNC110
                await asyncio.sleep(0.05)
        assert await peer.refusal("subscribe", graph="g", after=0) == "compacted"
        assert await peer.refusal("subscribe", graph="g*", cursor=cursor) == "compacted"


async def test_a_write_that_is_sent_again_is_not_overtaken(database):
    locker, killer = await asyncpg.connect(database), await asyncpg.connect(database)
    blocked = "FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND query LIKE '%FROM tgd.receipts%'"
    async with daemon(store=database, lease_seconds=60) as url, peer_of(url) as peer:
        await peer.ok("apply", graph="g", changes=[["assert", "first", "a < b"]])
        await locker.execute("BEGIN; LOCK tgd.receipts")
        for id, change in ((1, ["assert", "f", "X before Y"]), (2, ["retract", "f"])):
            await peer.send({"id": id, "op": "apply", "graph": "g", "key": f"k{id}", "changes": [change]})
        while not await killer.fetch(f"SELECT pg_terminate_backend(pid) {blocked}"):  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        await locker.execute("COMMIT")
        replies = [await peer.receive() for _ in range(2)]
        assert [(reply["id"], reply.get("revision")) for reply in replies] == [(1, 2), (2, 3)]
    await locker.close()
    await killer.close()


@pytest.mark.parametrize("store", ["host=db user=tgd password=hush", "postgresql:/tgd:hush@db/tgd"])
async def test_what_is_meant_for_postgresql_never_becomes_a_folder(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BadRequest, match="postgresql://") as refusal:
        async with daemon(store=store):
            pass
    assert "hush" not in str(refusal.value) and not list(tmp_path.iterdir())


async def test_a_write_that_outlasts_a_handover_goes_to_the_next_owner(database):
    """The leaving owner cannot load its graphs in the time that it has, as their snapshots are locked."""
    locker, watcher = await asyncpg.connect(database), await asyncpg.connect(database)
    blocked = "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND query LIKE '%tgd.snapshots%'"
    async with daemon(store=database) as url, peer_of(url) as peer:
        for name in NAMES:
            await peer.add(name, "f1", "a < b")
        async with process_of("--store", database) as (process, leaving):
            await until(leaving, "tgd_cluster_shards", SHARDS / 2)
            await locker.execute("BEGIN; LOCK tgd.snapshots")
            for revision, name in product((2, 3), NAMES):
                changes = [["assert", f"f{revision}", "a < b"]]
                await peer.send({"id": revision, "op": "apply", "graph": name, "changes": changes})
            while not await watcher.fetch(blocked):  # noqa: ASYNC110
                await asyncio.sleep(0.01)
            process.terminate()
            await until(url, "tgd_cluster_members", 1)
            await locker.execute("COMMIT")
            for _ in range(2 * len(NAMES)):
                reply = await peer.receive()
                assert reply.get("revision") == reply["id"], reply
            await process.communicate()
    await locker.close()
    await watcher.close()
