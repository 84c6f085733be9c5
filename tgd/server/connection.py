"""One WebSocket: requests in, replies and events out."""

import asyncio
from contextlib import suppress
from functools import partial

from aiohttp import WSCloseCode, WSMsgType, web

from tgd.server.graphs import Graphs
from tgd.server.host import Host
from tgd.server.operations import on_daemon, on_graph
from tgd.server.outbox import Outbox
from tgd.server.replies import failure, success
from tgd.server.requests import Fields, RequestId, is_prefix, read_id, read_request
from tgd.server.settings import Settings
from tgd.server.subscribing import Subscriptions
from tgd_protocol.codec import decode, encode
from tgd_protocol.errors import BadRequest

_HEARTBEAT_SECONDS = 60.0
_CLOSE_SECONDS = 2.0
_MOST_PENDING = 1024


class Connection:
    """A request about one graph joins that graph's queue, and the next request is read at once.

    Any other request, and any refusal, first waits for those before it, so that it sees what they did.
    """

    def __init__(self, request: web.Request, graphs: Graphs, settings: Settings) -> None:
        self.socket = web.WebSocketResponse(
            max_msg_size=settings.limits.frame_bytes + 1,  # aiohttp refuses a message of exactly this size
            compress=False,
            heartbeat=_HEARTBEAT_SECONDS,
            timeout=_CLOSE_SECONDS,
        )
        self._request = request
        self._graphs = graphs
        self._limits = settings.limits
        self._outbox = Outbox(self.socket, settings.backlog_bytes)
        self._subscriptions = Subscriptions(graphs, self._outbox)
        self._pending = 0  # requests in the graphs' queues
        self._pending_bytes = 0
        self._answered = asyncio.Event()
        self._leaving = False

    async def serve(self) -> None:
        """Serve the prepared socket until it closes."""
        writer = asyncio.create_task(self._outbox.run())
        try:
            async for frame in self.socket:
                if frame.type in (WSMsgType.BINARY, WSMsgType.TEXT) and not self._leaving:
                    await self._receive(frame.data, frame.type is WSMsgType.TEXT)
                    await self._wait_for_room()
        finally:
            self._subscriptions.close()
            writer.cancel()
            # A transport that is closed with bytes unsent waits for its peer without end.
            if (transport := self._request.transport) and transport.get_write_buffer_size():
                asyncio.get_running_loop().call_later(_CLOSE_SECONDS, transport.abort)

    async def leave(self) -> None:
        """Answer what was taken, then close with 1001. A peer that does not read is cut off."""
        self._leaving = True
        transport = self._request.transport
        await self._wait_for_pending()
        with suppress(TimeoutError):
            async with asyncio.timeout(_CLOSE_SECONDS):
                await self._outbox.shrink_to(0)
                await self.socket.close(code=WSCloseCode.GOING_AWAY, message=b"the daemon is stopping")
                return
        if transport is not None:
            transport.abort()

    async def _receive(self, payload: bytes | str, text: bool) -> None:
        id = None
        try:
            message = decode(payload)
            id = read_id(message, self._limits)
            if id is None:
                raise BadRequest("a request needs an id, by which to know its reply")
            op, fields = read_request(message, self._limits)
            if "graph" in fields and not is_prefix(fields["graph"]):
                self._graphs.submit(fields["graph"], partial(self._job, id, op, fields, text, len(payload)))
                self._pending += 1
                self._pending_bytes += len(payload)
                return
            await self._wait_for_pending()
            reply = encode(success(id, await self._answer_here(op, fields, text)), text)
        except Exception as error:
            await self._wait_for_pending()
            reply = encode(failure(id, error), text)
        self._outbox.put(reply, text)

    async def _answer_here(self, op: str, fields: Fields, text: bool) -> Fields:
        if op == "subscribe":
            return await self._subscriptions.to_prefix(fields, text)
        if op == "unsubscribe":
            self._subscriptions.remove(fields["sub"])
            return {}
        return on_daemon(self._graphs, op, fields)

    async def _job(self, id: RequestId, op: str, fields: Fields, text: bool, size: int, host: Host) -> None:
        try:
            if op == "subscribe":
                answer = await self._subscriptions.to_graph(host, fields, text)
            else:
                answer = await on_graph(host, op, fields)
            reply = encode(success(id, answer), text)
        except Exception as error:
            reply = encode(failure(id, error), text)
        self._outbox.put(reply, text)
        self._pending -= 1
        self._pending_bytes -= size
        self._answered.set()

    async def _wait_for_pending(self) -> None:
        while self._pending:
            await self._wait_for_an_answer()

    async def _wait_for_room(self) -> None:
        """Read no further from a client that is far ahead of its graphs, or far behind with its replies."""
        while self._pending >= _MOST_PENDING or self._pending_bytes > self._limits.frame_bytes:
            await self._wait_for_an_answer()
        await self._outbox.shrink_to(self._outbox.capacity + self._limits.frame_bytes)

    async def _wait_for_an_answer(self) -> None:
        self._answered.clear()
        await self._answered.wait()
