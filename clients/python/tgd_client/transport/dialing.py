"""Opening a socket: TLS, the token, and the daemon's hello."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeAlias

import aiohttp

from tgd_client.transport.frames import Fields, accepted, encode
from tgd_client.transport.settings import Settings
from tgd_protocol import codec
from tgd_protocol.errors import BadRequest, TgdError, Unauthorized, Unavailable, error_from_wire

Socket: TypeAlias = "aiohttp.ClientWebSocketResponse[bool]"

_CLOSE_SECONDS = 2.0
_REFUSAL_BYTES = 1 << 16

# OpenSSL's X509_V_ERR_* numbers, for which `ssl` has no names.
_UNKNOWN_AUTHORITY = (2, 7, 18, 19, 20, 21)  # no issuer found, or only a namesake; self-signed
_NOT_STRICT = range(78, 95)  # malformed; most are checked only under VERIFY_X509_STRICT


def new_session(settings: Settings) -> aiohttp.ClientSession:
    headers = {"Authorization": f"Bearer {settings.token}"} if settings.token else {}
    return aiohttp.ClientSession(headers=headers, middlewares=[_raise_refusal])


async def dial(
    session: aiohttp.ClientSession, settings: Settings, url: str, seconds: float, heartbeat: float
) -> tuple[Socket, Fields]:
    """An open socket and the reply to `hello`. Raises `Unavailable`, or the daemon's refusal."""
    socket = None
    try:
        async with asyncio.timeout(seconds):
            socket = await session.ws_connect(
                url, max_msg_size=0, heartbeat=heartbeat, ssl=settings.tls or True
            )
            await socket.send_bytes(encode({"op": "hello"}).frame)
            message = await socket.receive()
        if message.type is not aiohttp.WSMsgType.BINARY:
            raise ConnectionError("the connection closed before the daemon said hello")
        return socket, accepted(codec.decode(message.data))
    except BaseException as error:
        if socket is not None:
            await close_socket(socket)
        if isinstance(error, Unauthorized) and not settings.token:
            error.add_note("(no token was given: set TGD_TOKEN, or pass one)")
        if isinstance(error, aiohttp.ClientError | OSError):
            raise Unavailable(f"cannot reach a daemon at {url}: {cause(error)}") from error
        raise


async def close_socket(socket: Socket) -> None:
    # aiohttp's blocked senders share a future, so the writer's cancellation can reach `socket.close()` too.
    # A task of its own keeps that from cancelling the caller.
    closing = asyncio.create_task(socket.close())
    try:
        await asyncio.wait([closing], timeout=_CLOSE_SECONDS)
    finally:
        closing.cancel()


def cause(error: BaseException) -> str:
    """Why a connection failed, in words that tell the user what to do."""
    if isinstance(error, aiohttp.WSServerHandshakeError):
        return f"the server answered HTTP {error.status} and opened no WebSocket"
    if isinstance(error, aiohttp.ClientConnectorCertificateError):
        return _distrust(error.certificate_error)
    if isinstance(error, aiohttp.ClientSSLError):
        return "the TLS handshake failed (does the daemon serve TLS?)"
    if isinstance(error, aiohttp.ServerDisconnectedError):
        return "the server hung up without an answer (if it serves TLS, use https://)"
    if isinstance(error, aiohttp.ClientConnectorError) and isinstance(error.os_error, ConnectionRefusedError):
        return "nothing listens there (start one with `tgd serve`)"
    return "no answer in time" if isinstance(error, TimeoutError) else str(error) or type(error).__name__


def _distrust(error: Exception) -> str:
    """Giving the authority mends only some failures, so only those get that advice."""
    code = getattr(error, "verify_code", None)
    found = f"its certificate is not trusted ({getattr(error, 'verify_message', error)})"
    if code in _UNKNOWN_AUTHORITY:
        return f"{found}; a private authority goes in TGD_CA_FILE"
    if code in _NOT_STRICT:
        return (
            f"{found}; it or its authority's must be issued again (Python is stricter from 3.13). "
            "An authority needs keyUsage=critical,keyCertSign and basicConstraints=critical,CA:TRUE"
        )
    return found


async def _raise_refusal(
    request: aiohttp.ClientRequest, send: Callable[[aiohttp.ClientRequest], Awaitable[aiohttp.ClientResponse]]
) -> aiohttp.ClientResponse:
    """Middleware that raises the error in a refused handshake's body. aiohttp would report only the status."""
    response = await send(request)
    if response.status >= 400 and (error := await _refusal(response)):
        response.close()
        raise error
    return response


async def _refusal(response: aiohttp.ClientResponse) -> TgdError | None:
    body = b""
    while chunk := await response.content.read(_REFUSAL_BYTES - len(body)):
        body += chunk
    try:
        return error_from_wire(codec.decode(body, text=True)["error"])
    except (BadRequest, KeyError, TypeError):  # not the daemon's: a proxy's, say
        return Unauthorized("the server answered HTTP 401") if response.status == 401 else None
