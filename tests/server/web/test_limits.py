import asyncio

import pytest
from websockets.exceptions import InvalidStatus

from tests.server.hosting.test_durability import chain
from tests.server.wire import daemon, http, peer_of
from tgd_protocol import Limits


async def test_connections():
    async with daemon(max_connections=1) as url:
        async with peer_of(url) as peer:
            assert (await peer.ok("hello"))["limits"]["max_connections"] == 1
            with pytest.raises(InvalidStatus, match="503") as refusal:
                async with peer_of(url):
                    pass
            assert b"max_connections" in refusal.value.response.body
            assert (await http(url, "/readyz", "GET"))[0] == 200
        async with peer_of(url) as peer:
            await peer.ok("hello")


async def test_subscriptions_and_watches():
    async with daemon(max_subscriptions=2, max_watches=1) as url, peer_of(url) as peer:
        assert (
            await peer.refusal("subscribe", graph="g", watch=dict.fromkeys("vw", ("a", "b"))) == "too_large"
        )
        first = await peer.ok("subscribe", graph="g", watch={"w": ["a", "b"]})
        await peer.ok("subscribe", graph="*")
        for graph in ("g", "g*"):
            assert await peer.refusal("subscribe", graph=graph) == "too_large"
        await peer.ok("unsubscribe", sub=first["sub"])
        await peer.ok("subscribe", graph="h")


async def test_requests_beyond_the_queue_wait_their_turn():
    async with daemon(max_pending=1) as url, peer_of(url) as peer:
        for id in range(100):
            await peer.send(
                {"id": id, "op": "apply", "graph": "g", "changes": [["assert", f"f{id}", "a < b"]]}
            )
        assert [(await peer.receive())["revision"] for _ in range(100)] == list(range(1, 101))


async def test_posts():
    finish = asyncio.Event()

    async def slowly():
        yield b"{"
        await finish.wait()
        yield b"}"

    async with daemon(max_posts=2) as url:
        slow = [asyncio.create_task(http(url, "/v1/hello", data=slowly())) for _ in range(3)]
        status, reply = await next(asyncio.as_completed(slow))
        assert (status, "max_posts" in reply["error"]["message"]) == (503, True)
        finish.set()
        assert sorted(status for status, _ in await asyncio.gather(*slow)) == [200, 200, 503]
        assert (await http(url, "/v1/hello"))[0] == 200


async def test_a_listing_is_paged_to_fit_reply_bytes():
    async with daemon(limits=Limits(reply_bytes=120)) as url, peer_of(url) as peer:
        for name in "abc":
            await peer.add(name, "f", "a < b")
        assert (await peer.ok("graphs"))["cursor"] == "b"
        assert [each["name"] for each in (await peer.ok("graphs", cursor="b"))["graphs"]] == ["c"]


@pytest.mark.parametrize("target", ["g", "*"])
async def test_a_subscriptions_first_state_leaves_out_long_conflicts_to_fit_reply_bytes(target):
    async with daemon(limits=Limits(reply_bytes=3000)) as url, peer_of(url) as peer:
        backs = [["assert", f"back{number}", "p200 < p0"] for number in range(1000)]
        await peer.ok("apply", graph="g", changes=chain(200) + backs[:10])
        violations = (await peer.ok("subscribe", graph=target))["graphs"]["g"]["violations"]
        assert [len(each["conflict"]) for each in violations] == [201] + [1] * 9
        assert violations[-1] == {"fact": "back9", "conflict": ["back9"], "minimal": False, "partial": True}
        watch = {f"w{number}": ["p0", "p1"] for number in range(500)}
        assert await peer.refusal("subscribe", graph=target, watch=watch) == "too_large"
        await peer.ok("apply", graph="g", changes=backs)
        assert await peer.refusal("subscribe", graph=target) == "too_large"
