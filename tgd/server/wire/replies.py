"""Turning an answer or an error into the reply that a client gets."""

from collections.abc import Awaitable
from typing import TypeAlias

import structlog

from tgd.server.runtime.headroom import headroom
from tgd.server.runtime.memory import is_out_of_memory, recover, too_much_for
from tgd.server.wire.encoding import encode_in_slices, find_long_lists
from tgd.server.wire.requests import Fields, Request, RequestId
from tgd_protocol.codec import encode
from tgd_protocol.errors import Internal, TgdError, Unavailable
from tgd_protocol.operations import QUERIES

log = structlog.get_logger()

Reply: TypeAlias = tuple[str, bytes]  # `ok` or an error's code, and the encoded frame

_SMALL_BYTES = 256 * 1024  # a reply that the headroom is enough to send
_COPIES_TO_SEND = 2  # asyncio slices off what the socket did not take, and copies that to its buffer


async def execute(request: Request, answering: Awaitable[Fields]) -> Reply:
    """Await the answer to a request, and encode it or the error that it raises.

    Every request that passes its checks ends here: from a WebSocket, a POST or another daemon of the cluster.
    Once it has the answer, this yields to the event loop only for a query's long lists. So a caller that
    queues the reply at once keeps replies to writes in order, and a subscription's reply before its events.
    """
    try:
        return "ok", await _encoded(request, {"id": request.id, "ok": True, **await answering})
    except Exception as error:
        if not is_out_of_memory(error):
            return refusal(request.id, error, request.text)
    graph = request.fields.get("graph")
    recover(graph)
    return refusal(
        request.id, too_much_for(graph) if graph and request.op in QUERIES else _no_memory(), request.text
    )


async def _encoded(request: Request, reply: Fields) -> bytes:
    if long_lists := find_long_lists(request.op, reply):
        encoded = await encode_in_slices(reply, long_lists, request.text)
    else:
        encoded = encode(reply, request.text)
    if len(encoded) > _SMALL_BYTES and request.op in QUERIES:
        headroom.check_to_take(_COPIES_TO_SEND * len(encoded))
    return encoded


def _no_memory() -> Unavailable:
    """Outside the engine, so a write may have been made."""
    return Unavailable("the daemon ran out of memory")


def refusal(id: RequestId, error: Exception, text: bool) -> Reply:
    reply = failure(id, error)
    return reply["error"]["code"], encode(reply, text)


def failure(id: RequestId, error: Exception) -> Fields:
    return {"id": id, "ok": False, "error": describe(error)}


def describe(error: Exception) -> Fields:
    """The `error` map. A fault in the daemon is logged, and the client learns only that there was one."""
    if isinstance(error, TgdError):
        return error.to_wire()
    if is_out_of_memory(error):
        log.error("out of memory")
        return _no_memory().to_wire()
    log.error("request failed", exc_info=error)
    return Internal("a fault in tgd; the daemon's log has the details").to_wire()
