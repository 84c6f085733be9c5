"""Daemons in processes of their own, and a thin client, so that the daemon is what gets measured."""

import subprocess
import sys
import time
from contextlib import asynccontextmanager, contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple

import aiohttp
import msgpack

_ids = count(1)


class Daemon(NamedTuple):
    url: str
    process: subprocess.Popen

    def memory(self):
        """Resident bytes."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0]) * 1024


@contextmanager
def started(*arguments):
    process = subprocess.Popen(
        [sys.executable, "-m", *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )
    with process:
        try:
            yield Daemon(process.stdout.readline().split()[-1], process)
        finally:
            process.terminate()


def tgd_daemon(store, *flags):
    return started("tgd", "serve", "--listen", "127.0.0.1:0", "--store", str(store), *flags)


def bare_daemon():
    return started("tests.benchmarks.bare")


@asynccontextmanager
async def connected(daemon, number=1):
    async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
        yield [await session.ws_connect(daemon.url + "/v1/ws", max_msg_size=0) for _ in range(number)]


def frame(op, **fields):
    return msgpack.packb({"id": next(_ids), "op": op, **fields})


async def reply(socket):
    message = msgpack.unpackb(await socket.receive_bytes())
    assert message["ok"], message
    return message


async def call(socket, op, **fields):
    await socket.send_bytes(frame(op, **fields))
    return await reply(socket)


async def pipeline(socket, frames, window=16):
    """Seconds until the last of the frames is acknowledged, with `window` of them in flight."""
    start, flying = time.perf_counter(), 0
    for packed in frames:
        if flying == window:
            await reply(socket)
            flying -= 1
        await socket.send_bytes(packed)
        flying += 1
    for _ in range(flying):
        await reply(socket)
    return time.perf_counter() - start


def percentile(samples, share):
    return sorted(samples)[int(share * (len(samples) - 1))]
