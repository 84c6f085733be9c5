"""Turning an answer or an error into the reply that a client gets."""

import gc
from collections.abc import Awaitable
from typing import TypeAlias

import structlog

from tgd.server.runtime.memory import is_out_of_memory, within_memory
from tgd.server.wire.encoding import encode_in_slices, find_long_lists
from tgd.server.wire.requests import Fields, Request, RequestId
from tgd_protocol.codec import encode
from tgd_protocol.errors import Internal, TgdError, Unavailable

log = structlog.get_logger()

Reply: TypeAlias = tuple[str, bytes]  # `ok` or an error's code, and the encoded frame


async def execute(request: Request, answering: Awaitable[Fields]) -> Reply:
    """Await the answer to a request, and encode it or the error that it raises.

    Every request that passes its checks ends here: from a WebSocket, a POST or another daemon of the cluster.
    Once it has the answer, this yields to the event loop only for a query's long lists. So a caller that
    queues the reply at once keeps replies to writes in order, and a subscription's reply before its events.
    """
    try:
        reply = {"id": request.id, "ok": True, **await answering}
        if long_lists := find_long_lists(request.op, reply):
            encoding = encode_in_slices(reply, long_lists, request.text)
            del reply  # so that a failure frees it
            return "ok", await within_memory(encoding, request.fields["graph"])
        return "ok", encode(reply, request.text)
    except Exception as error:
        if not is_out_of_memory(error):
            return refusal(request.id, error, request.text)
    gc.collect()  # only here has the error gone, whose traceback held what filled the memory
    return refusal(request.id, MemoryError(), request.text)


def refusal(id: RequestId, error: Exception, text: bool) -> Reply:
    reply = failure(id, error)
    return reply["error"]["code"], encode(reply, text)


def failure(id: RequestId, error: Exception) -> Fields:
    return {"id": id, "ok": False, "error": describe(error)}


def describe(error: Exception) -> Fields:
    """The `error` map. A fault in the daemon is logged, and the client learns only that there was one."""
    if isinstance(error, TgdError):
        return error.to_wire()
    if is_out_of_memory(error):  # not in the engine, so a write may have been made
        log.error("out of memory")
        return Unavailable("the daemon ran out of memory").to_wire()
    log.error("request failed", exc_info=error)
    return Internal("a fault in tgd; the daemon's log has the details").to_wire()
