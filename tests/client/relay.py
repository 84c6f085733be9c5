"""A relay in front of a test's daemon, which can lose replies, refuse requests, or go away."""

import asyncio
from contextlib import asynccontextmanager

import aiohttp
import msgpack
from aiohttp import web
from aiohttp.test_utils import TestServer


class Relay:
    def __init__(self, upstream):
        self.upstream = upstream
        self.url = None
        self.open = True
        self.refuses = lambda request: False  # answered `unavailable`, and not passed on
        self.breaks_at = lambda reply: False  # the socket closes in place of this frame
        self._peers = []

    async def cut(self):
        """Close every socket, and take no more until `open` is set."""
        self.open = False
        for peer in self._peers:
            await peer.close()

    async def serve(self, request):
        if not self.open:
            raise web.HTTPBadGateway
        peer = web.WebSocketResponse()
        await peer.prepare(request)
        self._peers.append(peer)
        async with aiohttp.ClientSession() as session, session.ws_connect(f"{self.upstream}/v1/ws") as daemon:
            back = asyncio.create_task(self._pass_back(daemon, peer))
            async for message in peer:
                asked = msgpack.unpackb(message.data)
                if self.refuses(asked):
                    error = {"code": "unavailable", "message": "the disk is full"}
                    await peer.send_bytes(msgpack.packb({"id": asked["id"], "ok": False, "error": error}))
                else:
                    await daemon.send_bytes(message.data)
            back.cancel()
        return peer

    async def _pass_back(self, daemon, peer):
        async for message in daemon:
            if self.breaks_at(msgpack.unpackb(message.data)):
                break
            await peer.send_bytes(message.data)
        await peer.close()


@asynccontextmanager
async def relaying(upstream):
    relay, app = Relay(upstream), web.Application()
    app.router.add_get("/v1/ws", relay.serve)
    async with TestServer(app) as server:
        relay.url = str(server.make_url("/"))
        yield relay


def first_times(number, condition):
    """True for the first `number` messages that meet the condition."""
    left = iter(range(number, 0, -1))
    return lambda message: condition(message) and bool(next(left, 0))
