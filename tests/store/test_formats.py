"""Stores written by released versions, which every later version must open.

When the format changes, keep the old folders and add one with `python -m tests.store.test_formats`.
"""

import asyncio
import shutil
from pathlib import Path

import pytest

from tests.server.wire import LOOP, daemon, peer_of
from tgd.store.schema import FORMAT
from tgd_protocol import Limits

FIXTURES = Path(__file__).parent / "fixtures"
NOTED = [["assert", "seen", "lunch before talk", {"priority": 2, "note": {"by": "ünï", "page": 3}}]]
TIMED = [
    ["clock", 100],
    ["assert", "drive", "arrive - leave in [30s, 1m]"],
    ["assert", "ferry", "arrive <= @200 or arrive = @500"],
    ["assert", "waiting", "@now <= leave"],
]


async def write_fixture(folder):
    """With a history of 4, `plan` ends with a snapshot, revisions after it, and compacted ones before."""
    async with daemon(store=str(folder), limits=Limits(history=4)) as url, peer_of(url) as peer:
        await peer.add("plan", "guess", "talk before lunch")
        await peer.add("plan", "gone", "x < y")
        await peer.ok("apply", graph="plan", changes=[["retract", "gone"]])
        await peer.ok("apply", graph="plan", changes=NOTED, key="noted")
        await peer.ok("apply", graph="plan", changes=LOOP, key="loop")
        await peer.add("plan", "last", "b <= c")
        await peer.add("plan", "last", "b <= c", key="no change")
        await peer.ok("apply", graph="timed", changes=TIMED)
        for time in (110, 120, 130, 180):  # the last comes after a snapshot
            await peer.ok("apply", graph="timed", changes=[["clock", time]])
        await peer.add("dropped", "1", "a < b")
        await peer.ok("drop", graph="dropped")
    (folder / "tgd.lock").unlink()


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
async def test_a_store_of_each_format_opens(version, tmp_path):
    folder = shutil.copytree(FIXTURES / f"format-{version}", tmp_path / "store")
    async with daemon(store=str(folder)) as url, peer_of(url) as peer:
        assert (await peer.ok("graphs"))["graphs"] == [
            {"name": "plan", "revision": 6, "status": "inconsistent"},
            {"name": "timed", "revision": 5, "status": "consistent"},
        ]
        window = await peer.ok("bounds", graph="timed", pairs=[[0, "leave"]])
        assert (window["now"], window["bounds"]) == (180, [[440, 470]])
        held = (await peer.ok("status", graph="plan"))["violations"]
        assert {v["fact"]: sorted(v["conflict"]) for v in held} == {
            "guess": ["guess", "seen"],
            "f2": ["f1", "f2"],
        }
        facts = (await peer.ok("facts", graph="plan"))["facts"]
        assert [fact["id"] for fact in facts] == ["guess", "seen", "f1", "f2", "last"]
        assert (facts[1]["priority"], facts[1]["note"]) == (2, {"by": "ünï", "page": 3})
        assert (await peer.ok("relation", graph="plan", pairs=[["a", "c"]]))["relations"] == ["<"]

        assert (await peer.ok("apply", graph="plan", changes=NOTED, key="noted"))["revision"] == 4
        assert (await peer.ok("apply", graph="plan", changes=LOOP, key="loop"))["revision"] == 5
        assert await peer.refusal("drop", graph="plan", key="no change") == "bad_request"

        assert await peer.refusal("subscribe", graph="plan", after=1) == "compacted"
        await peer.ok("subscribe", graph="plan", after=2, facts=True)
        frames = [await peer.frame() for _ in range(4)]
        assert [frame["events"][0]["fact"] for frame in frames] == ["gone", "seen", "f1", "last"]
        assert (await peer.ok("rollback", graph="plan", to=2))["status"] == "consistent"
        assert [fact["id"] for fact in (await peer.ok("facts", graph="plan"))["facts"]] == ["guess", "gone"]
        assert (await peer.add("dropped", "1", "a < b"))["revision"] == 3


if __name__ == "__main__":
    target = FIXTURES / f"format-{FORMAT}"
    target.mkdir()  # refuses to replace one
    asyncio.run(write_fixture(target))
