"""A bare client that shares no code with tgd."""

import asyncio
import json
import os
import re
import sys
from asyncio.subprocess import PIPE
from contextlib import asynccontextmanager

import aiohttp
import msgpack
from websockets.asyncio.client import connect

from tgd.server import Settings, running

LOOP = [["assert", "f1", "a < b"], ["assert", "f2", "b < a"]]


class Peer:
    def __init__(self, socket, text):
        self.socket = socket
        self.text = text
        self.frames = []  # of subscriptions, met while waiting for a reply
        self.last_id = 0

    async def send(self, message):
        await self.socket.send(json.dumps(message) if self.text else msgpack.packb(message))

    async def receive(self):
        payload = await asyncio.wait_for(self.socket.recv(), 30)
        assert isinstance(payload, str) == self.text
        return json.loads(payload) if self.text else msgpack.unpackb(payload, strict_map_key=False)

    async def ask(self, op, **fields):
        self.last_id += 1
        await self.send({"id": self.last_id, "op": op, **fields})
        while "id" not in (reply := await self.receive()):
            self.frames.append(reply)
        assert reply.pop("id") == self.last_id
        return reply

    async def ok(self, op, **fields):
        reply = await self.ask(op, **fields)
        assert reply.pop("ok") is True, reply
        return reply

    async def refusal(self, op, **fields):
        reply = await self.ask(op, **fields)
        assert reply["ok"] is False, reply
        return reply["error"]["code"]

    async def add(self, graph, id, fact, **fields):
        return await self.ok("apply", graph=graph, changes=[["assert", id, fact]], **fields)

    async def frame(self):
        return self.frames.pop(0) if self.frames else await self.receive()

    async def heard(self):
        """The frames sent so far to a subscriber that is not behind."""
        await self.ok("hello")
        frames, self.frames = self.frames, []
        return frames


@asynccontextmanager
async def peer_of(url, text=False, **options):
    async with connect(f"ws{url[4:]}/v1/ws", max_size=None, proxy=None, close_timeout=1, **options) as socket:
        yield Peer(socket, text)


def daemon(**settings):
    return running(Settings(**{"port": 0, "store": "memory", "progress_seconds": 3600, **settings}))


async def http(url, path, method="POST", **options):
    async with aiohttp.request(method, url + path, **options) as response:
        return response.status, await response.json()


@asynccontextmanager
async def process_of(*flags, cap=None, **variables):
    """`tgd serve` as a process, and its address. `cap` is on its address space, in bytes."""
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "TGD_STORE": "memory", **variables}
    command = [sys.executable, "-m", "tgd", "serve", "--listen", "127.0.0.1:0", *flags]
    if cap:
        command = ["sh", "-c", f'ulimit -v {cap // 1024} && exec "$@"', "sh", *command]
    process = await asyncio.create_subprocess_exec(*command, stdout=PIPE, stderr=PIPE, env=env)
    try:
        line = (await process.stdout.readline()).decode()
        yield process, re.fullmatch(r"tgd listening on (https?://127\.0\.0\.1:\d+)\n", line)[1]
    finally:
        if process.returncode is None:
            process.kill()
            await process.communicate()
