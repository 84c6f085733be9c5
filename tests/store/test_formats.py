"""Stores written by released versions, which every later version must open.

When the format changes, keep the old fixtures. `python -m tests.store.test_formats` writes those of the present
format, for SQLite and for PostgreSQL. It replaces any that it has, so never run it once that format is released.
"""

import asyncio
import shutil
import tempfile
from pathlib import Path

import msgpack
import pytest

from tests.postgres import Postgres
from tests.server.wire import LOOP, daemon, peer_of
from tests.store.samples import copied_folder, restored_database, sample_dump, sample_folder
from tests.store.test_sqlite import Opened
from tgd.store import Record
from tgd.store.format import FORMAT
from tgd_protocol import Limits

NOTED = [["assert", "seen", "lunch before talk", {"priority": 2, "note": {"by": "ünï", "page": 3}}]]
TIMED = [
    ["clock", 100],
    ["assert", "drive", "arrive - leave in [30s, 1m]"],
    ["assert", "ferry", "arrive <= @200 or arrive = @500"],
    ["assert", "waiting", "@now <= leave"],
]
HISTORY = 4  # so each graph gets a snapshot at its fourth revision


def contest(resource):
    """Two jobs that would start together and must take turns, and a third that the resource is too small for."""
    changes = [["assert", resource, {"capacity": resource, "max": 3}]]
    for job in (f"{resource}1", f"{resource}2"):
        changes += [
            ["assert", f"{job} begins", f"{job}.start >= @0"],
            ["assert", f"{job} lasts", {"gap": [f"{job}.start", f"{job}.end"], "min": 10}],
            ["assert", job, {"use": [job, resource], "amount": 2}],
        ]
    return [*changes, ["assert", f"{resource}3", {"use": [f"{resource}3", resource], "amount": 4}]]


def alerts_of(resource):
    """One that the jobs of `contest` raise, and one that they leave quiet."""
    return [
        ["assert", f"{resource} loud", f"{resource}1.end <= @5", {"alert": True}],
        ["assert", f"{resource} calm", f"{resource}1.end <= @500", {"alert": True}],
    ]


async def write_format_1(peer):
    """`plan` ends with a snapshot, revisions after it, and compacted ones before."""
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


async def write_format_2(peer):
    """In `site`, the crane's facts are in the snapshot, and the dock's in a record after it."""
    await peer.ok("apply", graph="site", changes=contest("crane") + alerts_of("crane"))
    for number in range(HISTORY - 1):
        await peer.add("site", f"filler{number}", f"p{number} < q")
    await peer.ok("apply", graph="site", changes=contest("dock"), key="dock")
    await peer.add("site", "unlimited", {"use": ["dock1", "yard"]})
    await peer.ok("apply", graph="site", changes=alerts_of("dock"))
    await peer.ok("apply", graph="warned", changes=[LOOP[0], [*LOOP[1], {"alert": True}]])


async def write_fixture(location):
    async with daemon(store=location, limits=Limits(history=HISTORY)) as url, peer_of(url) as peer:
        await write_format_1(peer)
        await write_format_2(peer)


@pytest.fixture(params=["sqlite", "postgres"])
def location(request, version, tmp_path):
    """A store that holds the fixture of the format `version`."""
    if request.param == "sqlite":
        return str(copied_folder(version, tmp_path))
    return restored_database(version, request.getfixturevalue("postgres"))


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
async def test_a_store_of_each_format_opens(version, location):
    async with daemon(store=location) as url, peer_of(url) as peer:
        assert (await peer.ok("graphs"))["graphs"] == [
            {"name": "plan", "revision": 6, "status": "inconsistent"},
            *[{"name": "site", "revision": 7, "status": "inconsistent"}] * (version >= 2),
            {"name": "timed", "revision": 5, "status": "consistent"},
            *[{"name": "warned", "revision": 1, "status": "consistent"}] * (version >= 2),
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


@pytest.mark.parametrize("version", range(2, FORMAT + 1))
async def test_uses_and_capacities_are_read_back(version, location):
    async with daemon(store=location) as url, peer_of(url) as peer:
        facts = {fact["id"]: fact for fact in (await peer.ok("facts", graph="site"))["facts"]}
        held = (await peer.ok("status", graph="site"))["violations"]
        assert {v["fact"]: sorted(v["conflict"]) for v in held} == {
            "crane3": ["crane", "crane3"],
            "dock3": ["dock", "dock3"],
        }
        assert facts["unlimited"]["fact"] == {"use": ["dock1", "yard"]}
        assert (await peer.ok("apply", graph="site", changes=contest("dock"), key="dock"))["revision"] == 5
        for resource in ("crane", "dock"):
            one, other = f"{resource}1", f"{resource}2"
            assert facts[resource]["fact"] == {"capacity": resource, "max": 3}
            assert (facts[one]["fact"], facts[one]["state"]) == (
                {"use": [one, resource], "amount": 2},
                "active",
            )
            apart = f"{one}.end <= {other}.start or {other}.end <= {one}.start"
            assert (await peer.ok("entails", graph="site", fact=apart))["entailed"] is True
        await peer.ok("rollback", graph="site", to=HISTORY)
        assert [v["fact"] for v in (await peer.ok("status", graph="site"))["violations"]] == ["crane3"]


@pytest.mark.parametrize("version", range(2, FORMAT + 1))
async def test_alerts_are_read_back(version, location):
    async with daemon(store=location) as url, peer_of(url) as peer:
        states = (await peer.ok("subscribe", graph="*"))["graphs"]
        assert [alert["fact"] for alert in states["warned"]["alerts"]] == ["f2"]
        assert [alert["fact"] for alert in states["site"]["alerts"]] == ["crane loud", "dock loud"]
        facts = (await peer.ok("facts", graph="site"))["facts"]
        assert [fact["state"] for fact in facts if fact.get("alert")] == ["raised", "quiet"] * 2
        reply = await peer.ok("apply", graph="site", changes=[["retract", "crane1 lasts"]])
        assert reply["cleared"] == ["crane loud"]


@pytest.mark.parametrize("version", range(2, FORMAT + 1))
async def test_the_fixture_has_chosen_orders_in_a_snapshot_and_in_a_record(version, location):
    async with Opened(location) as store:
        revision, parts = await store.read_snapshot("site", 1, 1)
        [entry] = await store.read_graph("site", revision, 1)
    _, header = msgpack.unpackb(parts[0])
    assert revision == HISTORY
    assert header["carry"]["chosen"].keys() & {"crane1", "crane2"}
    assert Record.unpack(entry.record).carry["chosen"].keys() & {"dock1", "dock2"}


def main():
    with tempfile.TemporaryDirectory() as scratch, Postgres() as postgres:
        folder, database = Path(scratch, "store"), postgres.new_database()
        for location in (str(folder), database):
            asyncio.run(write_fixture(location))
        shutil.copytree(
            folder, sample_folder(FORMAT), ignore=shutil.ignore_patterns("*.lock"), dirs_exist_ok=True
        )
        sample_dump(FORMAT).write_text(postgres.dump(database))


if __name__ == "__main__":
    main()
