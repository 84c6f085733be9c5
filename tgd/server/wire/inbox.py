"""The one reader of a socket."""

import asyncio
from collections import deque
from contextlib import suppress

import structlog
from aiohttp import WSMsgType, web

from tgd.server.runtime.memory import is_out_of_memory
from tgd.server.wire.outbox import Outbox

log = structlog.get_logger()

_FRAME_COST = 64  # bytes that a queued frame takes beyond its payload
_PONG_SECONDS = 0.5  # a client with several URLs waits 1.5 s for a pong


class Inbox:
    """Frames that are yet to be taken up.

    aiohttp answers a ping, and reports a close, only while the socket is being read. So this reads on whatever
    the requests before are waiting for, until it holds `capacity` bytes. Beyond that it cannot see pings, and
    sends pongs unasked, as RFC 6455 allows. Sending is also what reveals a peer that has gone meanwhile.
    """

    def __init__(
        self,
        socket: web.WebSocketResponse,
        transport: asyncio.BaseTransport | None,
        outbox: Outbox,
        capacity: int,
    ) -> None:
        self._socket = socket
        self._transport = transport
        self._outbox = outbox
        self._capacity = capacity
        self._frames: deque[bytes | str] = deque()
        self._size = 0
        self._grown = asyncio.Event()
        self._shrunk = asyncio.Event()
        self._closed = False

    async def take(self) -> bytes | str | None:
        """The next frame's payload, or None after the last."""
        while not self._frames:
            if self._closed:
                return None
            self._grown.clear()
            await self._grown.wait()
        payload = self._frames.popleft()
        self._size -= len(payload) + _FRAME_COST
        self._shrunk.set()
        return payload

    def peek(self) -> list[bytes | str]:
        return list(self._frames)

    async def run(self) -> None:
        """Read frames until the socket closes."""
        try:
            async for frame in self._socket:
                if frame.type in (WSMsgType.BINARY, WSMsgType.TEXT):
                    self._frames.append(frame.data)
                    self._size += len(frame.data) + _FRAME_COST
                    self._grown.set()
                    if self._size > self._capacity:
                        await self._wait_for_room()
                elif frame.type is WSMsgType.ERROR and is_out_of_memory(frame.data):
                    log.error("out of memory while reading a frame, so its socket was closed")
        finally:
            self._closed = True
            self._grown.set()

    async def _wait_for_room(self) -> None:
        """Or for the socket to be lost: all that is then left to read is what aiohttp has buffered."""
        while self._size > self._capacity and self._transport and not self._transport.is_closing():
            self._shrunk.clear()
            self._outbox.pong_every(_PONG_SECONDS)
            with suppress(TimeoutError):
                async with asyncio.timeout(_PONG_SECONDS):
                    await self._shrunk.wait()
