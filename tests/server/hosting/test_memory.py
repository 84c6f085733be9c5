"""A graph that runs the daemon out of memory."""

import errno

import pytest

from tests.server.busy import eventually
from tests.server.caps import cap_memory, caps_memory
from tests.server.hosting.test_clock import HOUR, trip, wall  # noqa: F401
from tests.server.hosting.test_durability import chain
from tests.server.hosting.test_searches import gauge, pose, until
from tests.server.pigeons import ENDLESS
from tests.server.wire import daemon, peer_of, process_of
from tgd.server.api import writes
from tgd.server.hosting import alarms, clock, host, searches


def exhausting(error, tries):
    def work(*arguments):
        tries.append(error)
        raise error

    return work


@caps_memory
async def test_under_a_cap_the_request_is_refused_and_every_graph_is_still_served():
    async with process_of() as (process, url), peer_of(url) as peer:
        await peer.add("quiet", "f", "a < b")
        await peer.ok("apply", graph="large", changes=chain(1999))
        cap_memory(process.pid, 12 * 2**20)
        error = (await peer.ask("closure", graph="large", budget=60))["error"]
        assert error["code"] == "too_large" and "out of memory on the graph 'large'" in error["message"]
        assert await gauge(url, "tgd_graphs_loaded") == 1
        assert (await peer.add("quiet", "g", "b < c"))["revision"] == 2
        assert (await peer.ok("drop", graph="large"))["revision"] == 2


@caps_memory
@pytest.mark.parametrize("loaded", [True, False])
async def test_a_graph_that_has_filled_the_cap_can_be_dropped(tmp_path, loaded):
    notes = [[*change, {"note": "x" * 4000}] for change in chain(10_000)]
    async with process_of("--store", str(tmp_path)) as (process, url), peer_of(url) as peer:
        for start in range(0, len(notes), 500):
            await peer.ok("apply", graph="g", changes=notes[start : start + 500])
        revision = (await peer.add("g", "back", "p1 < p0"))["revision"] + 1
        if loaded:
            await _drop_under_a_cap(process, peer, revision)
    async with process_of("--store", str(tmp_path)) as (process, url), peer_of(url) as peer:
        if not loaded:
            await peer.add("other", "f", "a < b")  # starts the store's threads
            await peer.ok("subscribe", graph="*", facts=True)
            await _drop_under_a_cap(process, peer, revision)
            events = (await peer.frame())["events"]
            assert [event["type"] for event in events] == ["resolved", "status", "dropped"]
        assert await peer.refusal("rollback", graph="g", to=revision - 1) == "compacted"
        assert (await peer.add("g", "back", "p1 < p0"))["status"] == "consistent"
        assert (await peer.ok("rollback", graph="g", to=revision))["revision"] == revision + 2
        assert (await peer.ok("facts", graph="g"))["facts"] == []


async def _drop_under_a_cap(process, peer, revision):
    cap_memory(process.pid, 20 * 2**20)
    assert await peer.refusal("drop", graph="g", if_revision=1) == "stale_revision"
    for _ in range(2):
        assert await peer.ok("drop", graph="g", key="k") == {"revision": revision, "final": True}


@caps_memory
async def test_a_rollback_that_cannot_read_its_history_is_refused_and_holds_up_nobody(tmp_path):
    async with process_of("--store", str(tmp_path)) as (process, url), peer_of(url) as peer:
        await peer.ok("apply", graph="g", changes=chain(100_000))
        await peer.ok("drop", graph="g")
        process.terminate()
        await process.communicate()
    async with process_of("--store", str(tmp_path)) as (process, url), peer_of(url) as peer:
        await peer.add("g", "f", "a < b")
        cap_memory(process.pid, 16 * 2**20)
        assert await peer.refusal("rollback", graph="g", to=1) == "too_large"
        assert (await peer.add("other", "f", "a < b"))["revision"] == 1


async def test_a_final_drop_is_replayed_if_no_snapshot_followed_it(tmp_path, monkeypatch):
    monkeypatch.setattr(writes, "_drop", exhausting(MemoryError(), []))
    monkeypatch.setattr(host, "_snapshot", lambda *arguments: [])
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        await peer.ok("apply", graph="g", changes=chain(3))
        assert (await peer.ok("drop", graph="g"))["final"]
        await peer.add("g", "new", "p1 < p0")
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        facts = (await peer.ok("facts", graph="g"))["facts"]
        assert [(fact["id"], fact["state"]) for fact in facts] == [("new", "active")]


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.ENOMEM, "Cannot allocate memory")])
async def test_a_deadline_that_takes_too_much_is_tried_ever_less_often_and_can_be_retracted(
    tmp_path,
    monkeypatch,
    wall,  # noqa: F811
    error,
):
    monkeypatch.setattr(alarms, "_RECHECK_SECONDS", 0.001)
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        await peer.ok("apply", graph="late", changes=trip(wall.now + HOUR))
    wall.now += 2 * HOUR
    monkeypatch.setattr(clock, "_advance", exhausting(error, tries := []))
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        await eventually(lambda: tries)
        await until(url, "tgd_graphs_loaded", 0)
        for count, wait in enumerate((0.25, 0.5, 1), 1):
            wall.now += 0.9 * wait
            for _ in range(10):
                await until(url, "tgd_alarms", 1)
            assert len(tries) == count
            wall.now += 0.2 * wait
            await eventually(lambda count=count: len(tries) > count)
            await until(url, "tgd_alarms", 1)
        assert await peer.refusal("status", graph="late") == "too_large"
        reply = await peer.ok("apply", graph="late", changes=[["retract", "waiting"]])
        assert (reply["revision"], reply["status"]) == (2, "consistent")


async def test_a_search_that_takes_too_much_is_given_up(monkeypatch):
    monkeypatch.setattr(searches, "_search", exhausting(MemoryError(), tries := []))
    async with daemon() as url, peer_of(url) as peer:
        await pose(peer, "hard", ENDLESS)
        await until(url, "tgd_graphs_loaded", 0)
        assert (await peer.ok("status", graph="hard"))["status"] == "unknown"
        assert len(tries) == 1
