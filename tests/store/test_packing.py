import tracemalloc
from collections import OrderedDict
from http import HTTPStatus

import msgpack
import pytest

from tgd.graph import Undo
from tgd.store.packing import STEP_BYTES, no_pause, pack, pack_at_once, unpack


@pytest.mark.parametrize(
    "value",
    [
        ["assert", "f", ["a", "<", "b"], {"priority": -1, "note": {1: [0.5, None, True, b"x"]}}],
        Undo(3, [(1, ["assert", "f", ("a", "<", "b")])], []),
        [msgpack.ExtType(1, b"x"), msgpack.Timestamp(5, 1)],
        [OrderedDict(a=1), HTTPStatus.OK],
    ],
)
def test_packing_at_once_gives_the_bytes_that_msgpack_does(value):
    assert pack_at_once(value) == msgpack.packb(value)


def test_a_long_value_is_never_copied_whole():
    """That would be one step, in which a record of a gigabyte can cost a daemon its leases."""
    value = ([bytes(200)] * 50_000,)
    tracemalloc.start()
    try:
        packed = pack(value, no_pause)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.reset_peak()
        unpacked = unpack(packed, no_pause)
        kept, second_peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert unpacked == list(value)
    assert max(peak - len(packed), second_peak - kept) < len(packed) / 2


@pytest.mark.parametrize(
    "spoil", [lambda data: data[:-1], lambda data: data + b"\0"], ids=["cut", "extended"]
)
def test_long_data_must_end_with_its_value(spoil):
    packed = pack(([b"item"] * 30_000, bytes(3 * STEP_BYTES)), no_pause)
    assert unpack(packed, no_pause)[1] == bytes(3 * STEP_BYTES)
    with pytest.raises(ValueError, match="data"):
        unpack(spoil(packed), no_pause)
