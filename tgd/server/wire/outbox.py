"""The one writer of a socket."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from time import monotonic

import structlog
from aiohttp import WSMsgType, web

log = structlog.get_logger()


class Outbox:
    """Frames on their way out. `put` never waits, so a stalled peer holds up nobody else.

    Callers keep it bounded: subscriptions pause while it is `full`, and a connection holds its requests back
    (`web/lanes.py`).
    Only `run` sends, because aiohttp's blocked senders share one future, and cancelling one cancels all.
    """

    def __init__(
        self, socket: web.WebSocketResponse, transport: asyncio.Transport | None, capacity: int
    ) -> None:
        self.size = 0  # bytes not yet handed to the socket
        self.capacity = capacity
        self.on_shrunk: Callable[[], None] = lambda: None  # comes before those who wait in `shrink_to`
        self._socket = socket
        self._transport = transport
        self._next_pong = 0.0
        self._frames: deque[tuple[bytes, WSMsgType]] = deque()
        self._wake: asyncio.Future[None] | None = None  # what the writer sleeps on when it has nothing
        self._shrunk = asyncio.Event()
        self._closed = False

    def put(self, payload: bytes, text: bool) -> None:
        self._put(payload, WSMsgType.TEXT if text else WSMsgType.BINARY)

    def pong_every(self, seconds: float) -> None:
        """Send a pong, unless it is too soon after the last or the peer has other frames coming."""
        if not self._frames and monotonic() >= self._next_pong:
            self._next_pong = monotonic() + seconds
            self._put(b"", WSMsgType.PONG)

    def _put(self, payload: bytes, kind: WSMsgType) -> None:
        if self._closed:
            return
        self._frames.append((payload, kind))
        self.size += len(payload)
        if self._wake is not None and not self._wake.done():
            self._wake.set_result(None)

    @property
    def full(self) -> bool:
        return self.size > self.capacity

    async def shrink_to(self, size: int) -> None:
        """Wait until no more than `size` bytes are queued."""
        while self.size > size:
            self._shrunk.clear()
            await self._shrunk.wait()

    async def run(self) -> None:
        """Send frames until the peer goes or the task is cancelled."""
        loop = asyncio.get_running_loop()
        try:
            while True:
                while self._frames:
                    payload, kind = self._frames.popleft()
                    await self._socket.send_frame(payload, kind)
                    self.size -= len(payload)
                    self.on_shrunk()
                    self._shrunk.set()
                self._wake = loop.create_future()
                await self._wake
        except ConnectionError:
            pass  # the reader sees the same, and ends the connection
        except MemoryError:  # part of the frame may have gone, so no other can follow
            self.abort()
            log.error("out of memory while sending a frame, so its socket was closed")
        finally:
            self.close()

    def abort(self) -> None:
        """Cut the socket off."""
        if self._transport is not None:
            with suppress(AttributeError):  # raised by asyncio's TLS transport once it has been closed twice
                self._transport.abort()

    def close(self) -> None:
        """Discard what is queued, and what is put from now on."""
        self._closed = True
        self._frames.clear()
        self.size = 0
        self._shrunk.set()
