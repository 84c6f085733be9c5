"""Alerts are as durable as violations."""

import asyncio
import time

import pytest

from tests.server import pigeons
from tests.server.hosting.test_clock import soon, trip, wall  # noqa: F401
from tests.server.hosting.test_durability import chain
from tests.server.hosting.test_memory import exhausting
from tests.server.hosting.test_searches import gauge, until
from tests.server.wire import LOOP, daemon, peer_of, process_of
from tgd.server.api import writes
from tgd.server.hosting import alarms, host, searches
from tgd_protocol import Limits

ALERT = {"alert": True}
WARNED = [LOOP[0], [*LOOP[1], ALERT]]


def margin(moment):
    """The alert `ferry` is raised once that moment has passed."""
    drive, ferry, waiting = trip(moment)
    return [drive, [*ferry, ALERT], waiting]


def check_raised(frame, moment, revision=2):
    (alert,) = frame["events"]
    assert (alert["type"], alert["fact"], frame["revision"]) == ("alert", "ferry", revision)
    assert sorted(alert["conflict"]) == ["drive", "ferry", "waiting"] and frame["now"] > moment


def raised(state):
    return [alert["fact"] for alert in state.get("alerts", ())]


async def pose_alert(peer, graph):
    """Leave an alert undecided in a consistent graph, and return its id."""
    *facts, last = pigeons.changes(pigeons.BRIEF)
    await peer.ok("apply", graph=graph, changes=facts, budget=30)
    reply = await peer.ok("apply", graph=graph, changes=[[*last, ALERT]], budget=0)
    assert (reply["status"], reply["revision"], reply["undecided_alerts"]) == ("consistent", 2, [last[1]])
    return last[1]


@pytest.fixture
def quick_alarms(monkeypatch):
    monkeypatch.setattr(alarms, "_RECHECK_SECONDS", 0.005)


@pytest.mark.parametrize("ballast", [0, 600])
async def test_the_wall_clock_raises_an_alert_and_then_the_deadline_is_missed(url, ballast):
    async with peer_of(url) as peer:
        moment = soon()
        last_call = ["assert", "last call", ["leave", "<=", round(moment + 0.3, 3)], {"priority": -1}]
        await peer.ok("subscribe", graph="*")
        await peer.ok("apply", graph="g", changes=[*margin(moment), last_call, *chain(ballast)])
        events = []
        while len(events) < 3:
            frame = await peer.frame()
            assert moment < frame["now"] <= time.time() + 1e-6
            events += frame["events"]
        assert {event["type"]: event.get("fact") for event in events} == {
            "alert": "ferry",
            "violation": "last call",
            "status": None,
        }


@pytest.mark.parametrize("ballast", [0, 600])
@pytest.mark.parametrize("absence", ["none", "eviction", "restart"])
async def test_each_alert_comes_on_time(wall, quick_alarms, tmp_path, absence, ballast):  # noqa: F811
    moment = wall.now + 100
    second = ["assert", "second", ["leave", "<=", moment + 50], ALERT]
    settings = {"store": str(tmp_path)} | ({"idle_seconds": 0.01} if absence == "eviction" else {})

    async def write(url):
        async with peer_of(url) as peer:
            await peer.ok("apply", graph="g", changes=[*margin(moment), second, *chain(ballast)])

    if absence == "restart":
        async with daemon(**settings) as url:
            await write(url)
    async with daemon(**settings) as url, peer_of(url) as peer:
        if absence != "restart":
            await write(url)
        await peer.ok("subscribe", graph="*")
        for id, last_quiet in (("ferry", moment), ("second", moment + 50)):
            wall.now = last_quiet
            await asyncio.sleep(0.02)
            if absence == "eviction":
                await until(url, "tgd_graphs_loaded", 0)
            assert await peer.heard() == []
            wall.now += 0.01
            frame = await peer.frame()
            assert [(event["type"], event["fact"]) for event in frame["events"]] == [("alert", id)]
        assert (await peer.ok("graphs"))["graphs"] == [{"name": "g", "revision": 3, "status": "consistent"}]


async def test_an_alert_that_falls_due_after_a_crash_is_raised_unprompted(tmp_path):
    async with process_of("--store", str(tmp_path)) as (process, url), peer_of(url) as peer:
        moment, cursor = soon(0.6), (await peer.ok("subscribe", graph="*"))["cursor"]
        await peer.ok("apply", graph="g", changes=margin(moment))
        process.kill()
        await process.communicate()
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        await peer.ok("subscribe", graph="*", cursor=cursor)
        check_raised(await peer.frame(), moment)


async def test_a_resuming_subscriber_hears_what_a_live_one_did(tmp_path):
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        await peer.ok("subscribe", graph="g", facts=True)
        for changes in (WARNED, [["retract", "f1"]], LOOP[:1], [["retract", "f2"]]):
            await peer.ok("apply", graph="g", changes=changes)
        live = [frame["events"] for frame in await peer.heard()]
    assert [events[-1]["type"] for events in live] == ["alert", "cleared"] * 2 and live[0][1]["alert"]
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        await peer.ok("subscribe", graph="g", facts=True, after=0)
        assert [(await peer.frame())["events"] for _ in live] == live


@pytest.mark.parametrize("fillers", [0, 7])  # with these, only a snapshot has the alerts
async def test_alerts_outlive_a_restart_and_are_in_a_prefix_s_first_state(tmp_path, fillers):
    settings = {"store": str(tmp_path), "limits": Limits(history=2)}
    async with daemon(**settings) as url, peer_of(url) as peer:
        await peer.ok("apply", graph="g", changes=[*WARNED, ["assert", "calm", "b < c", ALERT]])
        for number in range(fillers):
            await peer.add("g", f"filler{number}", f"p{number} < q")
        await peer.ok("apply", graph="cleared", changes=WARNED)
        await peer.ok("apply", graph="cleared", changes=[["retract", "f1"]])
        before = (await peer.ok("subscribe", graph="*"))["graphs"]
    async with daemon(**settings, idle_seconds=0.01) as url, peer_of(url) as peer:
        assert (await peer.ask("subscribe", graph="g", after=0, facts=True))["ok"] == (not fillers)
        assert {graph["status"] for graph in (await peer.ok("graphs"))["graphs"]} == {"consistent"}
        for _ in ("unread", "evicted"):
            states = (await peer.ok("subscribe", graph="*"))["graphs"]
            assert states == before and {name: raised(state) for name, state in states.items()} == {
                "g": ["f2"]
            }
            assert raised(await peer.ok("status", graph="g")) == ["f2"]
            await until(url, "tgd_graphs_loaded", 0)
        reply = await peer.ok("apply", graph="g", changes=[["retract", "f1"], ["assert", "f3", "c < b"]])
        assert (reply["cleared"], raised(reply)) == (["f2"], ["calm"])


async def test_an_undecided_alert_is_decided_in_the_background_and_pushed(peer):
    await peer.ok("subscribe", graph="g")
    id = await pose_alert(peer, "g")
    assert [(event["type"], event["fact"]) for event in (await peer.frame())["events"]] == [("alert", id)]
    assert "undecided_alerts" not in await peer.ok("status", graph="g")


async def test_a_restart_takes_up_an_undecided_alert_unprompted(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(searches.Searches, "note", lambda *_: None)  # so that it cannot end before the restart
        async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
            cursor = (await peer.ok("subscribe", graph="*"))["cursor"]
            id = await pose_alert(peer, "g")
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        await peer.ok("subscribe", graph="*", cursor=cursor)
        assert (await peer.frame())["events"][0]["fact"] == id
        await until(url, "tgd_graphs_undecided", 0)
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        assert await gauge(url, "tgd_graphs_undecided") == 0
        assert raised(await peer.ok("status", graph="g")) == [id]


@pytest.mark.parametrize("ending", ["drop", "final", "final with no snapshot"])
async def test_a_drop_clears_them(tmp_path, monkeypatch, ending):
    if ending != "drop":
        monkeypatch.setattr(writes, "_drop", exhausting(MemoryError(), []))
    if ending == "final with no snapshot":
        monkeypatch.setattr(host, "_snapshot", lambda *arguments: [])
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        await peer.ok("apply", graph="g", changes=WARNED)
        await peer.ok("subscribe", graph="g")
        assert (await peer.ok("drop", graph="g")).get("final", False) == (ending != "drop")
        assert (await peer.frame())["events"] == [{"type": "cleared", "fact": "f2"}, {"type": "dropped"}]
        assert (await peer.ok("subscribe", graph="*"))["graphs"] == {}
    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        assert (await peer.ok("subscribe", graph="*"))["graphs"] == {}
        assert "alerts" not in await peer.add("g", "f2", "b < a")
        assert (await peer.add("g", "f1", "a < b"))["status"] == "inconsistent"
