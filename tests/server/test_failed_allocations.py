"""Memory runs out at one chosen step, which a real cap seldom hits."""

import threading

import pytest
from aiohttp import web
from websockets.exceptions import ConnectionClosed

from tests.server.busy import eventually
from tests.server.hosting.test_clock import HOUR, trip, wall  # noqa: F401
from tests.server.hosting.test_durability import chain
from tests.server.hosting.test_searches import until
from tests.server.wire import LOOP, daemon, peer_of
from tgd.server.events.frames import Announcement
from tgd.server.hosting import alarms, graphs
from tgd.server.hosting.catalog import Troubles
from tgd.server.runtime.headroom import Headroom
from tgd.store import Head, Receipt, Record
from tgd.store.memory import MemoryStore


def run_out_once(monkeypatch, owner, name):
    """Returns a list that is empty once it has."""
    errors, real = [MemoryError()], getattr(owner, name)

    def failing(*arguments):
        if errors:
            raise errors.pop()
        return real(*arguments)

    monkeypatch.setattr(owner, name, failing)
    return errors


async def test_a_subscriber_whose_frame_finds_no_room_catches_up_and_costs_the_others_nothing(monkeypatch):
    async with daemon() as url, peer_of(url) as first, peer_of(url) as second, peer_of(url) as writer:
        for peer in (first, second):
            await peer.ok("subscribe", graph="g", watch={"w": ["a", "b"]})
        errors = run_out_once(monkeypatch, Announcement, "body")
        await writer.ok("apply", graph="g", changes=LOOP)
        for peer in (first, second):
            assert {"violation", "watch"} <= {event["type"] for event in (await peer.frame())["events"]}
        assert not errors


@pytest.mark.parametrize("idle_seconds", [300, 0.01])
async def test_a_stored_revision_is_known_although_its_summary_found_no_room(monkeypatch, idle_seconds):
    async with daemon(idle_seconds=idle_seconds) as url, peer_of(url) as peer, peer_of(url) as subscriber:
        await subscriber.ok("subscribe", graph="g")
        errors = run_out_once(monkeypatch, Troubles, "fold")
        assert (await peer.ok("apply", graph="g", changes=LOOP))["revision"] == 1
        assert not errors and (await subscriber.frame())["events"][0]["type"] == "violation"
        await until(url, "tgd_graphs_loaded", int(idle_seconds > 1))
        assert (await peer.add("g", "f3", "c < d"))["revision"] == 2
        state = (await peer.ok("subscribe", graph="g"))["graphs"]["g"]
        assert (state["revision"], [each["fact"] for each in state["violations"]]) == (2, ["f2"])


async def test_a_deadline_whose_revision_found_no_room_is_told_all_the_same(monkeypatch, wall):  # noqa: F811
    monkeypatch.setattr(alarms, "_RECHECK_SECONDS", 0.001)
    async with daemon() as url, peer_of(url) as peer:
        await peer.ok("apply", graph="g", changes=trip(wall.now + HOUR))
        await peer.ok("subscribe", graph="g")
        errors = run_out_once(monkeypatch, Record, "of")
        wall.now += 2 * HOUR
        await eventually(lambda: not errors)
        await until(url, "tgd_alarms", 1)
        wall.now += 1
        assert (await peer.frame())["events"][0]["type"] == "violation"


async def test_idle_graphs_make_room_for_a_request_that_could_not_be_decoded(monkeypatch):
    monkeypatch.setattr(graphs, "_LONGEST_SWEEP_SECONDS", 0.01)
    async with daemon() as url, peer_of(url) as peer:
        for name in "abcd":
            await peer.add(name, "f", "a < b")
        monkeypatch.setattr(Headroom, "is_ample", lambda self: False)
        run_out_once(monkeypatch, Headroom, "check_to_go_on")
        assert await peer.refusal("apply", graph="e", changes=chain(10_000)) == "unavailable"
        await until(url, "tgd_graphs_loaded", 2)


async def test_an_append_that_finds_no_room_leaves_the_memory_store_as_it_was():
    class Full(dict):
        def __setitem__(self, key, value):
            raise MemoryError

    store, head = MemoryStore(history=10), Head("g", 1, "consistent", True, None, None)
    heads, store._heads = store._heads, Full()
    with pytest.raises(MemoryError):
        await store.append(head, b"lost", Receipt("k", b"", 1, b""))
    store._heads = heads
    assert (await store.find_receipt("g", "k"), await store.read_graph("g", 0, 9)) == (None, [])
    assert await store.append(head, b"kept", None) == 1
    assert [entry.record for entry in await store.read_prefix("", 0, 9)] == [b"kept"]


async def test_a_socket_closes_if_memory_runs_out_within_a_frame(monkeypatch):
    async def exhausted(*arguments):
        raise MemoryError

    async with daemon() as url, peer_of(url) as peer:
        monkeypatch.setattr(web.WebSocketResponse, "send_frame", exhausted)
        with pytest.raises(ConnectionClosed):
            await peer.ask("hello")


async def test_the_store_needs_no_new_thread_once_it_is_open(tmp_path, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    async with daemon(store=str(tmp_path)) as url, peer_of(url) as peer:
        with monkeypatch.context() as patch:
            patch.setattr(threading.Thread, "start", refuse)
            await peer.add("g", "f", "a < b")
            assert (await peer.ok("rollback", graph="g", to=0))["revision"] == 2
