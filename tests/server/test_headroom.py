"""Work is stopped while the daemon still has the memory to answer, and to serve the others."""

import os
import subprocess
import sys
import threading
from itertools import count

import pytest
from aiohttp import web
from websockets.exceptions import ConnectionClosed

from tests.server.caps import cap_memory, caps_memory
from tests.server.hosting.test_durability import chain
from tests.server.hosting.test_searches import gauge
from tests.server.wire import LOOP, daemon, peer_of, process_of
from tgd.server.events.frames import Announcement

MB = 2**20
RING = [[[f"{a} < {b}", 2], [f"{b} < {a}", 1]] for a, b in ("ab", "bc", "ca")]  # `choose` needs its solver

TAKES_THE_LAST_BYTE = """
import asyncio, os, sys, time
from tests.server.caps import cap_memory
from tgd.server.runtime.slices import sliced

kept = [None] * 100_000
places = iter(list(range(len(kept))))

def fill(overdue):
    time.sleep(0.002)  # so that its slice ends
    overdue()
    cap_memory(os.getpid(), 2**20)
    time.sleep(0.002)
    for size in (65536, 4096, 512):
        try:
            for place in places:
                kept[place] = bytes(size)
        except MemoryError:
            pass
    if sys.argv[1] == "pauses":
        overdue()
    elif sys.argv[1] == "fails":
        bytes(4096)

async def main():
    try:
        await sliced(fill)
    except MemoryError:
        kept.clear()
        print("stopped")
    else:
        print("ended")

asyncio.run(main())
"""


async def once_there_is_room(peer, op, **fields):
    """Each refusal halves the graphs in memory, so ten leave none of a few hundred."""
    for _ in range(10):
        if (reply := await peer.ask(op, **fields))["ok"]:
            return reply
    return await peer.ok(op, **fields)


def noted(changes, size):
    return [[*change, {"note": "x" * size}] for change in changes]


@caps_memory
@pytest.mark.parametrize(
    ("then", "outcome"), [("pauses", "stopped"), ("fails", "stopped"), ("ends", "ended")]
)
def test_work_that_takes_the_last_byte_within_a_slice_does_not_abort_the_process(then, outcome):
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", TAKES_THE_LAST_BYTE, then]
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=60, check=False)
    assert (done.returncode, done.stdout) == (0, outcome + "\n"), done.stderr


@caps_memory
@pytest.mark.parametrize("durable", [False, True])
async def test_a_graph_that_grows_by_small_writes_is_stopped_and_its_neighbour_is_not(tmp_path, durable):
    store = str(tmp_path) if durable else "memory"
    async with process_of("--store", store) as (process, url), peer_of(url) as peer:
        await peer.add("quiet", "f", "a < b")
        cap_memory(process.pid, 24 * MB)
        for n in count():
            reply = await peer.ask("apply", graph="g", changes=noted(chain(20, f"p{n}_"), 4000))
            await peer.ok("apply", graph="quiet", changes=[["retract", "f"], ["assert", "f", "a < b"]])
            if not reply["ok"]:
                break
        assert reply["error"]["code"] == "too_large" and n > 50
        assert (await peer.ok("drop", graph="g"))["revision"] == n + 1


@caps_memory
async def test_a_daemon_that_small_graphs_have_filled_unloads_them_and_goes_on(tmp_path):
    async with process_of("--store", str(tmp_path)) as (process, url), peer_of(url) as peer:
        await peer.add("first", "f", "a < b")
        cap_memory(process.pid, 14 * MB)
        names, refusals = (f"g{n}" for n in count()), 0
        while refusals < 2:  # the reserve makes up for the first
            reply = await peer.ask("apply", graph=next(names), changes=chain(10))
            assert reply["ok"] or reply["error"]["code"] == "too_large"
            refusals += not reply["ok"]
        assert await gauge(url, "tgd_graphs_loaded") < 0.6 * (await gauge(url, "tgd_graphs"))
        assert (await once_there_is_room(peer, "apply", graph="last", changes=chain(10)))["revision"] == 1
        assert len((await once_there_is_room(peer, "facts", graph="g0"))["facts"]) == 10


@caps_memory
@pytest.mark.parametrize("text", [False, True])
async def test_a_request_that_there_is_no_room_to_decode_is_refused_by_its_id(text):
    async with process_of() as (process, url), peer_of(url, text) as peer:
        await peer.add("g", "f", "a < b")
        cap_memory(process.pid, 16 * MB)
        error = (await peer.ask("apply", graph="g", changes=[[[[]]] * 4] * 60_000))["error"]
        assert error["code"] == "unavailable" and "while reading the request" in error["message"]
        assert (await peer.add("g", "h", "b < c"))["revision"] == 2


@caps_memory
async def test_a_reply_that_there_is_no_room_to_send_is_refused_and_the_socket_lives_on():
    async with process_of() as (process, url), peer_of(url) as peer:
        for n in range(10):
            await peer.ok("apply", graph="g", changes=noted(chain(1000, f"p{n}_"), 1200))
        cap_memory(process.pid, 26 * MB)
        assert await peer.refusal("facts", graph="g", limit=10_000) == "too_large"
        assert len((await peer.ok("facts", graph="g", limit=10))["facts"]) == 10


@caps_memory
async def test_choose_is_refused_where_importing_its_solver_would_end_the_daemon():
    async with process_of() as (process, url), peer_of(url) as peer:
        cap_memory(process.pid, 60 * MB)
        assert await peer.refusal("choose", graph="g", options=RING) == "too_large"
        assert (await peer.add("g", "f", "a < b"))["revision"] == 1


@caps_memory
async def test_a_daemon_that_starts_under_a_cap_leaves_most_of_it_for_work(tmp_path):
    async with process_of("--store", str(tmp_path), cap=400 * MB) as (_, url), peer_of(url) as peer:
        await peer.add("g", "f", "x < y")
        assert (await peer.ok("choose", graph="g", options=RING, budget=30))["score"] == 5


async def test_a_subscriber_whose_frame_finds_no_room_catches_up_and_costs_the_others_nothing(monkeypatch):
    errors, body = [MemoryError()], Announcement.body

    def failing_once(*arguments):
        if errors:
            raise errors.pop()
        return body(*arguments)

    async with daemon() as url, peer_of(url) as first, peer_of(url) as second, peer_of(url) as writer:
        for peer in (first, second):
            await peer.ok("subscribe", graph="g", watch={"w": ["a", "b"]})
        monkeypatch.setattr(Announcement, "body", failing_once)
        await writer.ok("apply", graph="g", changes=LOOP)
        for peer in (first, second):
            assert {"violation", "watch"} <= {event["type"] for event in (await peer.frame())["events"]}
        assert not errors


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
