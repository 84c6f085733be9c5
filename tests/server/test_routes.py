import aiohttp
import pytest
from websockets.exceptions import InvalidStatus

from tests.server.wire import LOOP, daemon, peer_of
from tgd_protocol import Limits


async def http(url, path, method="POST", **options):
    async with aiohttp.request(method, url + path, **options) as response:
        return response.status, await response.json()


async def test_a_post_is_a_request_like_any_other(url, peer):
    await peer.ok("subscribe", graph="g")
    status, reply = await http(url, "/v1/apply", json={"id": 4, "graph": "g", "changes": LOOP})
    assert (status, reply["id"], reply["status"]) == (200, 4, "inconsistent")
    assert (await peer.frame())["revision"] == 1
    assert (await http(url, "/v1/graphs"))[1]["graphs"][0]["name"] == "g"


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "code"),
    [
        ("POST", "/v1/status", b"{", 400, "bad_request"),
        ("POST", "/v1/status", b"\xff", 400, "bad_request"),
        ("POST", "/v1/status", b'{"op": "drop", "graph": "g"}', 400, "bad_request"),
        ("POST", "/v1/subscribe", b'{"graph": "g"}', 400, "bad_request"),
        ("POST", "/v1/entails", b'{"graph": "g", "fact": "a <"}', 400, "bad_fact"),
        ("POST", "/v1/drop", b'{"graph": "g", "if_revision": 3}', 409, "stale_revision"),
        ("POST", "/v1/explode", b"{}", 404, "bad_request"),
        ("GET", "/v1/hello", None, 405, "bad_request"),
        ("GET", "/v1/ws", None, 400, "bad_request"),
        ("GET", "/elsewhere", None, 404, "bad_request"),
    ],
)
async def test_errors_are_json_with_a_fitting_status(url, method, path, body, status, code):
    got, reply = await http(url, path, method, data=body)
    assert (got, reply["ok"], reply["error"]["code"]) == (status, False, code)


@pytest.mark.parametrize("chunked", [None, True])
async def test_a_body_may_reach_the_limit_but_not_pass_it(chunked):
    async with daemon(limits=Limits(frame_bytes=100)) as url:
        assert (await http(url, "/v1/hello", data=b"{}".ljust(100), chunked=chunked))[0] == 200
        status, reply = await http(url, "/v1/hello", data=b"{}".ljust(101), chunked=chunked)
        assert (status, reply["error"]["code"]) == (413, "too_large")


async def test_pages_of_other_sites_are_refused(url):
    assert (await http(url, "/v1/hello", headers={"Origin": url}))[0] == 200
    assert (await http(url, "/v1/hello", headers={"Host": "localhost:7421"}))[0] == 200
    assert (await http(url, "/v1/hello", headers={"Origin": "http://site.example"}))[0] == 403
    assert (await http(url, "/v1/hello", headers={"Host": "site.example"}))[0] == 403
    with pytest.raises(InvalidStatus, match="403"):
        async with peer_of(url, origin="http://site.example"):
            pass
