import msgpack
import pytest

from tgd.kernel.packing import pack_changes

PLAIN = [["assert", f"f{i}", ["p" * (i % 32), "<=", f"q{i}"]] for i in range(3000)]


def test_plain_changes_unpack_the_same():
    assert len(pieces := pack_changes(PLAIN, None)) > 1
    assert msgpack.unpackb(b"".join(pieces)) == PLAIN


@pytest.mark.parametrize(
    "fact", [["é", "<", "b"], ["a", "<", 5], ["a" * 32, "<", "b"], ["a", "<"], {"any": []}, "a<b"]
)
def test_any_other_is_left_to_the_library(fact):
    odd = ["assert", "odd", fact]
    changes = [odd, *PLAIN, odd, odd]
    assert msgpack.unpackb(b"".join(pack_changes(changes, msgpack.packb))) == changes
    assert pack_changes([odd] * 100, msgpack.packb) is None
