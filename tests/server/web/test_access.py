import asyncio
import base64
import json
import shutil
import ssl
import subprocess

import aiohttp
import pytest
from websockets.exceptions import InvalidStatus

from tests.server.wire import LOOP, daemon, http, peer_of, process_of
from tgd.server import Settings
from tgd.server.web.listening import check_exposure
from tgd_protocol import BadRequest
from tgd_protocol.operations import OPERATIONS

ROOT, TEAM = "root-secret-0123456789", "team/secret+0123456789="
TOKENS = f"""
[[token]]
secret = "{ROOT}"
write = ["*"]

[[token]]
name = "team"
secret = "{TEAM}"
read = ["open/*", "one"]
write = ["team/*"]
"""
AS_SUBPROTOCOL = "tgd.bearer." + base64.urlsafe_b64encode(TEAM.encode()).decode().rstrip("=")
SAMPLES = {"changes": LOOP, "options": [], "to": 0, "pairs": [["a", "b"]], "fact": "a < b"}


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


@pytest.fixture
def tokens(tmp_path):
    (tmp_path / "tokens.toml").write_text(TOKENS)
    return str(tmp_path / "tokens.toml")


@pytest.fixture
async def url(tokens):
    async with daemon(tokens=tokens) as url:
        yield url


@pytest.fixture
async def root(url):
    async with peer_of(url, additional_headers=bearer(ROOT)) as peer:
        yield peer


@pytest.fixture
async def team(url):
    async with peer_of(url, additional_headers=bearer(TEAM)) as peer:
        yield peer


@pytest.mark.parametrize("headers", [{}, bearer(ROOT[:-1]), bearer("é"), {"Authorization": f"Basic {ROOT}"}])
async def test_no_stranger_gets_in(url, headers):
    posts = [("POST", f"/v1/{op}") for op in OPERATIONS]
    for method, path in [*posts, ("GET", "/v1/ws"), ("GET", "/metrics"), ("GET", "/other")]:
        status, reply = await http(url, path, method, headers=headers)
        assert (status, reply["error"]["code"]) == (401, "unauthorized")
    for path in ("/healthz", "/readyz"):
        assert await http(url, path, "GET", headers=headers) == (200, {"ok": True})


async def test_a_browser_sends_its_token_as_a_subprotocol(url):
    async with peer_of(url, subprotocols=["tgd.v1", AS_SUBPROTOCOL]) as peer:
        assert peer.socket.subprotocol == "tgd.v1"
        await peer.add("team/g", "f", "a < b")
        assert await peer.refusal("status", graph="closed") == "forbidden"
    for offer in (["tgd.v1"], ["tgd.v1", AS_SUBPROTOCOL[:-4]], ["tgd.v1", "tgd.bearer.a"]):
        with pytest.raises(InvalidStatus, match="401") as refusal:
            async with peer_of(url, subprotocols=offer):
                pass
        assert refusal.value.response.headers["WWW-Authenticate"].startswith("Bearer")


@pytest.mark.parametrize("op", [op for op in OPERATIONS if "graph" in OPERATIONS[op].required])
async def test_every_operation_keeps_to_the_grant(url, team, op):
    writes = op in ("apply", "rollback", "drop")  # spelled out, so that a slip in the table shows
    barred = {"team/g": False, "open/g": writes, "one": writes, "one2": True, "team": True}
    for graph, forbidden in barred.items():
        fields = {name: SAMPLES.get(name, graph) for name in OPERATIONS[op].required}
        assert ((await team.ask(op, **fields)).get("error", {}).get("code") == "forbidden") == forbidden
        if op != "subscribe":
            assert ((await http(url, f"/v1/{op}", json=fields, headers=bearer(TEAM)))[0] == 403) == forbidden


async def test_a_listing_shows_only_what_may_be_read(url, root, team):
    for graph in ("closed", "one", "one2", "open/a", "secret"):
        await root.add(graph, "f", "a < b")
    first = await team.ok("graphs", limit=1)
    second = await team.ok("graphs", limit=1, cursor=first["cursor"])
    assert [page["graphs"][0]["name"] for page in (first, second)] == ["one", "open/a"]
    assert second["cursor"] is None
    listed = (await http(url, "/v1/graphs", headers=bearer(TEAM)))[1]["graphs"]
    assert listed == first["graphs"] + second["graphs"]


async def test_a_prefix_shows_only_what_may_be_read_now_live_and_replayed(root, team):
    assert await team.refusal("subscribe", graph="closed/*") == "forbidden"
    for graph in ("closed/old", "open/old"):
        await root.ok("apply", graph=graph, changes=LOOP)
    opened = await team.ok("subscribe", graph="*", watch={"w": ["a", "b"]})
    assert list(opened["graphs"]) == ["open/old"]
    for graph in ("closed/new", "open/new", "one2", "one", "closed/last"):
        await root.ok("apply", graph=graph, changes=LOOP)
    assert [frame["graph"] for frame in await team.heard()] == ["open/new", "one"]
    await team.ok("unsubscribe", sub=opened["sub"])
    await team.ok("subscribe", graph="*", cursor=opened["cursor"], facts=True)
    await root.ok("apply", graph="team/end", changes=LOOP)
    assert [(await team.frame())["graph"] for _ in range(3)] == ["open/new", "one", "team/end"]


@pytest.mark.parametrize(
    "text",
    [
        "",
        ROOT,
        "token = [1]",
        '[[token]]\nsecret = "short"',
        f'[[token]]\nsecret = "{ROOT}"\nwrite = "*"',
        f'[[token]]\nsecret = "{ROOT}"\n{ROOT} = 1',
        f'[[token]]\nsecret = "{ROOT}"\n' * 2,
        None,
    ],
)
async def test_a_bad_file_of_tokens_stops_the_start_and_shows_no_secret(tmp_path, text):
    if text is not None:
        (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(BadRequest, match=r"bad\.toml") as refusal:
        async with daemon(tokens=str(tmp_path / "bad.toml")):
            pass
    assert ROOT not in str(refusal.value)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "tgd.example"])
def test_listening_beyond_loopback_takes_tokens_or_a_flag(host):
    with pytest.raises(BadRequest, match="--allow-anonymous"):
        check_exposure(Settings(host=host))
    check_exposure(Settings(host=host, allow_anonymous=True))
    check_exposure(Settings(host=host, tokens="file"))


async def test_no_token_reaches_the_log(tokens):
    async with process_of("--tokens", tokens, "--log-level", "debug") as (process, url):
        async with peer_of(url, additional_headers=bearer(TEAM)) as peer:
            await peer.ok("hello")
        assert (await http(url, "/v1/hello", headers=bearer(ROOT + "x")))[0] == 401
        with pytest.raises(InvalidStatus, match="400"):
            async with peer_of(url, subprotocols=[AS_SUBPROTOCOL]):
                pass
        async with aiohttp.request("GET", url, headers=bearer(ROOT * 500)) as overlong:
            assert overlong.status == 400
        process.terminate()
        log = (await process.communicate())[1].decode()
    events = {json.loads(line)["event"] for line in log.splitlines()}
    assert {"connected", "turned away", "malformed HTTP request"} <= events
    assert not any(secret in log for secret in (ROOT, TEAM, AS_SUBPROTOCOL))


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls(tmp_path):
    cert, key = str(tmp_path / "cert.pem"), str(tmp_path / "key.pem")
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=tgd -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*command.split(), "-out", cert, "-keyout", key], check=True, capture_output=True)

    async def use():
        async with daemon(tls_cert=cert, tls_key=key) as url:
            assert url.startswith("https://")
            async with peer_of(url, ssl=ssl.create_default_context(cafile=cert)) as peer:
                assert (await peer.add("g", "f", "a < b"))["revision"] == 1
        for settings in ({"tls_cert": cert}, {"tls_key": key}, {"tls_cert": cert + "x"}):
            with pytest.raises(BadRequest, match=r"cert"):
                async with daemon(**settings):
                    pass

    asyncio.run(use())
