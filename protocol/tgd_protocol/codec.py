"""Frames: one map, as msgpack in a binary frame or as JSON in a text frame."""

import base64
import json
from datetime import date, datetime, timedelta
from typing import Any, NoReturn

import msgpack

from tgd_protocol.errors import BadRequest, excerpt
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.plain import plain
from tgd_protocol.times import duration_to_wire, parse_duration, parse_time

UNREADABLE = (ValueError, TypeError, OverflowError, RecursionError, msgpack.UnpackException)


def encode(message: object, text: bool = False) -> bytes:
    """The payload of a frame: msgpack, or with `text` JSON in ASCII.

    >>> encode({"op": "hello"}, text=True)
    b'{"op":"hello"}'

    Raises `BadRequest` for a value that the format cannot carry.
    """
    try:
        return _to_json(message).encode() if text else msgpack.packb(message, default=as_msgpack)
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        raise BadRequest(f"cannot write this as {'JSON' if text else 'msgpack'}: {error}") from None


def decode(payload: bytes | str, text: bool = False) -> dict[str, Any]:
    """The map in a frame. A `str` is always JSON; bytes are msgpack unless `text` says that they are JSON.

    >>> decode(encode({"op": "hello"}))
    {'op': 'hello'}

    Raises `BadRequest` for anything but one map. Its keys and values are not checked.
    """
    try:
        if text or isinstance(payload, str):
            message = JSON_DECODER.decode(json_text(payload))
        else:
            message = msgpack.unpackb(payload, strict_map_key=False)  # a note may have numbers as keys
    except UNREADABLE as error:
        raise unreadable(error, text or isinstance(payload, str)) from None
    if not isinstance(message, dict):
        raise BadRequest(f"a frame holds one map, not {excerpt(message)}")
    return message


def json_text(payload: bytes | str) -> str:
    return payload if isinstance(payload, str) else payload.decode("utf-8-sig")


def unreadable(error: Exception, text: bool) -> BadRequest:
    """The refusal for one of `UNREADABLE`."""
    cause = (
        "it is nested too deeply" if isinstance(error, RecursionError) else str(error) or "it is malformed"
    )
    return BadRequest(
        f"{'cannot read the JSON' if text else 'a binary frame holds one msgpack map'}: {cause}"
    )


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not JSON")


def as_msgpack(value: object) -> object:
    """Python's times and durations, and numpy's values. The encoders ask only about values that they do not know."""
    if isinstance(value, datetime):
        return msgpack.Timestamp.from_unix_nano(parse_time(value, DEFAULT_LIMITS) * 1000)
    if isinstance(value, date):
        return f"@{value.isoformat()}"  # as text, it can stand for the whole day
    if isinstance(value, timedelta):
        return duration_to_wire(parse_duration(value, DEFAULT_LIMITS))
    if isinstance(value, int):
        raise OverflowError("an integer is out of range")
    if (converted := plain(value)) is not value:
        return as_msgpack(converted) if isinstance(converted, date | timedelta) else converted
    raise TypeError(f"it holds {excerpt(value)}")


def _as_text(value: object) -> object:
    """JSON for the two msgpack types that it lacks, which a note from another client may hold."""
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if not isinstance(value, msgpack.Timestamp):
        value = as_msgpack(value)
    if not isinstance(value, msgpack.Timestamp):
        return value
    try:
        return "@" + value.to_datetime().isoformat().replace("+00:00", "Z")
    except OverflowError:  # outside the years 1 to 9999
        return f"@{value.to_unix():.6f}"


_to_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=_as_text).encode
JSON_DECODER = json.JSONDecoder(parse_constant=_refuse_constant)
