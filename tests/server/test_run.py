import asyncio
import json
import re
import signal
from pathlib import Path

import aiohttp
import click
import pytest
from click.testing import CliRunner
from prometheus_client.parser import text_string_to_metric_families

from tests.server.wire import LOOP, daemon, http, peer_of, process_of
from tgd.cli.serve import serve


async def scrape(url):
    async with aiohttp.request("GET", url + "/metrics") as response:
        families = text_string_to_metric_families(await response.text())
    return {(s.name, *sorted(s.labels.values())): s.value for family in families for s in family.samples}


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
async def test_serve_prints_one_line_logs_json_and_stops_cleanly(stop):
    async with process_of() as (process, url), peer_of(url) as peer:
        compiled = (await peer.ok("hello"))["compiled"]
        process.send_signal(stop)
        output, log = await process.communicate()
        await peer.socket.wait_closed()
    assert (process.returncode, output, peer.socket.close_code) == (0, b"", 1001)
    assert (b"uncompiled" in log) != compiled
    lines = [json.loads(line) for line in log.splitlines()]
    assert lines[-1]["event"] == "stopped"
    assert "error" not in {line["level"] for line in lines}


async def test_a_drain_answers_what_was_taken_and_takes_no_more():
    finish = asyncio.Event()

    async def slowly():
        yield b'{"graph": "g", '
        await finish.wait()
        yield b'"changes": [["assert", "f", "a < b"]]}'

    async with process_of() as (process, url), peer_of(url) as peer:
        write = asyncio.create_task(http(url, "/v1/apply", data=slowly()))
        while not (await scrape(url))["tgd_requests_pending",]:
            pass
        process.terminate()
        await peer.socket.wait_closed()
        statuses = [(await http(url, path, "GET"))[0] for path in ("/healthz", "/readyz", "/v1/ws")]
        assert statuses == [200, 503, 503]
        finish.set()
        assert (await write)[1]["revision"] == 1
        assert await process.wait() == 0


async def test_a_flag_wins_over_a_variable_and_a_variable_over_the_default():
    variables = {"TGD_ATOMS": "7", "TGD_MAX_WATCHES": "8", "TGD_ALLOW_HOST": "a.example b.example"}
    async with process_of("--max-watches", "9", "--log-format", "text", **variables) as (process, url):
        limits = (await http(url, "/v1/hello", headers={"Host": "b.example"}))[1]["limits"]
        assert (limits["atoms"], limits["max_watches"], limits["changes"]) == (7, 9, 100_000)
        process.terminate()
        assert re.search(rb"\[info *\] started", (await process.communicate())[1])


@pytest.mark.parametrize("flag", ["--changes=0", "--idle-seconds=nan", "--max-graphs=x", "--log-level=loud"])
def test_a_senseless_setting_is_refused(flag):
    result = CliRunner().invoke(serve, ["--listen=127.0.0.1:0", "--store=memory", flag])
    assert (result.exit_code, flag.partition("=")[0] in result.output) == (2, True)


def test_every_flag_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "operations.md").read_text(encoding="utf-8")
    flags = {option.opts[0] for option in serve.get_params(click.Context(serve))} - {"-h", "--help"}
    assert flags == set(re.findall(r"^\| `(--[a-z-]+)", manual, re.MULTILINE))


async def test_metrics_count_what_happened_and_name_no_graph(url, peer):
    await peer.ok("subscribe", graph="private")
    await peer.ok("apply", graph="private", changes=LOOP)
    await http(url, "/v1/drop", json={"graph": "private", "if_revision": 9})
    await peer.refusal("private")
    await http(url, "/v1/private")
    await http(url, "/v1/hello", headers={"Origin": "null"})
    expected = {
        ("tgd_requests_total", "apply", "ok"): 1,
        ("tgd_requests_total", "drop", "stale_revision"): 1,
        ("tgd_requests_total", "bad_request", "invalid"): 2,
        ("tgd_request_seconds_count", "apply"): 1,
        ("tgd_turned_away_total", "forbidden"): 1,
        ("tgd_connections",): 1,
        ("tgd_subscriptions",): 1,
        ("tgd_graphs",): 1,
        ("tgd_store_healthy",): 1,
    }
    samples = await scrape(url)
    assert samples.items() >= expected.items()
    assert "private" not in str(samples)


async def test_a_port_in_use_is_an_os_error(daemon_url):
    with pytest.raises(OSError, match="in use"):
        async with daemon(port=int(daemon_url.rpartition(":")[2])):
            pass
