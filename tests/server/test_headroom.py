"""Work is stopped while the daemon still has the memory to answer, and to serve the others."""

import os
import subprocess
import sys
from itertools import count

import pytest

from tests.server.caps import cap_memory, caps_memory
from tests.server.hosting.test_durability import chain
from tests.server.hosting.test_searches import gauge
from tests.server.wire import peer_of, process_of

MB = 2**20
RING = [[[f"{a} < {b}", 2], [f"{b} < {a}", 1]] for a, b in ("ab", "bc", "ca")]  # `choose` needs its solver

TAKES_THE_LAST_BYTE = """
import asyncio, os, sys, time
from tests.server.caps import cap_memory
from tgd.server.runtime.headroom import headroom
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
    headroom.check()
    headroom.release_reserve()  # as if other work had just run out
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
@pytest.mark.parametrize(("count", "note_bytes", "spare"), [(10_000, 1200, 26 * MB), (1000, 4000, 6 * MB)])
async def test_a_reply_that_there_is_no_room_to_send_is_refused_and_the_socket_lives_on(
    count, note_bytes, spare
):
    async with process_of() as (process, url), peer_of(url) as peer:
        for n in range(count // 50):
            await peer.ok("apply", graph="g", changes=noted(chain(50, f"p{n}_"), note_bytes))
        cap_memory(process.pid, spare)
        assert await peer.refusal("facts", graph="g", limit=count) == "too_large"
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
