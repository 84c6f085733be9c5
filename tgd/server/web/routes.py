"""The daemon's addresses: `/v1/ws`, `POST /v1/OP`, the live page, and those for its operator."""

import asyncio
from contextlib import suppress
from time import perf_counter

import structlog
from aiohttp import hdrs, web
from aiohttp.typedefs import Handler

from tgd.server.api.dispatcher import Dispatcher
from tgd.server.runtime.caller import Caller
from tgd.server.runtime.tuning import Sweeper
from tgd.server.settings import Settings
from tgd.server.web.access import SUBPROTOCOL, Access, Grant, subprotocols
from tgd.server.web.assets import page_routes
from tgd.server.web.browsers import check_sender
from tgd.server.web.connection import Connection
from tgd.server.web.metrics import CONTENT_TYPE, INVALID_OP, Metrics
from tgd.server.wire.decoding import decode_in_slices
from tgd.server.wire.replies import Reply, execute, failure
from tgd.server.wire.requests import Fields, Request, read_id, read_request
from tgd_protocol.codec import encode
from tgd_protocol.errors import BadRequest, TgdError, TooLarge, Unavailable, excerpt
from tgd_protocol.operations import OPERATIONS, Kind

log = structlog.get_logger()

HTTP_STATUS = {
    "bad_request": 400,
    "bad_fact": 400,
    "kind_mismatch": 409,
    "duplicate_fact": 409,
    "unknown_fact": 409,
    "conflict": 409,
    "undecided": 409,
    "stale_revision": 409,
    "compacted": 410,
    "too_large": 413,
    "unauthorized": 401,
    "forbidden": 403,
    "unavailable": 503,
    "internal": 500,
}
_BODY_SECONDS = 60.0  # so that a silent client does not keep its place among `max_posts`
_PRESENCE_SECONDS = 0.25  # between looks at whether a POST's sender is there: aiohttp does not tell a handler


class Routes:
    def __init__(self, dispatcher: Dispatcher, settings: Settings, access: Access) -> None:
        self._dispatcher = dispatcher
        self._peer_paths = {route.path for route in dispatcher.peer_routes()}
        self._settings = settings
        self._access = access
        self._sweeper = Sweeper()
        self._connections: set[Connection] = set()
        self._posts: set[asyncio.Future[None]] = set()  # each is done when its POST is answered
        self._draining = False
        self._metrics = Metrics()
        self._add_gauges()

    def application(self) -> web.Application:
        app = web.Application(middlewares=[self._check_and_refuse])
        app.add_routes(page_routes())
        app.add_routes(self._dispatcher.peer_routes())
        app.router.add_get("/healthz", self._health)
        app.router.add_get("/readyz", self._readiness)
        app.router.add_get("/metrics", self._scrape)
        app.router.add_get("/v1/ws", self._websocket)
        app.router.add_post("/v1/{op}", self._post)
        app.router.add_route("*", "/{path:.*}", self._not_found)
        return app

    async def drain(self) -> None:
        """Take no more requests, answer those that were taken, and close the sockets."""
        self._draining = True
        connections = list(self._connections)
        try:
            async with asyncio.timeout(self._settings.drain_seconds):
                await asyncio.gather(
                    *(connection.leave() for connection in connections), *map(asyncio.shield, self._posts)
                )
        except TimeoutError:
            log.warning("gave up draining", connections=len(self._connections), posts=len(self._posts))
            for connection in connections:
                connection.abort()

    @web.middleware
    async def _check_and_refuse(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Check the sender of every HTTP request, and turn a `TgdError` from any handler into a reply."""
        try:
            if (
                request.path not in self._peer_paths
            ):  # no web page has their credential, whatever name it calls by
                check_sender(request, self._settings)
            return await handler(request)
        except TgdError as error:
            self._metrics.turned_away[error.code] += 1
            log.info("turned away", code=error.code, peer=request.remote)
            return _respond(failure(None, error))

    async def _health(self, request: web.Request) -> web.Response:
        return _respond({"ok": True})

    async def _readiness(self, request: web.Request) -> web.Response:
        if self._draining or not self._dispatcher.is_healthy():
            cause = "the daemon is stopping" if self._draining else "the store cannot be written"
            return _respond(failure(None, Unavailable(cause)))
        return _respond({"ok": True})

    async def _scrape(self, request: web.Request) -> web.Response:
        self._access.identify(request)
        return web.Response(body=self._metrics.render(), headers={hdrs.CONTENT_TYPE: CONTENT_TYPE})

    async def _websocket(self, request: web.Request) -> web.StreamResponse:
        grant = self._admit(request, len(self._connections), "max_connections")
        connection = Connection(request, self._dispatcher, self._settings, grant, self._metrics)
        _check_handshake(request, connection.socket)
        self._connections.add(connection)
        try:
            await connection.socket.prepare(request)
            log.debug("connected", peer=request.remote, token=grant.name)
            with self._access.holding(grant, connection.dismiss):
                await connection.serve()
        except ConnectionError:
            return web.Response()  # the peer left during the handshake
        finally:
            self._connections.remove(connection)
            self._sweeper.note_closed()
        return connection.socket

    async def _post(self, request: web.Request) -> web.Response:
        self._admit(request, len(self._posts), "max_posts")
        answered = asyncio.get_running_loop().create_future()
        self._posts.add(answered)
        try:
            return await self._answer_post(request)
        finally:
            self._posts.remove(answered)
            answered.set_result(None)

    async def _not_found(self, request: web.Request) -> web.Response:
        self._access.identify(request)
        reply = failure(None, BadRequest("open a WebSocket to /v1/ws, or POST to /v1/OP, such as /v1/hello"))
        if request.path.removeprefix("/v1/") not in OPERATIONS:
            return _respond(reply, 404)
        response = _respond(reply, 405)
        response.headers["Allow"] = "POST"
        return response

    def _admit(self, request: web.Request, present: int, limit: str) -> Grant:
        grant = self._access.identify(request)
        if self._draining:
            raise Unavailable("the daemon is stopping")
        if present >= getattr(self._settings, limit):
            raise Unavailable(f"the daemon is at its limit, {limit} = {present}; try again later")
        return grant

    async def _answer_post(self, request: web.Request) -> web.Response:
        id, op, began = None, request.match_info["op"], perf_counter()
        try:
            body = await self._read_body(request) or b"{}"
            message = await decode_in_slices(body, text=True)
            id = read_id(message, self._settings.limits)
            if message.setdefault("op", op) != op:
                raise BadRequest(f"the path says {excerpt(op)}, but op is {excerpt(message['op'])}")
            if op in OPERATIONS and OPERATIONS[op].kind is Kind.SUBSCRIPTION:
                raise BadRequest("subscriptions need a WebSocket: open one to /v1/ws")
            _, fields = read_request(message, self._settings.limits)
            grant = self._access.identify(request)  # again, as a body can take any time to arrive
            grant.check(op, fields)
            code, encoded = await self._execute(Request(id, op, fields, True, Caller()), body, grant, request)
            response = _response(encoded, HTTP_STATUS.get(code, 200))
        except Exception as error:
            reply = failure(id, error)
            code, response = reply["error"]["code"], _respond(reply, None if op in OPERATIONS else 404)
        self._metrics.count(op if op in OPERATIONS else INVALID_OP, code, began)
        return response

    async def _execute(self, request: Request, body: bytes, grant: Grant, post: web.Request) -> Reply:
        if "graph" not in request.fields:
            return await execute(request, self._dispatcher.answer(request, grant.readable.has))
        reply: asyncio.Future[Reply] = asyncio.get_running_loop().create_future()
        self._dispatcher.submit(request, body, reply.set_result)
        while not reply.done():
            await asyncio.wait([reply], timeout=_PRESENCE_SECONDS)
            if post.transport is None:
                request.caller.leave()
        return reply.result()

    async def _read_body(self, request: web.Request) -> bytes:
        limit = self._settings.limits.frame_bytes
        body = bytearray()
        try:
            while max(len(body), request.content_length or 0) <= limit:
                async with asyncio.timeout(_BODY_SECONDS):
                    chunk = await request.content.readany()
                if not chunk:
                    return bytes(body)
                body += chunk
        except (ConnectionError, TimeoutError, web.RequestPayloadError):
            raise BadRequest("the request's body was cut short or badly encoded") from None
        raise TooLarge(f"a request may take {limit} bytes at most")

    def _add_gauges(self) -> None:
        gauge, graphs, sockets = self._metrics.gauge, self._dispatcher.graphs, self._connections
        for each in self._dispatcher.gauges():
            gauge(*each)
        gauge("tgd_graphs", "Graphs in the store.", lambda: len(graphs))
        gauge("tgd_graphs_loaded", "Graphs in memory.", lambda: graphs.loaded_count)
        gauge("tgd_graphs_undecided", "Graphs with undecided facts or alerts.", lambda: len(graphs.searches))
        gauge(
            "tgd_searches", "Graphs being searched in the background.", lambda: len(graphs.searches.running)
        )
        gauge("tgd_alarms", "Graphs that wait for a deadline.", lambda: len(graphs.alarms))
        gauge("tgd_log_position", "Rises with each revision of any graph.", lambda: graphs.hub.position)
        gauge(
            "tgd_store_healthy",
            "1 while the store can be written.",
            lambda: int(self._dispatcher.is_healthy()),
        )
        gauge("tgd_connections", "Open WebSockets.", lambda: len(sockets))
        gauge("tgd_subscriptions", "Open subscriptions.", lambda: sum(len(s.subscriptions) for s in sockets))
        gauge("tgd_backlog_bytes", "Queued for sockets.", lambda: sum(s.outbox.size for s in sockets))
        gauge(
            "tgd_requests_pending",
            "Requests taken and not yet answered.",
            lambda: len(self._posts) + sum(s.pending for s in sockets),
        )


def _check_handshake(request: web.Request, socket: web.WebSocketResponse) -> None:
    # aiohttp would log the subprotocols on offer if it knew none, and one of them may be a token.
    if (offered := subprotocols(request)) and SUBPROTOCOL not in offered:
        raise BadRequest(f"a client that offers subprotocols must offer {SUBPROTOCOL}")
    with suppress(ValueError):  # a key that is not ASCII
        if socket.can_prepare(request).ok:
            return
    raise BadRequest("/v1/ws takes a WebSocket; for plain HTTP, POST to /v1/OP")


def _respond(reply: Fields, status: int | None = None) -> web.Response:
    status = status or (200 if reply["ok"] else HTTP_STATUS[reply["error"]["code"]])
    return _response(encode(reply, text=True), status)


def _response(body: bytes, status: int) -> web.Response:
    return web.Response(
        body=body + b"\n",
        status=status,
        content_type="application/json",
        headers={hdrs.WWW_AUTHENTICATE: 'Bearer realm="tgd"'} if status == 401 else None,
    )
