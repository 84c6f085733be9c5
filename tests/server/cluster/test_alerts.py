"""Alerts, among daemons that share a PostgreSQL store."""

from tests.server.cluster.test_cluster import NAMES, database, pair  # noqa: F401
from tests.server.hosting.test_alerts import (
    WARNED,
    check_raised,
    margin,
    pose_alert,
    quick_alarms,  # noqa: F401
    raised,
)
from tests.server.hosting.test_clock import wall  # noqa: F401
from tests.server.hosting.test_searches import until
from tests.server.wire import daemon, peer_of
from tgd.server.hosting import searches
from tgd.store import SHARDS


async def test_alerts_outlast_a_change_of_owner_and_are_in_a_prefix_s_first_state(database):  # noqa: F811
    async def check(url):
        async with peer_of(url) as peer:
            states = (await peer.ok("subscribe", graph="g/*"))["graphs"]
            assert {name: raised(state) for name, state in states.items()} == {name: ["f2"] for name in NAMES}
            assert {graph["status"] for graph in (await peer.ok("graphs"))["graphs"]} == {"consistent"}

    async with pair(database) as urls, peer_of(urls[0]) as peer:
        cursor = (await peer.ok("subscribe", graph="g/*"))["cursor"]
        await peer.ok("apply", graph="g/quiet", changes=WARNED[1:])
        for name in NAMES:
            await peer.ok("apply", graph=name, changes=WARNED)
        await check(urls[1])
    async with daemon(store=database) as url, peer_of(url) as peer:
        await check(url)
        await peer.ok("subscribe", graph="g/*", cursor=cursor)
        for name in NAMES:
            assert (await peer.ok("apply", graph=name, changes=[["retract", "f1"]]))["cleared"] == ["f2"]
        heard = [(await peer.frame())["events"][0]["type"] for _ in NAMES * 2]
        assert heard == ["alert"] * len(NAMES) + ["cleared"] * len(NAMES)
        assert (await peer.ok("subscribe", graph="g/*"))["graphs"] == {}


async def test_a_new_owner_raises_alerts_unprompted(database, wall, quick_alarms, monkeypatch):  # noqa: F811
    moment = wall.now + 100
    with monkeypatch.context() as patch:
        patch.setattr(
            searches.Searches, "note", lambda *_, **__: None
        )  # so that the next owner has to search
        async with daemon(store=database) as url, peer_of(url) as peer:
            cursor = (await peer.ok("subscribe", graph="*"))["cursor"]
            for name in NAMES:
                await peer.ok("apply", graph=name, changes=margin(moment))
            id = await pose_alert(peer, "hard")
    async with daemon(store=database) as url, peer_of(url) as peer, daemon(store=database) as other:
        await until(other, "tgd_cluster_shards", SHARDS / 2)
        await peer.ok("subscribe", graph="*", cursor=cursor)
        assert (await peer.frame())["events"][0]["fact"] == id
        wall.now = moment + 1
        frames = [await peer.frame() for _ in NAMES]
        assert {frame["graph"] for frame in frames} == set(NAMES)
        for frame in frames:
            check_raised(frame, moment)
