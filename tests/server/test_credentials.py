"""SIGHUP, sent to real daemons that serve TLS."""

import asyncio
import json
import signal
import ssl
from unittest.mock import Mock

import aiohttp
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

import tgd_client
from tests.certificates import certificate
from tests.faults.cluster import until
from tests.server.pigeons import ENDLESS, changes
from tests.server.wire import LOOP, daemon, http, peer_of, process_of
from tgd.server import Settings, run
from tgd.server.credentials import Credentials
from tgd.server.web import connection

pytestmark = pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs SIGHUP")


def secret(name):
    return f"the-secret-of-the-{name}"


def bearer(name):
    return {"Authorization": f"Bearer {secret(name)}"}


class Files:
    """The daemon's tokens and certificate, and a client that trusts the certificate."""

    def __init__(self, folder):
        self.tokens, self.cert = folder / "tokens.toml", folder / "cert.pem"
        self.flags = ["--tokens", self.tokens, "--tls-cert", self.cert]
        self.grant(root=["*"])
        self.renew()

    def grant(self, **writable):
        entries = (
            f'[[token]]\nsecret = "{secret(name)}"\nwrite = {each}\n' for name, each in writable.items()
        )
        self.tokens.write_text("".join(entries))

    def renew(self):
        self.trust = ssl.create_default_context(cafile=certificate(self.cert))

    def peer(self, url, name="root"):
        return peer_of(url, ssl=self.trust, additional_headers=bearer(name))


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


async def metrics(files, url):
    async with (
        aiohttp.ClientSession(headers=bearer("root")) as session,
        session.get(url + "/metrics", ssl=files.trust) as response,
    ):
        return await response.text()


async def reload(process):
    """What the daemon logs of the tokens, and of the certificate."""
    process.send_signal(signal.SIGHUP)
    outcomes = []
    while len(outcomes) < 2:
        line = await process.stderr.readline()
        assert b"the-secret" not in line
        if (entry := json.loads(line))["event"].startswith(("reloaded", "kept")):
            outcomes.append(entry)
    return outcomes


async def test_a_revoked_token_loses_its_sockets_and_the_post_that_it_had_begun(files):
    finish = asyncio.Event()

    async def slowly():
        yield b'{"graph": "g", '
        await finish.wait()
        yield b'"changes": [["assert", "late", "a < b"]]}'

    async def is_posting():
        return "tgd_requests_pending 1" in await metrics(files, url)

    files.grant(root=["*"], leaver=["*"])
    async with (
        process_of(*files.flags) as (process, url),
        files.peer(url) as root,
        files.peer(url, "leaver") as leaver,
    ):
        post = asyncio.create_task(
            http(url, "/v1/apply", data=slowly(), ssl=files.trust, headers=bearer("leaver"))
        )
        await until(is_posting)
        await leaver.ok("subscribe", graph="g")
        files.grant(joiner=["g"], root=["*"])  # which also renames root, from "token 1"
        assert (await reload(process))[0]["sockets_closing"] == 1
        finish.set()
        assert (await post)[0] == 401
        assert (await root.ok("apply", graph="g", changes=LOOP))["revision"] == 1
        with pytest.raises(ConnectionClosed):
            await leaver.receive()
        assert leaver.socket.close_code == 1008
        with pytest.raises(InvalidStatus, match="401"):
            await files.peer(url, "leaver").__aenter__()
        async with files.peer(url, "joiner") as joiner:
            assert (await joiner.ok("status", graph="g"))["revision"] == 1


async def test_a_client_keeps_only_the_subscriptions_that_its_token_still_allows(files):
    files.grant(root=["*"], team=["kept", "lost"])
    async with (
        process_of(*files.flags) as (process, url),
        files.peer(url) as root,
        tgd_client.connect(url, token=secret("team"), ca_file=files.cert) as client,
        client.subscribe("lost") as lost,
        client.subscribe("*") as everything,
    ):
        files.grant(root=["*"], team=["kept"])
        await reload(process)
        for graph in ("lost", "kept"):
            await root.ok("apply", graph=graph, changes=LOOP)
        assert (await anext(everything)).graph == "kept"
        with pytest.raises(tgd_client.Forbidden):
            await anext(lost)
        files.grant(root=["*"])
        await reload(process)
        with pytest.raises(tgd_client.Unauthorized):
            async for event in everything:
                assert event.graph == "kept"


async def test_a_bad_file_leaves_what_was_read_before_and_does_not_hold_up_the_other(files, tmp_path):
    async with process_of(*files.flags) as (process, url), files.peer(url) as first:
        old_trust = files.trust
        files.renew()
        files.tokens.write_text('[[token]]\nsecret = "short"')
        tokens, cert = await reload(process)
        assert (tokens["level"], cert["level"]) == ("error", "info")
        assert "token 1: secret is 16" in tokens["cause"]
        with pytest.raises(ssl.SSLCertVerificationError):
            await peer_of(url, ssl=old_trust).__aenter__()
        async with files.peer(url) as peer:
            await peer.ok("hello")

        key = files.cert.with_suffix(".key").read_text()  # a renewal that has not yet written its key
        files.cert.write_text(
            certificate(tmp_path / "next.pem").read_text().partition("-----BEGIN PRIV")[0] + key
        )
        files.grant(root=["*"], joiner=["g"])
        tokens, cert = await reload(process)
        assert (tokens["level"], cert["level"]) == ("info", "error")
        assert "the key is not that of the certificate" in cert["cause"]

        files.tokens.unlink()
        files.cert.unlink()
        assert all("No such file" in entry["cause"] for entry in await reload(process))
        async with files.peer(url, "joiner") as peer:
            await peer.ok("hello")
        await first.ok("hello")


async def test_a_reloaded_daemon_and_one_that_joins_with_the_new_certificate_reach_each_other(
    files, postgres
):
    store = postgres.new_database()
    async with process_of(*files.flags, "--store", store) as (process, first):
        files.renew()
        await reload(process)
        async with daemon(store=store, tls_cert=str(files.cert)) as second:

            async def is_shared():
                return "tgd_cluster_shards 128" in await metrics(files, second)

            await until(is_shared)
            for revision, url in enumerate([first, second], 1):
                async with files.peer(url) as peer:
                    for number in range(12):
                        assert (await peer.add(f"g/{number}", f"f{revision}", "a < b"))[
                            "revision"
                        ] == revision


async def test_a_long_request_does_not_keep_a_revoked_socket_open(files, monkeypatch, caplog):
    async def is_searching():
        return "tgd_requests_pending 1" in await metrics(files, url)

    monkeypatch.setattr(connection, "_DISMISSAL_SECONDS", 0.01)
    files.grant(root=["*"], leaver=["*"])
    settings = Settings(port=0, store="memory", tokens=str(files.tokens), tls_cert=str(files.cert))
    credentials = Credentials(settings)
    async with run._running(settings, credentials) as url, files.peer(url, "leaver") as leaver:
        await leaver.send({"id": 1, "op": "apply", "graph": "g", "changes": changes(ENDLESS), "budget": 60})
        await until(is_searching)
        files.grant(root=["*"])
        credentials.reload()
        with pytest.raises(ConnectionClosed):
            await leaver.receive()
    assert [record for record in caplog.records if record.name == "aiohttp.server"] == []


async def test_a_daemon_with_nothing_to_reload_ends_with_its_terminal():
    usual = signal.signal(
        signal.SIGHUP, signal.SIG_DFL
    )  # under nohup, the daemon would inherit its being ignored
    try:
        async with process_of() as (process, _):
            process.send_signal(signal.SIGHUP)
            await process.communicate()
    finally:
        signal.signal(signal.SIGHUP, usual)
    assert process.returncode == -signal.SIGHUP


async def test_a_system_without_sighup_serves_all_the_same(files, monkeypatch):
    announced = asyncio.get_running_loop().create_future()
    monkeypatch.delattr(signal, "SIGHUP")
    monkeypatch.setattr(run, "_announce", announced.set_result)
    monkeypatch.setattr(
        asyncio.get_running_loop(), "add_signal_handler", Mock(side_effect=NotImplementedError)
    )
    async with asyncio.TaskGroup() as tasks:
        serving = tasks.create_task(run._serve(Settings(port=0, store="memory", tokens=str(files.tokens))))
        assert (await http(await announced, "/v1/hello", headers=bearer("root")))[0] == 200
        serving.cancel()
