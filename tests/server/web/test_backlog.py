"""What a socket may have queued, and that it is never deaf."""

import asyncio

import pytest
from aiohttp import ClientWebSocketResponse, web

from tests.server.busy import HARD_WRITE, eventually, stalled_peer
from tests.server.hosting.test_durability import chain
from tests.server.hosting.test_searches import gauge, until
from tests.server.wire import daemon, peer_of
from tgd.server.api import writes
from tgd.server.web import connection
from tgd.server.wire import inbox
from tgd_client import connect
from tgd_client.transport import failover
from tgd_protocol import Limits

NOTES = [["assert", f"f{number}", "a < b", {"note": "x" * 4000}] for number in range(500)]
REPLY_BYTES, BACKLOG_BYTES = 2_100_000, 2**20


async def stall(url, peer, graph, requests):
    """Send requests for 2 MB each, and wait until the replies to them have filled the socket."""
    for id in range(requests):
        await peer.send({"id": id, "op": "facts", "graph": graph})
    async with asyncio.timeout(60):
        while await gauge(url, "tgd_backlog_bytes") <= BACKLOG_BYTES:  # noqa: ASYNC110
            await asyncio.sleep(0.01)


async def test_a_client_that_reads_nothing_gets_one_reply_queued_and_holds_up_nobody(busy_daemon):
    async with busy_daemon() as (url, graph), peer_of(url) as other:
        await other.ok("apply", graph=graph, changes=NOTES)
        async with stalled_peer(url) as stalled:
            await stall(url, stalled, graph, 500)
            for number in range(10):  # each waits for whatever the stalled client has in the graph's queue
                await other.add(graph, f"other{number}", "c < d")
                assert await gauge(url, "tgd_backlog_bytes") <= BACKLOG_BYTES + REPLY_BYTES
            assert await gauge(url, "tgd_requests_pending") > 480
        await until(url, "tgd_requests_pending", 0)
        await until(url, "tgd_connections", 1)


async def test_queries_of_many_graphs_are_answered_a_few_at_a_time(slow_query):
    async with daemon() as url, peer_of(url) as peer:
        for id in range(40):
            await peer.send({"id": id, "op": "scenario", "graph": f"g{id}"})
            await peer.send({"id": 40 + id, "op": "drop", "graph": f"g{id}"})
        assert (await peer.add("other", "f", "a < b"))["revision"] == 1
        assert slow_query.running == 8
        slow_query.released = True
        assert {(await peer.receive())["id"] for _ in range(80)} == set(range(80))


async def test_a_client_that_leaves_large_replies_to_its_writes_unread_is_cut_off(monkeypatch):
    monkeypatch.setattr(connection, "_MOST_EXCESS_BYTES", 2**20)
    long_ids = [["assert", f"{id:500}", fact] for _, id, fact in chain(500)]
    async with daemon(limits=Limits(frame_bytes=2**20)) as url, peer_of(url) as other:
        await other.ok("apply", graph="g", changes=long_ids)
        async with stalled_peer(url) as stalled:
            for id in range(100):  # each reply is 250 kB
                changes = [["assert", f"back{id}", "p500 < p0"]]
                await stalled.send({"id": id, "op": "apply", "graph": "g", "changes": changes})
            await until(url, "tgd_connections", 1)


async def test_held_requests_are_answered_in_order_once_the_client_reads():
    async with daemon() as url, peer_of(url) as other, stalled_peer(url) as stalled:
        await other.ok("apply", graph="g", changes=NOTES)
        await stall(url, stalled, "g", 8)
        await stalled.send({"id": 8, "op": "drop", "graph": "g"})
        await stalled.send({"id": 9, "op": "facts", "graph": "g"})
        stalled.socket.transport.resume_reading()
        replies = [await stalled.receive() for _ in range(10)]
        assert [(reply["id"], reply["revision"]) for reply in replies] == list(enumerate([1] * 8 + [2, 2]))


async def test_writes_that_were_sent_before_a_close_are_made():
    async with daemon(max_pending=2) as url, peer_of(url) as other:
        await other.ok("subscribe", graph="g", facts=True)
        async with peer_of(url) as peer:
            for id in range(20):
                await peer.send({"id": id, "op": "status", "graph": "g"})
                await peer.send({"id": id, "op": "apply", "graph": "g", "changes": [NOTES[id]]})
        assert [(await other.frame())["events"][0]["fact"] for _ in range(20)] == [f"f{n}" for n in range(20)]


@pytest.mark.parametrize("behind", [{"op": "graphs"}, {"op": "nonsense"}, {"op": "status", "graph": "g"}])
async def test_a_ping_is_answered_whatever_waits(behind):
    async with daemon(max_budget=1e9, max_pending=2) as url, peer_of(url) as peer:
        await peer.send({"id": 0, "graph": "g", **HARD_WRITE})
        for id in range(1, 4):
            await peer.send({"id": id, **behind})
        await asyncio.wait_for(await peer.socket.ping(), 30)
        assert await gauge(url, "tgd_requests_pending") >= 1


async def test_a_long_write_and_a_listing_from_a_client_with_two_urls_take_one_try(monkeypatch):
    """The write lasts until several pings have been answered. How soon they are is up to the machine."""
    pongs, tries, pong, apply = [], [], web.WebSocketResponse.pong, writes._apply

    def long_apply(engine, fields, overdue):
        tries.append(before := len(pongs))
        while len(pongs) < before + 3:
            overdue()
        return apply(engine, fields, overdue)

    monkeypatch.setattr(writes, "_apply", long_apply)
    monkeypatch.setattr(web.WebSocketResponse, "pong", lambda *args: pongs.append(args) or pong(*args))
    monkeypatch.setattr(failover, "_FAILOVER_HEARTBEAT_SECONDS", 0.02)
    monkeypatch.setattr(ClientWebSocketResponse, "_pong_not_received", lambda self: None)
    async with daemon() as url, connect([url, url.replace("127.0.0.1", "localhost")]) as client:
        async with asyncio.timeout(30):
            _, listed = await asyncio.gather(client.graph("g").apply(NOTES[:1]), client.graphs())
        assert ([graph.name for graph in listed], len(tries)) == (["g"], 1)


async def test_a_socket_too_full_to_be_read_is_sent_pongs_and_seen_to_go(monkeypatch, slow_query):
    monkeypatch.setattr(inbox, "_PONG_SECONDS", 0.01)
    async with daemon(max_pending=1, limits=Limits(frame_bytes=1000)) as url, peer_of(url) as peer:
        opcodes, process = [], peer.socket.process_event
        peer.socket.process_event = lambda frame: (opcodes.append(frame.opcode.name), process(frame))
        for id in range(10_000):
            await peer.send({"id": id, "op": "scenario", "graph": "g"})
        await eventually(lambda: opcodes.count("PONG") >= 3)
        peer.socket.transport.abort()
        await until(url, "tgd_connections", 0)
        assert slow_query.running == 0
