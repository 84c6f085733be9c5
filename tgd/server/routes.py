"""The daemon's addresses: `/v1/ws` and `POST /v1/OP`."""

import asyncio

from aiohttp import web

from tgd.server.browsers import check_sender
from tgd.server.connection import Connection
from tgd.server.graphs import Graphs
from tgd.server.operations import on_daemon, on_graph
from tgd.server.replies import failure, success
from tgd.server.requests import OPERATIONS, Fields, read_id, read_request
from tgd.server.settings import Settings
from tgd_protocol.codec import decode, encode
from tgd_protocol.errors import BadRequest, TgdError, TooLarge, excerpt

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


def application(graphs: Graphs, settings: Settings) -> web.Application:
    routes = _Routes(graphs, settings)
    app = web.Application()
    app.router.add_get("/v1/ws", routes.websocket)
    app.router.add_post("/v1/{op}", routes.post)
    app.router.add_route("*", "/{path:.*}", routes.elsewhere)
    app.on_shutdown.append(routes.close_sockets)
    return app


class _Routes:
    def __init__(self, graphs: Graphs, settings: Settings) -> None:
        self._graphs = graphs
        self._settings = settings
        self._connections: set[Connection] = set()

    async def websocket(self, request: web.Request) -> web.StreamResponse:
        connection = Connection(request, self._graphs, self._settings)
        try:
            check_sender(request, self._settings.host)
            if not connection.socket.can_prepare(request).ok:
                raise BadRequest("/v1/ws takes a WebSocket; for plain HTTP, POST to /v1/OP")
        except TgdError as error:
            return _respond(failure(None, error))
        await connection.socket.prepare(request)
        self._connections.add(connection)
        try:
            await connection.serve()
        finally:
            self._connections.remove(connection)
        return connection.socket

    async def post(self, request: web.Request) -> web.Response:
        id, op = None, request.match_info["op"]
        try:
            check_sender(request, self._settings.host)
            message = decode(await self._read_body(request) or b"{}", text=True)
            id = read_id(message, self._settings.limits)
            if message.setdefault("op", op) != op:
                raise BadRequest(f"the path says {excerpt(op)}, but op is {excerpt(message['op'])}")
            return _respond(success(id, await self._answer(message)))
        except Exception as error:
            return _respond(failure(id, error), None if op in OPERATIONS else 404)

    async def elsewhere(self, request: web.Request) -> web.Response:
        reply = failure(None, BadRequest("open a WebSocket to /v1/ws, or POST to /v1/OP, such as /v1/hello"))
        if request.path.removeprefix("/v1/") not in OPERATIONS:
            return _respond(reply, 404)
        response = _respond(reply, 405)
        response.headers["Allow"] = "POST"
        return response

    async def close_sockets(self, app: web.Application) -> None:
        await asyncio.gather(*(connection.leave() for connection in self._connections))

    async def _answer(self, message: Fields) -> Fields:
        if message["op"] in ("subscribe", "unsubscribe"):
            raise BadRequest("subscriptions need a WebSocket: open one to /v1/ws")
        op, fields = read_request(message, self._settings.limits)
        if "graph" not in fields:
            return on_daemon(self._graphs, op, fields)
        return await self._graphs.run(fields["graph"], lambda host: on_graph(host, op, fields))

    async def _read_body(self, request: web.Request) -> bytes:
        limit = self._settings.limits.frame_bytes
        body = bytearray()
        try:
            while max(len(body), request.content_length or 0) <= limit:
                if not (chunk := await request.content.readany()):
                    return bytes(body)
                body += chunk
        except (ConnectionError, web.RequestPayloadError):
            raise BadRequest("the request's body was cut short or badly encoded") from None
        raise TooLarge(f"a request may take {limit} bytes at most")


def _respond(reply: Fields, status: int | None = None) -> web.Response:
    status = status or (200 if reply["ok"] else HTTP_STATUS[reply["error"]["code"]])
    return web.Response(body=encode(reply, text=True) + b"\n", status=status, content_type="application/json")
