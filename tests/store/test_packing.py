from collections import OrderedDict
from http import HTTPStatus

import msgpack
import pytest

from tgd.graph import Undo
from tgd.store.packing import pack_at_once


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
