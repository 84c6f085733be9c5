"""Long work gives way to deadlines and drops, and ends when its sender has gone. Here it would never end else."""

import asyncio
import time

import pytest

from tests.server.busy import FOR_EVER, HARD_WRITE, eventually, post
from tests.server.hosting.test_clock import HOUR, trip, wall  # noqa: F401
from tests.server.hosting.test_durability import chain
from tests.server.hosting.test_searches import until
from tests.server.wire import daemon, peer_of
from tgd.server.hosting import alarms, host, pressure
from tgd.server.hosting.host import Host
from tgd.server.web import connection, lanes
from tgd.store.memory import MemoryStore
from tgd_protocol import Limits


@pytest.fixture
def clock(wall, monkeypatch):  # noqa: F811
    monkeypatch.setattr(pressure, "time", wall.time)
    monkeypatch.setattr(alarms, "_RECHECK_SECONDS", 0.01)
    return wall


@pytest.fixture
def impatient(monkeypatch):
    for module in (pressure, lanes, connection):
        monkeypatch.setattr(module, "SECONDS_BEFORE_RELIEF", 0.0)


@pytest.fixture
def checks(monkeypatch):
    """The calls that have run for long enough to be under pressure."""
    seen, is_in_the_way = set(), pressure.Pressure._is_in_the_way

    def spy(self, seconds):
        seen.add(self)
        return is_in_the_way(self, seconds)

    monkeypatch.setattr(pressure.Pressure, "_is_in_the_way", spy)
    return seen


async def violation(peer):
    while True:
        for event in (await peer.frame())["events"]:
            if event["type"] == "violation":
                return event["fact"]


async def test_a_deadline_is_told_during_a_long_write(busy_daemon, clock, checks):
    async with busy_daemon() as (url, graph), peer_of(url) as writer, peer_of(url) as listener:
        await writer.ok("apply", graph=graph, changes=trip(clock.now + HOUR))
        await listener.ok("subscribe", graph=graph)
        checks.clear()
        writing = asyncio.create_task(writer.ok(graph=graph, **HARD_WRITE))
        await eventually(lambda: checks)
        clock.now += HOUR + 1
        assert await violation(listener) == "waiting"
        assert (await writing)["undecided"]


async def test_a_write_is_hurried_by_the_deadline_and_not_by_an_early_alarm(clock, monkeypatch):
    found, find = [], Host.find_deadline

    async def spy(self):
        found.append(await find(self))
        return found[-1]

    monkeypatch.setattr(Host, "find_deadline", spy)
    deadline = clock.now + HOUR
    async with daemon(max_budget=FOR_EVER) as url, peer_of(url) as writer, peer_of(url) as listener:
        await listener.ok("subscribe", graph="g")
        await writer.ok(
            "apply", graph="g", changes=trip(deadline) + chain(600, "c")
        )  # too large to look ahead
        writing = asyncio.create_task(writer.ok(graph="g", **HARD_WRITE))
        await eventually(lambda: found)
        clock.now += 1
        await asyncio.sleep(0.1)
        assert found == [pytest.approx(deadline, abs=1e-3)] and not writing.done()
        clock.now += HOUR
        assert await violation(listener) == "waiting"
        assert (await writing)["undecided"]


async def test_deadlines_are_told_during_a_long_query_which_still_gets_its_answer(clock, slow_query):
    async with daemon() as url, peer_of(url) as asker, peer_of(url) as listener:
        later = [["assert", "shop", ["pay", "<=", clock.now + 2 * HOUR]], ["assert", "unpaid", "@now <= pay"]]
        await asker.ok("apply", graph="g", changes=trip(clock.now + HOUR) + later)
        await listener.ok("subscribe", graph="g")
        asking = asyncio.create_task(asker.ok("scenario", graph="g"))
        await eventually(lambda: slow_query.running)
        for fact in ("waiting", "unpaid"):
            clock.now += HOUR + 1
            assert await violation(listener) == fact
        slow_query.released = True
        assert (await asking)["revision"] == 1
        assert (await asker.ok("status", graph="g"))["revision"] == 3


@pytest.mark.parametrize(
    ("busy_daemon", "way"),
    [("alone", "socket"), ("alone", "post"), ("cluster", "socket")],
    indirect=["busy_daemon"],
)
async def test_a_query_ends_when_its_sender_has_gone(busy_daemon, slow_query, way):
    async def ask():
        if way == "post":
            return await post(url, "scenario", graph=graph)
        async with peer_of(url) as peer:
            await peer.send({"id": 0, "op": "scenario", "graph": graph})
            return await peer.ok("graphs")

    async with busy_daemon() as (url, graph), peer_of(url) as other:
        revision = (await other.add(graph, "f", "a < b"))["revision"]
        asking = asyncio.create_task(ask())
        await eventually(lambda: slow_query.running)
        asking.cancel()
        await eventually(lambda: not slow_query.running)
        assert await other.ok("relation", graph=graph, pairs=[["a", "b"]]) == {
            "revision": revision,
            "relations": ["<"],
        }


async def test_a_write_stands_but_searches_no_more_when_its_sender_has_gone():
    async with daemon(max_budget=FOR_EVER) as url, peer_of(url) as other:
        async with peer_of(url) as peer:
            await peer.send({"id": 0, "graph": "g", **HARD_WRITE})
            await until(url, "tgd_requests_pending", 1)
        assert (await other.ok("status", graph="g"))["undecided"]


@pytest.mark.parametrize(
    "relief", [{"op": "drop"}, {"op": "apply", "changes": [["retract", "p0"]], "budget": 0}]
)
async def test_a_long_write_gives_way_to_a_drop_or_a_retraction(impatient, relief):
    async with daemon(max_budget=FOR_EVER) as url, peer_of(url) as writer, peer_of(url) as other:
        writing = asyncio.create_task(writer.ok(graph="g", **HARD_WRITE))
        await until(url, "tgd_requests_pending", 1)
        assert (await other.ok(graph="g", **relief))["revision"] == 2
        assert (await writing)["revision"] == 1


async def test_a_drop_gets_past_its_own_senders_long_queries(busy_daemon, impatient, slow_query):
    async with busy_daemon() as (url, graph), peer_of(url) as peer:
        revision = (await peer.add(graph, "f", "a < b"))["revision"]
        await peer.send({"id": "aside", "op": "scenario", "graph": graph})
        await peer.send({"id": "given up", "op": "scenario", "graph": graph})
        await peer.send({"id": "drop", "op": "drop", "graph": graph})
        replies = {(reply := await peer.receive())["id"]: reply for _ in range(2)}
        assert replies["drop"]["revision"] == revision + 1
        assert replies["given up"]["error"]["code"] == "unavailable"
        slow_query.released = True
        assert (await peer.receive())["revision"] == revision


@pytest.mark.parametrize("between", ["hello", "graphs", "nonsense"])
async def test_a_drop_gets_past_a_request_that_waits_for_a_long_query(impatient, slow_query, between):
    async with daemon() as url, peer_of(url) as peer:
        await peer.add("g", "f", "a < b")
        await peer.send({"id": "query", "op": "scenario", "graph": "g"})
        await peer.send({"id": "write", "op": "apply", "graph": "g", "changes": chain(1)})
        await peer.send({"id": "between", "op": between})
        await peer.send({"id": "drop", "op": "drop", "graph": "g"})
        assert [(await peer.receive())["id"] for _ in range(3)] == ["write", "between", "drop"]
        slow_query.released = True
        assert (await peer.receive())["revision"] == 1


@pytest.mark.parametrize(("writes", "saved"), [(4, []), (16, [16])])
async def test_a_snapshot_gives_way_to_a_deadline_until_the_log_is_long(monkeypatch, writes, saved):
    revisions = []

    async def save(self, graph, revision, parts):
        revisions.append(revision)

    monkeypatch.setattr(MemoryStore, "save_snapshot", save)
    monkeypatch.setattr(host, "time", lambda: time.time() + 2 * HOUR * inside)
    snapshot, inside = host._snapshot, False

    def snapshot_at_the_deadline(*arguments):
        nonlocal inside
        inside = True
        try:
            return snapshot(*arguments)
        finally:
            inside = False

    monkeypatch.setattr(host, "_snapshot", snapshot_at_the_deadline)
    async with daemon(limits=Limits(history=4)) as url, peer_of(url) as peer:
        await peer.ok("apply", graph="g", changes=trip(time.time() + HOUR) + chain(3000, "c"))
        for number in range(1, writes):
            await peer.add("g", f"f{number}", "a < b")
        assert (await peer.ok("status", graph="g"))["revision"] == writes
        assert revisions == saved


async def test_a_deadline_that_the_long_write_itself_brings_is_told(clock, checks):
    async with daemon(max_budget=FOR_EVER) as url, peer_of(url) as writer, peer_of(url) as listener:
        await listener.ok("subscribe", graph="g")
        write = HARD_WRITE | {"changes": trip(clock.now + HOUR) + HARD_WRITE["changes"]}
        writing = asyncio.create_task(writer.ok(graph="g", **write))
        await eventually(lambda: checks)
        clock.now += HOUR + 1
        assert await violation(listener) == "waiting"
        assert (await writing)["undecided"]


async def test_a_drop_does_not_wait_out_a_queue_of_short_searches(monkeypatch):
    monkeypatch.setattr(pressure, "SECONDS_BEFORE_RELIEF", 0.3)
    hurried, hurry = [], pressure.Pressure._hurry
    monkeypatch.setattr(pressure.Pressure, "_hurry", lambda *arguments: hurried.append(hurry(*arguments)))
    async with daemon() as url, peer_of(url) as writer:
        for id in range(8):
            await writer.send({**HARD_WRITE, "id": id, "graph": "g", "budget": 0.2, "on_conflict": "reject"})
        await writer.send({"id": "drop", "op": "drop", "graph": "g"})
        assert [(await writer.receive())["id"] for _ in range(9)][-1] == "drop" and hurried


async def test_writes_before_a_clean_close_come_before_those_on_the_next_socket():
    async with daemon() as url, peer_of(url) as later:
        async with peer_of(url, max_queue=None) as first:
            for number, change in enumerate(chain(1500)):
                await first.send({"id": number, "op": "apply", "graph": "g", "changes": [change]})
            first.socket.close_timeout = 60
        assert (await later.ok("status", graph="g"))["revision"] == 1500
