"""Deadlines that pass with nobody writing."""

import asyncio
import time

import msgpack
import pytest

from tests.projects import SPELLINGS, overfull
from tests.server.hosting.test_durability import chain, loaded_graphs
from tests.server.wire import daemon, peer_of, process_of
from tgd.server import Settings
from tgd.server.hosting import alarms, host
from tgd_protocol import Limits
from tgd_protocol.errors import BadRequest

HOUR = 3600


def trip(deadline):
    """No fact names the deadline, which is the last moment to leave."""
    return [
        ["assert", "drive", {"gap": ["leave", "arrive"], "min": HOUR}],
        ["assert", "ferry", ["arrive", "<=", deadline + HOUR]],
        ["assert", "waiting", "@now <= leave"],
    ]


def soon(seconds=0.4):
    return round(time.time() + seconds, 3)


def check_missed(frame, deadline, revision=2):
    violation, status = frame["events"]
    assert (violation["fact"], sorted(violation["conflict"])) == ("waiting", ["drive", "ferry", "waiting"])
    assert (status["status"], frame["revision"]) == ("inconsistent", revision)
    assert deadline < frame["now"] <= time.time() + 1e-6


@pytest.fixture
def wall(monkeypatch):
    """The daemon's wall clock, which stands still but for the steps that a test gives it."""

    class Wall:
        now = 2_000_000_000

        def time(self):
            return self.now

    wall = Wall()
    monkeypatch.setattr(host, "time", wall.time)
    monkeypatch.setattr(alarms, "time", wall)
    monkeypatch.setattr("tgd.server.hosting.clock.time", wall)
    return wall


@pytest.mark.parametrize("ballast", [0, 600])
async def test_a_subscriber_hears_of_an_inferred_deadline_only_once_it_has_passed(peer, ballast):
    deadline = soon()
    await peer.ok("subscribe", graph="*")
    await peer.ok("apply", graph="g", changes=trip(deadline) + chain(ballast))
    frame = await peer.frame()
    check_missed(frame, deadline)
    assert (await peer.ok("graphs"))["graphs"] == [{"name": "g", "revision": 2, "status": "inconsistent"}]
    reply = await peer.ok("subscribe", graph="g", after=1)
    assert reply["graphs"]["g"]["now"] >= frame["now"]
    replayed = await peer.frame()
    assert (replayed["now"], replayed["events"]) == (frame["now"], frame["events"])


@pytest.mark.parametrize("spelling", SPELLINGS)
async def test_a_subscriber_hears_that_twelve_steps_no_longer_fit_on_a_dock(peer, spelling):
    dock, last_moment = overfull([600] * 12), soon(0.6)
    dock.releases, dock.deadlines = {}, dict.fromkeys(dock.durations, last_moment + 7200)
    facts = [*dock.facts(spelling), *(f"@now <= {step}.start" for step in dock.durations)]
    await peer.ok("subscribe", graph="g")
    await peer.ok("apply", graph="g", changes=[["assert", str(i), fact] for i, fact in enumerate(facts)])
    frame = await peer.frame()
    while not (violations := [event for event in frame["events"] if event["type"] == "violation"]):
        assert frame["now"] > last_moment  # on a slow machine, the search may have to go on in the background
        frame = await peer.frame()
    assert frame["now"] > last_moment and len(violations[0]["conflict"]) == len(facts)
    reply = await peer.ok("status", graph="g")
    assert (reply["status"], len(reply["violations"])) == ("inconsistent", 1)


async def test_time_makes_no_revision_until_the_deadline_and_no_answer_is_stale_after_it(wall, peer):
    await peer.ok("apply", graph="g", changes=trip(wall.now + 100))
    for step, revision, status in [(50, 1, "consistent"), (50, 1, "consistent"), (1, 2, "inconsistent")]:
        wall.now += step
        reply = await peer.ok("status", graph="g")
        assert (reply["revision"], reply["status"], reply["now"]) == (revision, status, wall.now)


async def test_a_write_comes_after_the_deadline_that_passed_before_it(wall, peer):
    await peer.ok("apply", graph="g", changes=trip(wall.now + 100))
    wall.now += 101
    reply = await peer.ok("apply", graph="g", changes=[["retract", "waiting"]])
    assert (reply["revision"], reply["resolved"]) == (3, ["waiting"])


async def test_a_step_of_the_wall_clock_is_noticed(wall, peer, monkeypatch):
    monkeypatch.setattr(alarms, "_RECHECK_SECONDS", 0.01)
    await peer.ok("subscribe", graph="g")
    await peer.ok("apply", graph="g", changes=trip(wall.now + HOUR))
    wall.now += 2 * HOUR
    assert (await peer.frame())["now"] == wall.now


async def test_the_last_of_many_pipelined_writes_sets_the_deadline(tmp_path):
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer, peer_of(url) as listener:
        await listener.ok("subscribe", graph="g")
        deadline = soon(0.6)
        drive, ferry, waiting = trip(deadline)
        waiting.append({"priority": -1})
        for id, change in enumerate([drive, waiting, *chain(20), ferry, *chain(20, "q")]):
            await peer.send({"id": id, "op": "apply", "graph": "g", "changes": [change]})
        check_missed(await listener.frame(), deadline, 44)


@pytest.mark.parametrize("on_disk", [False, True])
async def test_a_deadline_fires_in_a_graph_that_has_left_memory(wall, tmp_path, monkeypatch, on_disk):
    monkeypatch.setattr(alarms, "_RECHECK_SECONDS", 0.01)
    store = str(tmp_path) if on_disk else "memory"
    async with daemon(store=store, idle_seconds=0.01) as url, peer_of(url) as peer:
        await peer.ok("subscribe", graph="g")
        await peer.ok("apply", graph="g", changes=trip(wall.now + 100))
        while await loaded_graphs(url):  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        wall.now += 101
        assert (await peer.frame())["events"][0]["fact"] == "waiting"


@pytest.mark.parametrize("ballast", [0, 600])
async def test_a_deadline_that_passes_after_a_crash_is_reported_at_start(tmp_path, ballast):
    async with process_of("--store", str(tmp_path)) as (process, url), peer_of(url) as peer:
        deadline, cursor = soon(0.6), (await peer.ok("subscribe", graph="*"))["cursor"]
        await peer.ok("apply", graph="g", changes=trip(deadline) + chain(ballast))
        process.kill()
        await process.communicate()
    await asyncio.sleep(deadline - time.time())
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        await peer.ok("subscribe", graph="*", cursor=cursor)  # which loads no graph
        check_missed(await peer.frame(), deadline)


async def test_a_start_loads_no_graph_whose_deadline_is_far_off(tmp_path):
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        written = await peer.ok("apply", graph="g", changes=trip(soon(HOUR)))
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        assert (await peer.ok("subscribe", graph="g"))["graphs"]["g"]["now"] == written["now"]
        assert await loaded_graphs(url) == 0


async def test_a_hand_set_clock_may_go_backwards_and_outlasts_a_restart(tmp_path):
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        await peer.ok("apply", graph="g", changes=[["clock", 101], *trip(100)])
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        state = (await peer.ok("subscribe", graph="g"))["graphs"]["g"]
        assert (state["status"], state["now"]) == ("inconsistent", 101)
        await peer.ok("apply", graph="g", changes=[["clock", 100]])
        frame = await peer.frame()
        assert frame["now"] == 100
        assert frame["events"][0] == {"type": "resolved", "fact": "waiting", "reason": "active"}
        await peer.ok("apply", graph="g", changes=[["clock", "wall"]])
        check_missed(await peer.frame(), 100, 3)


async def test_timestamps_are_times_and_a_keyed_write_tells_them_apart(url):
    def changes(seconds):
        return [
            ["assert", "f", ["a", "<=", msgpack.Timestamp(seconds, 500_000_000)], {"priority": 1, "note": 2}]
        ]

    async with peer_of(url) as peer, peer_of(url, text=True) as reader:
        first = await peer.ok("apply", graph="g", changes=changes(7), key="k")
        assert await peer.ok("apply", graph="g", changes=changes(7), key="k") == first
        assert await peer.refusal("apply", graph="g", changes=changes(8), key="k") == "bad_request"
        assert (await reader.ok("facts", graph="g"))["facts"][0]["fact"] == ["a", "<=", 7.5]


def test_the_range_of_times_cannot_be_widened():
    with pytest.raises(BadRequest, match="time_seconds"):
        Settings(limits=Limits(time_seconds=10**12 + 1))
