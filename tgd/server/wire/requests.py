"""Checking a request against the table of operations. The engine checks what is inside its fields."""

from typing import Any, NamedTuple, TypeAlias

from tgd.server.runtime.caller import Caller
from tgd_protocol.changes import is_number
from tgd_protocol.errors import BadRequest, TooLarge, excerpt
from tgd_protocol.limits import Limits
from tgd_protocol.names import parse_id
from tgd_protocol.operations import OPERATIONS, SHAPES

Fields: TypeAlias = dict[str, Any]
RequestId: TypeAlias = int | str | None


class Request(NamedTuple):
    """A request that has passed `read_request`."""

    id: RequestId
    op: str
    fields: Fields
    text: bool  # it came as JSON rather than msgpack, and so will its reply
    caller: Caller


def read_id(message: Fields, limits: Limits) -> RequestId:
    id = message.get("id")
    if id is None or (type(id) is int and is_number(id)):
        return id
    if type(id) is str:
        return parse_id(id, limits, "request id")
    raise BadRequest(f"a request id is a whole number or text, not {excerpt(id)}")


def read_request(message: Fields, limits: Limits) -> tuple[str, Fields]:
    """The operation and its fields. An optional field that is nil counts as absent."""
    op = message.get("op")
    if type(op) is not str or op not in OPERATIONS:
        raise BadRequest(f"op is one of {', '.join(OPERATIONS)}; not {excerpt(op)}")
    operation = OPERATIONS[op]
    required, optional = operation.required, operation.optional
    fields = {}
    for name, value in message.items():
        if name in required or name in optional:
            if value is not None:
                fields[name] = _checked(name, value, limits)
        elif name not in ("id", "op"):
            known = ", ".join(required + optional) or "none"
            raise BadRequest(f"{op} has no field {excerpt(name)}; it takes {known}")
    if op == "conflict" and type(message.get("id")) is str:
        fields.setdefault("fact", message["id"])  # the request's own id may name the fact
    for name in required:
        if name not in fields:
            raise BadRequest(f"{op} needs the field {name}")
    if op != "subscribe" and is_prefix(fields.get("graph", "")):
        raise BadRequest("a graph name cannot end in *: that marks a prefix, which only subscribe takes")
    return op, fields


def is_prefix(graph: str) -> bool:
    return graph.endswith("*")


def _checked(name: str, value: Any, limits: Limits) -> Any:
    if name == "graph":
        return parse_id(value, limits, "graph name")
    if name == "key":
        return parse_id(value, limits, "key")
    if name in SHAPES:
        fits, description = SHAPES[name]
        if not fits(value):
            raise BadRequest(f"the field {name} is {description}, not {excerpt(value)}")
        if type(value) in (list, dict) and len(value) > limits.changes:
            raise TooLarge(f"the field {name} has {len(value)} items; the limit is {limits.changes}")
    return value
