"""Requests as they leave the client, and replies as they come back."""

from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple, TypeAlias

import msgpack

from tgd_protocol import codec
from tgd_protocol.errors import TgdError, error_from_wire

Fields: TypeAlias = dict[str, Any]
Receiver: TypeAlias = Callable[[Fields], object]  # called on the event loop; must neither block nor raise

_request_ids = count(1)


class Request(NamedTuple):
    """Encoded at once, so that it can be sent later, or again, whatever becomes of the caller's values."""

    id: int
    frame: bytes


def encode(fields: Mapping[str, Any]) -> Request:
    id = next(_request_ids)
    return Request(id, codec.encode({"id": id, **fields}))


def encode_batch(fields: Mapping[str, Any], changes: Sequence[bytes]) -> Request:
    """A request whose changes were packed one by one."""
    id, frame = encode({**fields, "changes": None})
    header = msgpack.Packer().pack_array_header(len(changes))
    return Request(id, b"".join([frame[:-1], header, *changes]))  # in place of the nil, the last byte


def refusal(error: TgdError) -> Fields:
    """A failure on this side in the shape of the daemon's refusals, so that both travel one way."""
    return {"ok": False, "error": error.to_wire()}


def accepted(reply: Fields) -> Fields:
    """`reply`, unless it is a refusal: that is raised."""
    if "error" in reply:
        raise error_from_wire(reply["error"])
    return reply
