"""msgpack in steps, for values so large that one call would hold up everything else."""

from collections.abc import Callable, Collection, Iterator
from io import BytesIO
from itertools import islice
from operator import is_
from typing import Any, TypeAlias

import msgpack

Pause: TypeAlias = Callable[[], object]  # called between steps; it may run other work

STEP_ITEMS = 1000
STEP_BYTES = 128 * 1024  # packed data up to this size is read in one step

_SHORT_ARRAYS, _LONG_ARRAYS = range(0x90, 0xA0), (0xDC, 0xDD)
_OUTER_LEVELS = 2  # how deep in a value its long lists may lie


class PackedList:
    """A list whose items are packed a run at a time, from its start. `pack` can then write it with no more work."""

    def __init__(self, items: list[Any]) -> None:
        self.items = items
        self.runs: list[bytes] = []  # without their array headers
        self._count = 0  # of the items in them

    def pack_run(self, run: list[Any]) -> bytes:
        """`pack_at_once` of its next items."""
        packed = pack_at_once(run)
        self.runs.append(without_header(packed))
        self._count += len(run)
        return packed

    def stands_for(self, items: list[Any]) -> bool:
        """Whether it has packed these very objects. Equal ones would not do, since 1 == 1.0 == True."""
        return len(items) == len(self.items) == self._count and all(map(is_, items, self.items))


def no_pause() -> None:
    """For a caller with nothing else to do."""


def pack_at_once(value: object) -> bytes:
    """As `msgpack.packb`, and a third faster on plain lists, as msgpack then tests for no subclasses."""
    try:
        return msgpack.packb(value, strict_types=True, default=_tuple_as_list)
    except TypeError:
        return msgpack.packb(value)


def pack(value: tuple[Any, ...], pause: Pause) -> bytes:
    """As `msgpack.packb`. The long lists are items of `value`, or of tuples in it."""
    packed = BytesIO()  # it grows between pauses; joining a gigabyte at the end would be one long step
    packed.writelines(_pieces(value, msgpack.Packer(), pause))
    return packed.getvalue()


def unpack(packed: bytes, pause: Pause, unwanted: Collection[int] = ()) -> Any:
    """As `msgpack.unpackb`. If the value is a short list, its `unwanted` items may be read as None."""
    if len(packed) <= STEP_BYTES:
        return msgpack.unpackb(packed, strict_map_key=False)
    unpacker = msgpack.Unpacker(
        BytesIO(packed), read_size=STEP_BYTES, strict_map_key=False, max_buffer_size=len(packed)
    )
    try:
        value = _read(packed, unpacker, pause, _OUTER_LEVELS, unwanted)
    except (IndexError, msgpack.OutOfData):
        raise ValueError("the data ends too soon") from None
    if unpacker.tell() != len(packed):
        raise ValueError("more data follows the value")
    return value


def without_header(array: bytes) -> bytes:
    """The items of a packed array."""
    return array[1 if array[0] in _SHORT_ARRAYS else 3 if array[0] == _LONG_ARRAYS[0] else 5 :]


def _tuple_as_list(value: object) -> list[Any]:
    if not isinstance(value, tuple):
        raise TypeError(type(value))
    return list(value)


def _pieces(value: Any, packer: msgpack.Packer, pause: Pause) -> Iterator[bytes]:
    if isinstance(value, tuple):
        yield packer.pack_array_header(len(value))
        for item in value:
            yield from _pieces(item, packer, pause)
    elif type(value) is list and len(value) > STEP_ITEMS:
        yield packer.pack_array_header(len(value))
        for start in range(0, len(value), STEP_ITEMS):
            yield without_header(pack_at_once(value[start : start + STEP_ITEMS]))
            pause()
    elif type(value) is PackedList:
        yield packer.pack_array_header(len(value.items))
        yield from value.runs
    else:
        yield packer.pack(value)


def _read(
    packed: bytes, unpacker: msgpack.Unpacker, pause: Pause, levels: int, unwanted: Collection[int] = ()
) -> Any:
    kind = packed[unpacker.tell()]
    if kind in _LONG_ARRAYS:
        return _read_long_array(unpacker, pause)
    if levels and kind in _SHORT_ARRAYS:
        items: list[Any] = [None] * unpacker.read_array_header()
        for place in range(len(items)):
            if place in unwanted:
                unpacker.skip()
            else:
                items[place] = _read(packed, unpacker, pause, levels - 1)
        return items
    return unpacker.unpack()


def _read_long_array(unpacker: msgpack.Unpacker, pause: Pause) -> list[Any]:
    size = unpacker.read_array_header()
    items: list[Any] = []
    while len(items) < size:
        step = list(islice(unpacker, min(STEP_ITEMS, size - len(items))))
        if not step:
            raise msgpack.OutOfData
        items += step
        pause()
    return items
