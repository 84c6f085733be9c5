"""The socket to a daemon: requests out in order, replies and event frames back to whoever waits for them.

Nothing else in the client touches the socket. The layers above hand over encoded requests and plain
callbacks, which is why the asyncio client and the blocking one can share them.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Protocol

import aiohttp

from tgd_client.calls import Hello
from tgd_client.frames import Fields, Receiver, Request, accepted, encode, refusal
from tgd_protocol import codec
from tgd_protocol.errors import TgdError, TooLarge, Unavailable, error_from_wire
from tgd_protocol.limits import DEFAULT_LIMITS, Limits

CONNECT_SECONDS = 10.0
_CLOSE_SECONDS = 2.0
CLOSED = "the connection to the daemon is closed"


class Link(Protocol):
    """A connection, or a way to reach one from other threads."""

    limits: Limits

    def send(self, request: Request, on_reply: Receiver, on_frame: Receiver | None = None) -> None: ...

    def unsubscribe(self, on_frame: Receiver) -> None: ...

    def call_later(self, seconds: float, callback: Callable[[], None]) -> None: ...


class Connection:
    """Used from its event loop only. Every request gets exactly one reply, if need be a made-up refusal."""

    def __init__(self, url: str) -> None:
        self.url = url
        self.limits = DEFAULT_LIMITS  # the daemon's own, once it has said hello
        self._failure: TgdError | None = Unavailable(
            "not connected: use `async with` or `await` on connect()"
        )
        self._unsent: deque[Request] = deque()
        self._has_unsent = asyncio.Event()
        self._unanswered: dict[int, tuple[Receiver, Receiver | None]] = {}  # by request id, oldest first
        self._subscribers: dict[int, Receiver] = {}  # by the daemon's `sub`
        self._session: aiohttp.ClientSession | None = None
        self._socket: aiohttp.ClientWebSocketResponse[bool] | None = None
        self._tasks: list[asyncio.Task[None]] = []

    async def open(self) -> None:
        if self._session is not None:
            return
        self._session = aiohttp.ClientSession()
        try:
            async with asyncio.timeout(CONNECT_SECONDS):
                self._socket = socket = await self._session.ws_connect(self.url, max_msg_size=0)
                self._failure = None
                self._tasks = [asyncio.create_task(job(socket)) for job in (self._read, self._write)]
                self.limits = Hello.from_wire(await self.call({"op": "hello"})).limits
        except BaseException as error:
            await self.close()
            if isinstance(error, aiohttp.ClientError | OSError):
                raise Unavailable(f"cannot reach a daemon at {self.url}: {_cause(error)}") from error
            raise

    async def close(self) -> None:
        self._fail(Unavailable(CLOSED))
        session, socket, tasks = self._session, self._socket, self._tasks
        self._session, self._socket, self._tasks = None, None, []
        for task in tasks:
            task.cancel()
        try:
            await asyncio.gather(*tasks, return_exceptions=True)
            if socket is not None:
                # In a task of its own: cancelling a blocked writer can cancel the next one as well.
                closing = asyncio.create_task(socket.close())
                await asyncio.wait([closing], timeout=_CLOSE_SECONDS)
                closing.cancel()
        finally:
            if session is not None:
                await session.close()

    async def call(self, fields: Fields) -> Fields:
        reply: asyncio.Future[Fields] = asyncio.get_running_loop().create_future()
        self.send(encode(fields), partial(settle, reply))
        return accepted(await reply)

    def send(self, request: Request, on_reply: Receiver, on_frame: Receiver | None = None) -> None:
        """Queue a request. If it subscribes, `on_frame` gets the frames that follow its reply."""
        size, limit = len(request.frame), self.limits.frame_bytes
        if self._failure is not None:
            on_reply(refusal(self._failure))
        elif size > limit:  # the daemon would close the socket on everyone who shares it
            on_reply(refusal(TooLarge(f"the request takes {size} bytes; the limit is {limit}")))
        else:
            self._unanswered[request.id] = on_reply, on_frame
            self._unsent.append(request)
            self._has_unsent.set()

    def unsubscribe(self, on_frame: Receiver) -> None:
        """End the subscription that feeds `on_frame`, also if its reply has yet to come."""
        for id, (on_reply, receiver) in self._unanswered.items():
            if receiver == on_frame:
                self._unanswered[id] = lambda reply: self._release(reply.get("sub")), None
                on_reply(refusal(Unavailable("the subscription is closed")))
        for sub in [sub for sub, receiver in self._subscribers.items() if receiver == on_frame]:
            del self._subscribers[sub]
            self._release(sub)

    def call_later(self, seconds: float, callback: Callable[[], None]) -> None:
        asyncio.get_running_loop().call_later(seconds, callback)

    def _release(self, sub: int | None) -> None:
        if sub is not None:
            self.send(encode({"op": "unsubscribe", "sub": sub}), lambda reply: None)

    async def _write(self, socket: "aiohttp.ClientWebSocketResponse[bool]") -> None:
        # The only sender: aiohttp's blocked senders share a future, so cancelling one would cancel all.
        with suppress(aiohttp.ClientError, OSError):  # the reader learns of it too, and of the reason
            while True:
                await self._has_unsent.wait()
                while self._unsent:
                    await socket.send_bytes(self._unsent.popleft().frame)
                self._has_unsent.clear()

    async def _read(self, socket: "aiohttp.ClientWebSocketResponse[bool]") -> None:
        try:
            while (message := await socket.receive()).type is aiohttp.WSMsgType.BINARY:
                self._route(codec.decode(message.data))
            reason = f"close code {socket.close_code}"
        except Exception as error:  # whatever it is, nobody may be left waiting
            reason = _cause(error)
        self._fail(Unavailable(f"lost the connection to the daemon at {self.url} ({reason})"))

    def _route(self, message: Fields) -> None:
        if "ok" not in message:
            if subscriber := self._subscribers.get(message.get("sub", -1)):
                subscriber(message)
            return
        id = message.get("id")
        if id is None:  # the daemon could not read some request, and cannot say which
            if len(self._unanswered) != 1:
                raise error_from_wire(message["error"])
            (id,) = self._unanswered
        on_reply, on_frame = self._unanswered.pop(id)
        if on_frame is not None and message["ok"]:
            self._subscribers[message["sub"]] = on_frame
        on_reply(message)

    def _fail(self, error: TgdError) -> None:
        self._failure = error
        waiting = [on_reply for on_reply, _ in self._unanswered.values()] + list(self._subscribers.values())
        self._unsent.clear()
        self._unanswered.clear()
        self._subscribers.clear()
        for receiver in waiting:
            receiver(refusal(error))


def settle(future: asyncio.Future[Fields], reply: Fields) -> None:
    if not future.done():  # its caller may have been cancelled
        future.set_result(reply)


def _cause(error: BaseException) -> str:
    if isinstance(error, aiohttp.WSServerHandshakeError):
        return f"the server answered HTTP {error.status} and opened no WebSocket"
    if isinstance(error, aiohttp.ClientConnectorError) and isinstance(error.os_error, ConnectionRefusedError):
        return "nothing listens there (start one with `tgd serve`)"
    return "no answer in time" if isinstance(error, TimeoutError) else str(error) or type(error).__name__
