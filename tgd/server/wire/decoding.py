"""Reads a large frame a slice at a time, so that other connections are served meanwhile."""

import asyncio
import json
import re
from collections.abc import Generator
from itertools import islice
from typing import Any

import msgpack

from tgd.server.runtime.headroom import headroom
from tgd.server.runtime.memory import recover
from tgd.server.wire.requests import Fields, RequestId, read_id
from tgd_protocol.codec import JSON_DECODER, UNREADABLE, decode, json_text, unreadable
from tgd_protocol.errors import TgdError, Unavailable
from tgd_protocol.limits import Limits

AT_ONCE_BYTES = 128 * 1024  # a frame up to this size takes about a millisecond
_SLICE = 2000  # items of a list

_MAP_HEADS = frozenset([*range(0x80, 0x90), 0xDE, 0xDF])
_LIST_HEADS = frozenset([b"\xdc", b"\xdd"])  # lists of 16 items or more
_PUNCTUATION = re.compile(r"[ \t\n\r]*([][{}:,]?)[ \t\n\r]*")


class Undecoded(Unavailable):
    """There was no room for all of a request. Its id is known if that came before its bulk.

    This is no firm refusal, as the request may repeat a write that was made.
    """

    def __init__(self, head: Fields) -> None:
        super().__init__("the daemon ran out of memory while reading the request; send less at a time")
        self.head = head

    def id(self, limits: Limits) -> RequestId:
        try:
            return read_id(self.head, limits)
        except TgdError:
            return None


async def decode_in_slices(payload: bytes | str, text: bool) -> Fields:
    """As `decode`. It pauses within the lists at the top of the map, which is where a request's bulk is."""
    if len(payload) <= AT_ONCE_BYTES:
        return decode(payload, text)
    head: Fields = {"id": None}
    try:
        return await _decode(payload, text, head)
    except MemoryError:
        pass
    recover()
    raise Undecoded(head)


async def _decode(payload: bytes | str, text: bool, head: Fields) -> Fields:
    message: Fields = {}
    try:
        if text or isinstance(payload, str):
            source = json_text(payload)
            slices = _Json(source).read_map(message) if source.lstrip().startswith("{") else None
        else:
            slices = _read_msgpack(payload, message) if payload[0] in _MAP_HEADS else None
        for _ in slices or ():
            headroom.check_to_go_on()
            await asyncio.sleep(0)
    except UNREADABLE as error:
        raise unreadable(error, text) from None
    finally:
        head["id"] = message.get("id")
    return decode(payload, text) if slices is None else message  # if not a map, `decode` words the refusal


def _read_msgpack(payload: bytes, message: Fields) -> Generator[None, None, None]:
    unpacker = msgpack.Unpacker(strict_map_key=False, max_buffer_size=len(payload))
    unpacker.feed(payload)
    for _ in range(unpacker.read_map_header()):
        key = unpacker.unpack()
        if payload[unpacker.tell() : unpacker.tell() + 1] not in _LIST_HEADS:
            message[key] = unpacker.unpack()
            continue
        items = message[key] = list[Any]()
        length = unpacker.read_array_header()
        while len(items) < length:
            if not (some := list(islice(unpacker, min(_SLICE, length - len(items))))):
                raise ValueError("it is cut short")
            items += some
            yield
    if unpacker.tell() != len(payload):
        raise ValueError("more data follows it")


class _Json:
    """Walks the outer map and its lists. The standard decoder reads each value in them."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._at = 0

    def read_map(self, message: Fields) -> Generator[None, None, None]:
        self._expect("{")
        more = not self._skip("}")
        while more:
            if not isinstance(key := self._value(), str):
                raise self._fault("Expecting a key in double quotes")
            self._expect(":")
            message[key] = (yield from self._list()) if self._skip("[") else self._value()
            more = self._expect(",}") == ","
        if self._at != len(self._source):
            raise self._fault("Extra data")

    def _list(self) -> Generator[None, None, list[Any]]:
        items = []
        more = not self._skip("]")
        while more:
            items.append(self._value())
            more = self._expect(",]") == ","
            if len(items) % _SLICE == 0:
                yield
        return items

    def _value(self) -> Any:
        value, self._at = JSON_DECODER.raw_decode(self._source, self._at)
        return value

    def _skip(self, mark: str) -> bool:
        return self._source.startswith(mark, self._at) and bool(self._expect(mark))

    def _expect(self, expected: str) -> str:
        """Consume one of these punctuation marks, and the space around it."""
        match = _PUNCTUATION.match(self._source, self._at)
        if match is None or not match[1] or match[1] not in expected:
            raise self._fault("Expecting " + " or ".join(map(repr, expected)))
        self._at = match.end()
        return match[1]

    def _fault(self, what: str) -> ValueError:
        return json.JSONDecodeError(what, self._source, self._at)
