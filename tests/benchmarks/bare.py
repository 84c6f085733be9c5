"""The least that a daemon on aiohttp and msgpack can do: decode, acknowledge, and pass an event on."""

import asyncio

import msgpack
from aiohttp import web

subscribers = set()


async def serve(request):
    socket = web.WebSocketResponse(compress=False, max_msg_size=0)
    await socket.prepare(request)
    async for frame in socket:
        message = msgpack.unpackb(frame.data)
        if message["op"] == "subscribe":
            subscribers.add(socket)
        elif subscribers:
            event = {"type": "violation", "fact": "x", "conflict": ["x", "base"]}
            packed = msgpack.packb({"sub": 1, "graph": "g", "revision": message["id"], "events": [event]})
            for subscriber in subscribers:
                await subscriber.send_bytes(packed)
        await socket.send_bytes(msgpack.packb({"id": message["id"], "ok": True}))
    subscribers.discard(socket)
    return socket


async def main():
    application = web.Application()
    application.router.add_get("/v1/ws", serve)
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.1)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0, backlog=1024).start()
    print(f"listening on http://127.0.0.1:{runner.addresses[0][1]}", flush=True)
    await asyncio.Event().wait()


asyncio.run(main())
