"""This tgd against the release that wrote format 1, which is taken from git's history and runs uncompiled."""

import shutil
import subprocess
import time
from contextlib import AsyncExitStack
from pathlib import Path

import pytest

from tests.faults.cluster import until
from tests.faults.process import Server
from tests.server.wire import LOOP, daemon, http, peer_of
from tgd.store.format import FORMAT
from tgd_protocol import Unavailable

RELEASE = "d9914cb9dbedeaa18142628fea82b527a2afde5d"
NEWER = f"format {FORMAT}, newer than this tgd's format 1"


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    command = ["git", "archive", "--output", folder / "source.zip", RELEASE, "tgd", "protocol", "clients"]
    if not shutil.which("git") or subprocess.run(command, cwd=Path(__file__).parents[2]).returncode:
        pytest.skip("the release is not in this checkout's history")
    shutil.unpack_archive(folder / "source.zip", folder)
    return folder


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
async def test_what_the_release_stored_carries_on_and_the_release_then_refuses_it(
    kind, released, tmp_path, request
):
    store = (
        str(tmp_path / "store") if kind == "sqlite" else request.getfixturevalue("postgres").new_database()
    )
    async with Server(tmp_path, store=store, checkout=released) as old:
        async with peer_of(old.url) as peer:
            cursor = (await peer.ok("subscribe", graph="*"))["cursor"]
            reply = await peer.ok("apply", graph="g", changes=LOOP, key="k")
            deadline = time.time() + 2
            await peer.add("due", "soon", f"@now <= @{deadline:.3f}")
        await old.stop()

        async with daemon(store=store) as url, peer_of(url) as peer:
            await peer.ok("subscribe", graph="*", cursor=cursor)
            frames = [await peer.frame(), await peer.frame()]  # nothing but its alarm loads `due`
            assert [(frame["graph"], frame["events"][0]["fact"]) for frame in frames] == [
                ("g", "f2"),
                ("due", "soon"),
            ]
            assert await peer.ok("apply", graph="g", changes=LOOP, key="k") == reply
        assert NEWER in await old.refusal()


async def test_a_running_release_prevents_the_upgrade_and_a_frozen_one_is_shut_out(
    released, postgres, tmp_path
):
    database = postgres.new_database()
    async with AsyncExitStack() as stack:
        old = Server(tmp_path, "--lease-seconds", 3, store=database, checkout=released)
        await stack.enter_async_context(old)
        loyal = await stack.enter_async_context(peer_of(old.url))
        await loyal.add("g", "before", "a < b")
        await loyal.ok("subscribe", graph="g", facts=True)
        with pytest.raises(Unavailable, match=f"use it: {old.url}. Stop them"):
            await stack.enter_async_context(daemon(store=database))
        await loyal.add("other", "still served", "a < b")

        async def started():
            try:
                return await stack.enter_async_context(daemon(store=database))
            except Unavailable as error:
                assert old.url in error.message
                return None

        async def told():
            return NEWER in old.logged()

        old.freeze()
        new = await stack.enter_async_context(peer_of(await until(started)))
        await new.add("g", "after", "b < c")
        old.wake()
        await until(told)
        assert (await http(old.url, "/readyz", "GET"))[0] == 503
        assert await loyal.refusal("facts", graph="g") == "unavailable"
        assert await loyal.refusal("apply", graph="g", changes=LOOP) == "unavailable"
        assert await loyal.refusal("subscribe", graph="*") == "unavailable"
        assert [frame for frame in await loyal.heard() if frame.get("progress") != 1] == []
        assert (await new.add("g", "last", "c < d"))["revision"] == 3
