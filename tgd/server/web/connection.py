"""One WebSocket: requests in, replies and events out."""

import asyncio
from contextlib import suppress
from functools import partial
from time import perf_counter

from aiohttp import WSCloseCode, web

from tgd.server.api.dispatcher import Dispatcher, OnReply
from tgd.server.api.subscribing import Subscriptions
from tgd.server.api.writes import is_relief
from tgd.server.hosting.pressure import SECONDS_BEFORE_RELIEF
from tgd.server.runtime.caller import Caller
from tgd.server.settings import Settings
from tgd.server.web.access import SUBPROTOCOL, Grant
from tgd.server.web.lanes import Lanes, is_open_ended
from tgd.server.web.metrics import INVALID_OP, Metrics
from tgd.server.wire.decoding import Undecoded, decode_in_slices
from tgd.server.wire.inbox import Inbox
from tgd.server.wire.outbox import Outbox
from tgd.server.wire.replies import Reply, execute, refusal
from tgd.server.wire.requests import Fields, Request, is_prefix, read_id, read_request
from tgd_protocol.errors import BadRequest, TgdError
from tgd_protocol.operations import QUERIES

_HEARTBEAT_SECONDS = 60.0
_CLOSE_SECONDS = 2.0
_DISMISSAL_SECONDS = 5.0
_LISTINGS = ("graphs", "subscribe")  # their replies grow with the number of graphs
_MOST_EXCESS_BYTES = 64 * 2**20  # of replies to requests that were pipelined before the outbox filled
_FRAMES_PER_YIELD = 64  # taking a frame that is already there does not yield to the loop


class Connection:
    """A request about one graph joins that graph's lane, and the next request is taken up at once.

    Any other request, and any refusal, first waits for those before it, so that it sees what they did.
    If that keeps a drop waiting behind it, it waits no longer for queries.
    """

    def __init__(
        self,
        request: web.Request,
        dispatcher: Dispatcher,
        settings: Settings,
        grant: Grant,
        metrics: Metrics,
    ) -> None:
        self.socket = web.WebSocketResponse(
            max_msg_size=settings.limits.frame_bytes + 1,  # aiohttp refuses a message of exactly this size
            protocols=[SUBPROTOCOL],
            compress=False,
            autoclose=False,  # see the end of `serve`
            heartbeat=_HEARTBEAT_SECONDS,
            timeout=_CLOSE_SECONDS,
        )
        self._transport = request.transport
        self._dispatcher = dispatcher
        self._settings = settings
        self._limits = settings.limits
        self._grant = grant
        self._metrics = metrics
        self.outbox = Outbox(self.socket, self._transport, settings.backlog_bytes)
        self.subscriptions = Subscriptions(dispatcher.publisher, self.outbox, settings, grant.readable.has)
        self._inbox = Inbox(self.socket, self._transport, self.outbox, self._limits.frame_bytes)
        self._lanes = Lanes(self._submit, dispatcher.make_way, self.outbox, self._limits.frame_bytes)
        self._caller = Caller()
        self.pending = 0  # requests in the lanes and in the graphs' queues
        self._pending_queries = 0
        self._pending_bytes = 0
        self._excess_bytes = 0
        self._answered = asyncio.Event()
        self._leaving = False
        self._between_requests = asyncio.Event()
        self._between_requests.set()

    async def serve(self) -> None:
        """Serve the prepared socket until it closes."""
        writer = asyncio.create_task(self.outbox.run())
        taker = asyncio.create_task(self._take_requests())
        try:
            await self._inbox.run()
        finally:
            self._caller.leave()
            self.subscriptions.close()
            self._lanes.flush()
            self._answered.set()
            writer.cancel()
            # A transport that is closed with bytes unsent waits for its peer without end.
            with suppress(AttributeError):  # as in `Outbox.abort`
                if self._transport and self._transport.get_write_buffer_size():
                    asyncio.get_running_loop().call_later(_CLOSE_SECONDS, self.abort)
            # A close is answered only once the writes before it are queued: the client's next socket comes after them.
            await taker
            if not self._leaving:
                await self.socket.close(drain=False)

    async def leave(self, code: int = WSCloseCode.GOING_AWAY, why: bytes = b"the daemon is stopping") -> None:
        """Answer the requests already taken, then close. A peer that does not read is cut off."""
        self._leaving = True
        cutter = asyncio.create_task(self._abort_once_stalled())
        try:
            await self._between_requests.wait()
            await self._wait_for_pending()
        finally:
            cutter.cancel()
        with suppress(TimeoutError):
            async with asyncio.timeout(_CLOSE_SECONDS):
                await self.outbox.shrink_to(0)
                if self.socket.prepared:
                    await self.socket.close(code=code, message=why)
                    return
        self.abort()

    async def dismiss(self) -> None:
        """As `leave`, when the grant no longer holds: events end at once, and long requests are not waited for."""
        self.subscriptions.close()
        try:
            async with asyncio.timeout(_DISMISSAL_SECONDS):
                await self.leave(
                    WSCloseCode.POLICY_VIOLATION, b"the token was revoked, or its rights changed"
                )
        except TimeoutError:
            self.abort()

    def abort(self) -> None:
        self.outbox.abort()

    async def _abort_once_stalled(self) -> None:
        with suppress(TimeoutError):
            while True:
                async with asyncio.timeout(_CLOSE_SECONDS):
                    await self.outbox.shrink_to(self.outbox.capacity)
                await asyncio.sleep(_CLOSE_SECONDS / 10)
        self.abort()

    async def _take_requests(self) -> None:
        frames = 0
        while (payload := await self._inbox.take()) is not None:
            if not self._leaving:
                await self._receive(payload, isinstance(payload, str))
                await self._wait_for_room()
            frames += 1
            if frames % _FRAMES_PER_YIELD == 0:
                await asyncio.sleep(0)

    async def _receive(self, payload: bytes | str, text: bool) -> None:
        id, op, began = None, INVALID_OP, perf_counter()
        self._between_requests.clear()
        try:
            message = await decode_in_slices(payload, text)
            id = read_id(message, self._limits)
            if id is None:
                raise BadRequest("a request needs an id, by which to know its reply")
            op, fields = read_request(message, self._limits)
            self._grant.check(op, fields)
            request = Request(id, op, fields, text, self._caller)
            if "graph" in fields and not is_prefix(fields["graph"]):
                self._lanes.add(request, payload, partial(self._finish, request, len(payload), began))
                self.pending += 1
                self._pending_queries += op in QUERIES
                self._pending_bytes += len(payload)
            else:
                await self._wait_for_turn()
                if op in _LISTINGS:
                    await self.outbox.shrink_to(self.outbox.capacity)
                if not self._caller.gone:
                    self._send(op, await execute(request, self._answer_here(request)), text, began)
        except Exception as error:
            if isinstance(error, Undecoded):
                id = error.id(self._limits)
            await self._wait_for_turn()
            self._send(op, refusal(id, error, text), text, began)
        finally:
            self._between_requests.set()

    def _submit(self, request: Request, payload: bytes | str, on_reply: OnReply) -> None:
        if request.op == "subscribe":
            self._dispatcher.subscribe(request, self.subscriptions, on_reply)
        else:
            self._dispatcher.submit(request, payload, on_reply)

    async def _answer_here(self, request: Request) -> Fields:
        """The answer to a request that joins no graph's queue."""
        if request.op == "subscribe":
            return await self.subscriptions.to_prefix(request.fields, request.text)
        if request.op == "unsubscribe":
            self.subscriptions.remove(request.fields["sub"])
            return {}
        return await self._dispatcher.answer(request, self._grant.readable.has)

    def _finish(self, request: Request, size: int, began: float, reply: Reply) -> None:
        """Send the reply to a request that was queued, and make room for the next."""
        if self.outbox.size <= self._lanes.most_bytes:
            self._excess_bytes = 0
        elif not is_open_ended(request):
            self._excess_bytes += len(reply[1])
        if self._excess_bytes > _MOST_EXCESS_BYTES:
            self.outbox.close()
            self.abort()
        self._send(request.op, reply, request.text, began)
        self.pending -= 1
        self._pending_queries -= request.op in QUERIES
        self._pending_bytes -= size
        self._answered.set()

    def _send(self, op: str, reply: Reply, text: bool, began: float) -> None:
        code, encoded = reply
        self.outbox.put(encoded, text)
        self._metrics.count(op, code, began)

    async def _wait_for_pending(self) -> None:
        while self.pending and not self._caller.gone:
            await self._wait_for_an_answer()

    async def _wait_for_turn(self) -> None:
        """Wait for the requests before; or, once a drop or a retraction has waited long behind, for all but queries."""
        relieved: set[str] = set()
        seen = 0
        while self._must_wait(for_queries=not relieved):
            try:
                async with asyncio.timeout(SECONDS_BEFORE_RELIEF):
                    while self._must_wait(for_queries=not relieved):
                        await self._wait_for_an_answer()
            except TimeoutError:
                for payload in self._inbox.peek()[seen:]:
                    seen += 1
                    relieved.update(await self._graph_if_relief(payload))
                for graph in relieved:
                    self._lanes.make_way(graph)

    def _must_wait(self, *, for_queries: bool) -> bool:
        return self.pending > (0 if for_queries else self._pending_queries) and not self._caller.gone

    async def _graph_if_relief(self, payload: bytes | str) -> list[str]:
        with suppress(TgdError):  # it is refused in its turn
            op, fields = read_request(await decode_in_slices(payload, isinstance(payload, str)), self._limits)
            self._grant.check(op, fields)
            if is_relief(op, fields):
                return [fields["graph"]]
        return []

    async def _wait_for_room(self) -> None:
        """Backpressure: take no request while too many requests are queued, or too many replies are unsent."""
        while self.pending >= self._settings.max_pending or self._pending_bytes > self._limits.frame_bytes:
            await self._wait_for_an_answer()
        if self.outbox.full:
            await self.outbox.shrink_to(self._lanes.most_bytes)

    async def _wait_for_an_answer(self) -> None:
        self._answered.clear()
        await self._answered.wait()
