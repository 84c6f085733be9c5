"""The WebSocket from one daemon to another, at both ends.

A request is `[number, ownership_id, op, text, payload]`, and its reply `[number, code, encoded]`. An id of 0
asks for the id to use: the payload is a graph's name, and the reply is `OwnedGraphs.ownership_id`, in digits.
A text frame with a request's number says that its caller has gone. It is replied to all the same.

A daemon that stops does not hang up, because the other could not tell which of the requests in transit were
taken. As with HTTP/2's GOAWAY, it asks for no more requests and goes on replying to those that arrive. The
other daemon hangs up once it has every reply.
"""

import asyncio
import hmac
import ssl
from contextlib import suppress
from enum import Enum, auto
from functools import partial
from itertools import count

import aiohttp
import msgpack
import structlog
from aiohttp import WSMsgType, hdrs, web

from tgd.server.cluster.forwarding import BOUNCED, INTERNAL, Done, RoutedRequest, submit_as_owner
from tgd.server.cluster.graphs import OwnedGraphs
from tgd.server.runtime.caller import Caller
from tgd.server.settings import Settings
from tgd.server.wire.decoding import Undecoded, decode_in_slices
from tgd.server.wire.outbox import Outbox
from tgd.server.wire.replies import refusal
from tgd.server.wire.requests import read_id, read_request
from tgd_protocol.errors import Unauthorized

log = structlog.get_logger()

PATH = "/cluster/v1"
LOST = "lost"  # in place of a reply's code: the socket broke, so the outcome is unknown

_SENDER = "Tgd-Sender"
_GOING_AWAY = b"going away"  # the only text frame from the end that answers
_CLOSE_SECONDS = 0.5
_FRAMES_A_TURN = 64


def credential(secret: str, address: str) -> str:
    """Valid at one address only, so that a stranger on a departed daemon's port cannot use it elsewhere."""
    return "Bearer " + hmac.new(secret.encode(), address.encode(), "sha256").hexdigest()


def peer_trust(settings: Settings) -> ssl.SSLContext:
    """Trusts the system's authorities, and this daemon's own chain, which its peers may share."""
    context = ssl.create_default_context()
    if settings.tls_cert:
        context.load_verify_locations(settings.tls_cert)
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    return context


class PeerState(Enum):
    OPEN = auto()  # takes requests, even while it is still connecting
    DRAINING = auto()  # the peer is stopping, and will reply to the requests that were sent
    CLOSED = auto()


class PeerClient:
    """The end that sends requests. It connects once. If the socket breaks, those unanswered are `LOST`."""

    def __init__(
        self, session: aiohttp.ClientSession, address: str, sender: str, secret: str, seconds: float
    ) -> None:
        self.state = PeerState.OPEN
        self._address = address
        self._numbers = count()
        self._waiting: dict[int, Done] = {}
        self._frames: asyncio.Queue[bytes | str] = asyncio.Queue()  # bounded by what clients may have pending
        headers = {"Authorization": credential(secret, address), _SENDER: sender}
        self.task = asyncio.create_task(self._run(session, headers, seconds))
        self.task.add_done_callback(self._end)

    def send(self, request: RoutedRequest, ownership_id: int, done: Done) -> None:
        caller = request.caller

        def tell_gone() -> None:
            self._frames.put_nowait(str(number))

        def finish(code: str, encoded: bytes) -> None:
            caller.on_gone.discard(tell_gone)
            done(code, encoded)

        number = self._put([ownership_id, request.op, request.text, request.payload], finish)
        if caller.gone:
            tell_gone()
        else:
            caller.on_gone.add(tell_gone)

    async def ownership_id(self, graph: str) -> int:
        """As `OwnedGraphs.ownership_id`, at the other end."""
        answer: asyncio.Future[bytes] = asyncio.get_running_loop().create_future()
        self._put(
            [0, "", False, graph], lambda _, digits: None if answer.done() else answer.set_result(digits)
        )
        return int(await answer or 0)

    def abort_unless_draining(self) -> None:
        """Give up on a peer that is no longer a member. Should a draining one freeze, pings will show it."""
        if self.state is PeerState.OPEN:
            self.task.cancel()

    def _put(self, fields: list[object], done: Done) -> int:
        self._waiting[number := next(self._numbers)] = done
        self._frames.put_nowait(msgpack.packb([number, *fields]))
        return number

    async def _run(self, session: aiohttp.ClientSession, headers: dict[str, str], seconds: float) -> None:
        try:
            async with asyncio.timeout(seconds):
                socket = await session.ws_connect(
                    self._address + PATH,
                    headers=headers,
                    max_msg_size=0,
                    heartbeat=seconds,
                    timeout=aiohttp.ClientWSTimeout(ws_close=_CLOSE_SECONDS),
                )
        except (aiohttp.ClientError, OSError) as error:
            # The text of a failed handshake leaves out the headers; its repr would not.
            log.warning("cannot reach another daemon", address=self._address, cause=str(error) or "no answer")
            return
        writer = asyncio.create_task(self._write(socket))
        try:
            async for frame in socket:
                if frame.type is WSMsgType.BINARY:
                    number, code, encoded = msgpack.unpackb(frame.data)
                    self._waiting.pop(number)(code, encoded)
                elif frame.type is WSMsgType.TEXT:
                    self.state = PeerState.DRAINING
                if self.state is PeerState.DRAINING and not self._waiting:
                    break
        finally:
            writer.cancel()
            self._end()
            with suppress(TimeoutError):
                await asyncio.wait_for(socket.close(), _CLOSE_SECONDS)

    async def _write(self, socket: aiohttp.ClientWebSocketResponse) -> None:
        with suppress(ConnectionError):  # the reader sees the same
            while True:
                frame = await self._frames.get()
                await (socket.send_str(frame) if isinstance(frame, str) else socket.send_bytes(frame))

    def _end(self, _: object = None) -> None:
        self.state = PeerState.CLOSED
        waiting, self._waiting = self._waiting, {}
        for done in waiting.values():
            done(LOST, b"")


class PeerServer:
    """The end that answers, for all the other daemons."""

    def __init__(self, graphs: OwnedGraphs, settings: Settings) -> None:
        self._credential: str | None = None  # known once this daemon has an address
        self._graphs = graphs
        self._settings = settings
        self._latest: dict[str, Outbox] = {}  # by sender: that of its newest socket
        self._open: dict[Outbox, asyncio.BaseTransport | None] = {}
        self._all_closed = asyncio.Event()
        self._going_away = False

    def open(self, secret: str, address: str) -> None:
        """Begin to accept peers that know the cluster's secret, and call this daemon by this address."""
        self._credential = credential(secret, address)

    async def serve(self, request: web.Request) -> web.StreamResponse:
        presented = request.headers.get(hdrs.AUTHORIZATION, "").encode(errors="surrogateescape")
        if self._credential is None or not hmac.compare_digest(presented, self._credential.encode()):
            raise Unauthorized("this address is for the daemons of one cluster; clients use /v1/ws")
        socket = web.WebSocketResponse(
            max_msg_size=0, compress=False, heartbeat=4 * self._settings.lease_seconds, timeout=_CLOSE_SECONDS
        )
        try:
            await socket.prepare(request)
        except ConnectionError:
            return web.Response()
        sender = request.headers.get(_SENDER, "")
        outbox = self._latest[sender] = Outbox(socket, request.transport, self._settings.backlog_bytes)
        self._open[outbox] = request.transport
        if self._going_away:
            outbox.put(_GOING_AWAY, text=True)
        writer = asyncio.create_task(outbox.run())
        callers: dict[int, Caller] = {}  # by the number of each unanswered request
        try:
            await self._read(socket, sender, outbox, callers)
        finally:
            for caller in callers.values():
                caller.leave()
            writer.cancel()
            del self._open[outbox]
            if not self._open:
                self._all_closed.set()
            if self._latest.get(sender) is outbox:
                del self._latest[sender]
        return socket

    def go_away(self) -> None:
        """Ask every peer, and any that connects later, to send no more and to hang up after its last reply."""
        self._going_away = True
        for outbox in self._open:
            outbox.put(_GOING_AWAY, text=True)

    async def close(self) -> None:
        """After `go_away`, wait for the peers to hang up. One that takes a whole lease is cut off."""
        with suppress(TimeoutError):
            async with asyncio.timeout(min(self._settings.lease_seconds, self._settings.drain_seconds)):
                while self._open:
                    self._all_closed.clear()
                    await self._all_closed.wait()
        for transport in filter(None, self._open.values()):
            transport.close()

    async def _read(
        self, socket: web.WebSocketResponse, sender: str, outbox: Outbox, callers: dict[int, Caller]
    ) -> None:
        async for frame in socket:
            if frame.type is WSMsgType.TEXT and (caller := callers.get(int(frame.data))):
                caller.leave()
            if frame.type is not WSMsgType.BINARY:
                continue
            number, ownership_id, op, text, payload = msgpack.unpackb(frame.data)
            done = partial(_reply, outbox, callers, number)
            if not ownership_id:
                done("ok", b"%d" % self._graphs.ownership_id(payload))
                continue
            caller = callers[number] = Caller()
            try:
                request = RoutedRequest(None, op, await decode_in_slices(payload, text), text, caller, b"")
            except Undecoded as error:
                done(*refusal(error.id(self._settings.limits), error, text))
                continue
            if self._latest.get(sender) is not outbox:
                return  # the sender has reconnected, and this old request must not run after its newer ones
            self._take(request, ownership_id, done)
            if number % _FRAMES_A_TURN == 0:
                await asyncio.sleep(0)

    def _take(self, request: RoutedRequest, ownership_id: int, done: Done) -> None:
        message, limits = request.fields, self._settings.limits
        try:
            if request.op not in INTERNAL:
                request = request._replace(id=read_id(message, limits))
                request = request._replace(fields=read_request({**message, "op": request.op}, limits)[1])
            if not submit_as_owner(self._graphs, request, ownership_id, done):
                done(BOUNCED, b"")
        except Exception as error:
            done(*request.refusal(error))


def _reply(outbox: Outbox, callers: dict[int, Caller], number: int, code: str, encoded: bytes) -> None:
    callers.pop(number, None)
    outbox.put(msgpack.packb([number, code, encoded]), text=False)
